import { fofIsSuperset, fofLabels } from "../../../src/spatial/public";
import { BOX_SIZE, linkingLengthFor } from "../points/inputs";
import { type Race, runRace } from "../points/race";
import type { Suite } from "../suite";

export const race: Race = {
  id: "fof",
  title: "Friends-of-friends labels, b = 0.2",
  peers: [
    { name: "hfof", periodic: true },
    { name: "kdcount", periodic: true },
  ],
  parameters: (count) => ({ linkingLength: linkingLengthFor(count) }),
  async checker(pos, { boxSize, linkingLength = 0 }) {
    // The peers round differently, so a pair within one float32 step of the length may go either way.
    const slack = BOX_SIZE * 2 ** -23;
    const tight = await fofLabels(pos, { boxSize, linkingLength: linkingLength - slack });
    const loose = await fofLabels(pos, { boxSize, linkingLength: linkingLength + slack });
    return (theirs) => {
      if (!fofIsSuperset(theirs, tight.labels)) throw new Error("It splits one of our groups.");
      if (!fofIsSuperset(loose.labels, theirs)) throw new Error("It joins two of our groups.");
    };
  },
};

export const suite: Suite = {
  summary: "fofLabels against hfof and kdcount",
  run: (settings) => runRace(race, settings),
};

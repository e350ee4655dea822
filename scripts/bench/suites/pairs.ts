import { pairCounts } from "../../../src/spatial/public";
import { BOX_SIZE } from "../points/inputs";
import { type Race, runRace } from "../points/race";
import type { Suite } from "../suite";

const BINS = 10;

const race: Race = {
  id: "pairs",
  title: `Pair counts in ${BINS} logarithmic bins, out to two mean separations`,
  peers: [{ name: "scipy count_neighbors", periodic: true }],
  parameters(count) {
    const outermost = (2 * BOX_SIZE) / Math.cbrt(count);
    return { radii: Array.from({ length: BINS }, (_, bin) => outermost * 10 ** ((bin + 1 - BINS) / 5)) };
  },
  async checker(pos, { boxSize, radii = [] }) {
    const { counts } = await pairCounts(pos, { boxSize, radii });
    return (theirs) => {
      if (String(theirs) !== String(counts)) throw new Error(`It counts ${theirs}, and we count ${counts}.`);
    };
  },
};

export const suite: Suite = {
  summary: "pairCounts against SciPy's count_neighbors, which has one thread; on a tenth of the points",
  run: (settings) =>
    runRace(race, { ...settings, sizes: settings.sizes.map((size) => Math.ceil(size / 10)) }),
};

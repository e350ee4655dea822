import { knn } from "../../../src/spatial/public";
import { type Race, runRace } from "../points/race";
import type { Suite } from "../suite";

const K = 16;

export const race: Race = {
  id: "knn",
  title: `Nearest neighbours, k = ${K}`,
  peers: [
    { name: "pynbody", periodic: true },
    { name: "pykdtree", periodic: false },
    { name: "napf", periodic: false },
    { name: "scipy", periodic: true },
  ],
  parameters: () => ({ k: K }),
  async checker(pos, { boxSize }) {
    const { distances } = await knn(pos, { k: K, boxSize, outputs: ["distances"] });
    const ours = new Float32Array(pos.length / 3).map((_, row) => distances[K * row + K - 1]);
    // Across the box's edge, a float32 separation is rounded at the size of the box.
    const slack = boxSize * 2 ** -22;
    return (theirs) => {
      const row = ours.findIndex(
        (distance, i) => !(Math.abs(theirs[i] - distance) <= 1e-6 * distance + slack),
      );
      if (row >= 0)
        throw new Error(`The k-th distance of row ${row} is ${theirs[row]}; ours is ${ours[row]}.`);
    };
  },
};

export const suite: Suite = {
  summary: "knn against pynbody, pykdtree, napf and SciPy",
  run: (settings) => runRace(race, settings),
};

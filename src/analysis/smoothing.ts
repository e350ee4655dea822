import { scaled } from "../arrays/numeric-array";
import { RUN_OPTIONS } from "../spatial/checks";
import { knn, type RunOptions } from "../spatial/public";
import { checkInteger, checkOptions } from "../support/options";
import type { CosmoArray } from "../units/public";
import { type Particles, Population } from "./particles";
import { withUnitOf } from "./sample";

/** Options of `smoothingLengths` and `sphDensities`. */
export interface SmoothingOptions extends RunOptions {
  /** How many particles a kernel reaches, itself included. 57 by default, as in SWIFT; all, if there are fewer. */
  neighbours?: number;
}

/** The support radius of the Wendland C2 kernel over its smoothing length, in SWIFT's convention. */
export const KERNEL_GAMMA: number = 1.936492;

/** The positions to search, with the box if they can be neighbours across its edge. */
function searchSpace({ coordinates, period, box }: Population): {
  positions: Float64Array;
  boxSize: readonly number[] | undefined;
} {
  const positions = scaled(coordinates.values, 1);
  if (!box) return { positions, boxSize: period };
  // A galaxy's box is periodic along its own axes, and turning back to them changes no distance.
  const unturned = box.rotation.inverse().apply(positions);
  const nearsEdge = unturned.some((x, i) => Math.abs(x) > box.sides[i % 3] / 4);
  return nearsEdge ? { positions: unturned, boxSize: box.sides } : { positions, boxSize: undefined };
}

function prepare(caller: string, particles: Particles, options: SmoothingOptions) {
  checkOptions(caller, options, ["neighbours", ...RUN_OPTIONS]);
  const { neighbours = 57, ...run } = options;
  checkInteger(`${caller}: neighbours`, neighbours, 2);
  const population = new Population(caller, particles);
  population.requireThreeDimensions("its kernel");
  const { positions, boxSize } = searchSpace(population);
  const search = { ...run, k: Math.max(1, Math.min(neighbours, population.count)), boxSize };
  return { population, search, positions };
}

/** For any type: the smoothing length, in SWIFT's convention, whose kernel just reaches the last neighbour. */
export async function smoothingLengths(
  particles: Particles,
  options: SmoothingOptions = {},
): Promise<CosmoArray<Float64Array>> {
  const { population, search, positions } = prepare("smoothingLengths", particles, options);
  const { kthDistance } = await knn(positions, { ...search, outputs: ["kthDistance"] });
  return withUnitOf(population.length, kthDistance).div(KERNEL_GAMMA);
}

/** For any type: the SPH density at each particle, from its neighbours and itself, with the Wendland C2 kernel. */
export async function sphDensities(
  particles: Particles,
  options: SmoothingOptions = {},
): Promise<CosmoArray<Float64Array>> {
  const { population, search, positions } = prepare("sphDensities", particles, options);
  const masses = population.standard("masses");
  const weights = scaled(masses.values, 1);
  const { reduced: densities } = await knn(positions, {
    ...search,
    reduce: ({ length, k, distances, indices }) =>
      new Float64Array(length).map((_, row) => {
        const support = distances[row * k + k - 1];
        let sum = 0;
        for (let at = row * k; at < (row + 1) * k; at++) {
          const q = distances[at] / support;
          const t = (1 - q) * (1 - q);
          sum += weights[indices[at]] * t * t * (1 + 4 * q);
        }
        return (21 * sum) / (2 * Math.PI * support ** 3);
      }),
  });
  return withUnitOf(masses, densities).div(population.length.pow(3));
}

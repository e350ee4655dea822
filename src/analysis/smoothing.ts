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

export function checkThreeDimensional({ caller, metadata }: Population): void {
  if ((metadata?.dimension ?? 3) === 3) return;
  throw new RangeError(
    `${caller}: its kernel is three-dimensional, and this run has ${metadata?.dimension} dimensions.`,
  );
}

function prepare(caller: string, particles: Particles, options: SmoothingOptions) {
  checkOptions(caller, options, ["neighbours", ...RUN_OPTIONS]);
  const { neighbours = 57, ...run } = options;
  checkInteger(`${caller}: neighbours`, neighbours, 2);
  const population = new Population(caller, particles);
  checkThreeDimensional(population);
  const search = {
    ...run,
    k: Math.max(1, Math.min(neighbours, population.count)),
    boxSize: population.period,
  };
  return { population, search, positions: scaled(population.coordinates.values, 1) };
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

import { scaled } from "../arrays/numeric-array";
import { KERNEL_GAMMA } from "../snapshot/standard-fields";
import { RUN_OPTIONS } from "../spatial/checks";
import { knn, type RunOptions } from "../spatial/public";
import { checkInteger, checkOptions } from "../support/options";
import { warn } from "../support/warn";
import type { CosmoArray } from "../units/public";
import { Completeness } from "./completeness";
import { type Particles, Population } from "./particles";
import { withUnitOf } from "./sample";

/** Options of `smoothingLengths` and `sphDensities`. */
export interface SmoothingOptions extends RunOptions {
  /** How many particles a kernel reaches, itself included. 57 by default, as in SWIFT; all, if there are fewer. */
  neighbours?: number;
}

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

/** Warns if a particle's kernel runs past an edge, beyond which it would have had nearer neighbours. */
function warnOfMissingNeighbours(population: Population, supports: ArrayLike<number>): void {
  const completeness = new Completeness(population);
  completeness.warnIfThinned();
  if (!completeness.namesOf((coverage) => coverage.hasEdges)) return;
  const reachOf = completeness.reachFinder();
  const points = scaled(population.coordinates.values, 1);
  let isCut = false;
  for (let i = 0; i < supports.length && !isCut; i++)
    isCut = Completeness.exceeds(supports[i], reachOf(points.subarray(3 * i, 3 * i + 3)));
  if (!isCut) return;
  warn(
    "HALOTREE_BEYOND_REGION",
    `${population.caller}: particles near the edge of the region lack their neighbours beyond it, so their smoothing ` +
      `lengths are too long and their densities too low. Those further inside than ${KERNEL_GAMMA.toFixed(2)} smoothing ` +
      "lengths are right: use a larger region than you need, or the whole snapshot.",
  );
}

async function supportsOf(caller: string, particles: Particles, options: SmoothingOptions) {
  const { population, search, positions } = prepare(caller, particles, options);
  const { kthDistance } = await knn(positions, { ...search, outputs: ["kthDistance"] });
  return {
    population,
    supports: kthDistance,
    lengths: withUnitOf(population.length, kthDistance).div(KERNEL_GAMMA),
  };
}

/** Smoothing lengths to draw with. An image conserves mass with any, so missing neighbours do it no harm. */
export async function lengthsToDraw(
  particles: Particles,
  options: SmoothingOptions,
): Promise<CosmoArray<Float64Array>> {
  return (await supportsOf("smoothingLengths", particles, options)).lengths;
}

/** For any type: the smoothing length, in SWIFT's convention, whose kernel just reaches the last neighbour. */
export async function smoothingLengths(
  particles: Particles,
  options: SmoothingOptions = {},
): Promise<CosmoArray<Float64Array>> {
  const { population, supports, lengths } = await supportsOf("smoothingLengths", particles, options);
  warnOfMissingNeighbours(population, supports);
  return lengths;
}

/** For any type: the SPH density at each particle, from its neighbours and itself, with the Wendland C2 kernel. */
export async function sphDensities(
  particles: Particles,
  options: SmoothingOptions = {},
): Promise<CosmoArray<Float64Array>> {
  const { population, search, positions } = prepare("sphDensities", particles, options);
  const masses = population.standard("masses");
  const weights = scaled(masses.values, 1);
  const supports = new Float64Array(population.count);
  const { reduced: densities } = await knn(positions, {
    ...search,
    reduce: ({ length, k, rows, distances, indices }) =>
      new Float64Array(length).map((_, row) => {
        const support = distances[row * k + k - 1];
        supports[rows[row]] = support;
        let sum = 0;
        for (let at = row * k; at < (row + 1) * k; at++) {
          const q = distances[at] / support;
          const t = (1 - q) * (1 - q);
          sum += weights[indices[at]] * t * t * (1 + 4 * q);
        }
        return (21 * sum) / (2 * Math.PI * support ** 3);
      }),
  });
  warnOfMissingNeighbours(population, supports);
  return withUnitOf(masses, densities).div(population.length.pow(3));
}

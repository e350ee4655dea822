import { asNumbers } from "../arrays/numeric-array";
import { ParticleSet } from "../snapshot/public";
import { meanOffset, shrinkSphere } from "../spatial/shrinking-sphere";
import { checkInteger, checkOptions, expected } from "../support/options";
import { type CosmoArray, concatenate } from "../units/public";
import { type Part, type Particles, Population } from "./particles";
import { APERTURE_OPTIONS, type ApertureOptions, Sample, withUnitOf } from "./sample";

/** Options of `shrinkingSphereCentre`. `centre` and `radius` give the first sphere, which by default holds all. */
export interface ShrinkingSphereOptions extends ApertureOptions {
  /** What the radius is multiplied by at each step: from 0.1 to 0.999, and 0.95 by default. */
  shrinkFactor?: number;
  /** The last sphere holds at least this many. By default 1% of the particles, but from 10 to 1000. */
  minParticles?: number;
}

/** A point among particles in a periodic box, wherever they straddle its faces: their mean as angles. */
export function periodicMiddle({ coordinates, period = [], count }: Population): number[] {
  const positions = asNumbers(coordinates.values);
  return [0, 1, 2].map((axis) => {
    if (!period[axis]) return 0;
    const turn = (2 * Math.PI) / period[axis];
    let [sine, cosine] = [0, 0];
    for (let i = 0; i < count; i++) {
      sine += Math.sin(turn * positions[3 * i + axis]);
      cosine += Math.cos(turn * positions[3 * i + axis]);
    }
    return (Math.atan2(-sine, -cosine) + Math.PI) / turn || 0;
  });
}

/** A sample for measurements that need a centre only to place an aperture. */
export function looseSample(
  caller: string,
  particles: Particles,
  { centre, radius }: ApertureOptions,
): Sample {
  const population = new Population(caller, particles);
  if (centre !== undefined || radius !== undefined) return new Sample(population, { centre, radius });
  return new Sample(population, { centre: withUnitOf(population.length, periodicMiddle(population)) });
}

function positionAt(sample: Sample, offset: ArrayLike<number>): CosmoArray<Float64Array> {
  const position = sample.centre.map((origin, axis) => {
    const [x, side] = [origin + offset[axis], sample.population.period?.[axis]];
    return side ? (x - side * Math.floor(x / side)) % side : x;
  });
  return sample.asLength(position);
}

/** The mass-weighted mean position. */
export function centreOfMass(particles: Particles, options: ApertureOptions = {}): CosmoArray<Float64Array> {
  checkOptions("centreOfMass", options, APERTURE_OPTIONS);
  const sample = looseSample("centreOfMass", particles, options);
  return positionAt(sample, meanOffset(sample.offsets, sample.weights().values, sample.radii.length));
}

/** The centre of the densest part: a sphere shrinks step by step about the centre of mass of what it holds. */
export function shrinkingSphereCentre(
  particles: Particles,
  options: ShrinkingSphereOptions = {},
): CosmoArray<Float64Array> {
  const caller = "shrinkingSphereCentre";
  checkOptions(caller, options, [...APERTURE_OPTIONS, "shrinkFactor", "minParticles"]);
  const sample = looseSample(caller, particles, options);
  const { shrinkFactor, minParticles } = options;
  if (minParticles !== undefined) checkInteger(`${caller}: minParticles`, minParticles, 1);
  if (shrinkFactor !== undefined && !(shrinkFactor >= 0.1 && shrinkFactor <= 0.999))
    throw expected(`${caller}: shrinkFactor`, "0.1 to 0.999", shrinkFactor);
  return positionAt(
    sample,
    shrinkSphere(sample.offsets.slice(), sample.weights().values.slice(), { shrinkFactor, minParticles }),
  );
}

/** Lossy filters make ties common, and the order of a file should not decide them. */
function lowestOf(sample: Sample, potentials: CosmoArray): number {
  const tied = potentials.eq(potentials.min()).indices();
  const { parts } = sample.population;
  const hasIds = (part: Part): part is ParticleSet =>
    part instanceof ParticleSet && part.source.storedName("ParticleIDs") !== undefined;
  if (tied.length < 2 || !parts.every(hasIds)) return potentials.argmin();
  const ids = concatenate(parts.map((part) => part.particleIds)).values;
  return tied.reduce((best, next) => (ids[sample.rowOf(next)] < ids[sample.rowOf(best)] ? next : best));
}

/** The position of the particle whose stored potential is lowest; of several, that with the lowest ID. */
export function potentialMinimum(
  particles: Particles,
  options: ApertureOptions = {},
): CosmoArray<Float64Array> {
  checkOptions("potentialMinimum", options, APERTURE_OPTIONS);
  const sample = looseSample("potentialMinimum", particles, options);
  const potentials = sample.inside(sample.population.standard("potentials"));
  if (potentials.length === 0 || !potentials.isFinite().all()) return sample.asLength([NaN, NaN, NaN]);
  if (potentials.length > 1 && potentials.eq(0).all()) {
    throw new RangeError(
      "potentialMinimum: every potential is 0, so none was computed. Use shrinkingSphereCentre.",
    );
  }
  return sample.inside(sample.population.coordinates).at(lowestOf(sample, potentials));
}

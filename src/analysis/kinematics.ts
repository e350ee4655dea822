import { Rotation } from "../galaxy/public";
import { checkOptions } from "../support/options";
import type { CosmoArray } from "../units/public";
import { looseSample } from "./centres";
import { checkDimensions, type Particles, Population } from "./particles";
import { APERTURE_OPTIONS, type ApertureOptions, Sample } from "./sample";

/** Options of `angularMomentum`, `faceOn` and `edgeOn`. */
export interface AngularMomentumOptions extends ApertureOptions {
  /** The velocity that counts as rest. By default the mean of the particles that are used. */
  velocityCentre?: CosmoArray;
}

// Below this share of the sum of m r v, an angular momentum is rounding error.
const NO_ROTATION = 1e-12;

export function meanVelocity(sample: Sample): CosmoArray<Float64Array> {
  return sample.inside(sample.population.standard("velocities")).mean({ axis: 0, weights: sample.weights() });
}

/** Each particle's physical angular momentum. */
export function particleMomenta(
  sample: Sample,
  velocityCentre: CosmoArray = meanVelocity(sample),
): CosmoArray<Float64Array> {
  const { population, offsets, radii } = sample;
  const what = `${population.caller}: velocityCentre`;
  if (checkDimensions(what, velocityCentre, "km/s").values.length !== 3) {
    throw new RangeError(`${what}: expected three components, received ${velocityCentre}.`);
  }
  const velocities = sample.inside(population.standard("velocities")).sub(velocityCentre);
  const positions = population.length.withValues(offsets, [radii.length, 3]);
  return positions.cross(velocities).mul(sample.weights().perRow()).toPhysical();
}

function sampleOf(caller: string, particles: Particles, options: AngularMomentumOptions): Sample {
  checkOptions(caller, options, [...APERTURE_OPTIONS, "velocityCentre"]);
  return new Sample(new Population(caller, particles), options);
}

/** The mass-weighted mean velocity. */
export function bulkVelocity(particles: Particles, options: ApertureOptions = {}): CosmoArray<Float64Array> {
  checkOptions("bulkVelocity", options, APERTURE_OPTIONS);
  return meanVelocity(looseSample("bulkVelocity", particles, options));
}

/** The total physical angular momentum about the centre. */
export function angularMomentum(
  particles: Particles,
  options: AngularMomentumOptions = {},
): CosmoArray<Float64Array> {
  return particleMomenta(sampleOf("angularMomentum", particles, options), options.velocityCentre).sum({
    axis: 0,
  });
}

function spinToZ(caller: string, particles: Particles, options: AngularMomentumOptions): Rotation {
  const sample = sampleOf(caller, particles, options);
  const total = particleMomenta(sample, options.velocityCentre).sum({ axis: 0 });
  const size = total.norm().value;
  const speeds = sample.inside(sample.population.standard("velocities")).norm();
  const most = sample.asLength(sample.radii).mul(speeds).mul(sample.weights()).sum();
  if (!total.norm().gt(most.mul(NO_ROTATION)).value) {
    throw new RangeError(
      `${caller}: these ${speeds.length} particles have no angular momentum to align with. ` +
        "Use another type, or a larger radius or mask.",
    );
  }
  const [x, y, z] = total.values;
  return Rotation.between([x / size, y / size, z / size], [0, 0, 1]);
}

/** The smallest rotation that turns the angular momentum to +z, so that a disc lies in the x-y plane. */
export function faceOn(particles: Particles, options: AngularMomentumOptions = {}): Rotation {
  return spinToZ("faceOn", particles, options);
}

/** A rotation that turns the angular momentum to +y, so that a disc seen along z is a level line. */
export function edgeOn(particles: Particles, options: AngularMomentumOptions = {}): Rotation {
  return Rotation.fromRotationVector([-Math.PI / 2, 0, 0]).multiply(spinToZ("edgeOn", particles, options));
}

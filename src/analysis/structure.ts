// Single numbers that describe a halo, defined as SOAP defines them.
import { checkOptions } from "../support/options";
import { CosmoArray, constants } from "../units/public";
import { bullockSpin, radiusEnclosing } from "./definitions";
import { firstOffCentre, growthCurve } from "./growth-curve";
import { meanVelocity, particleMomenta } from "./kinematics";
import { type FieldChoice, type Particles, Population } from "./particles";
import { APERTURE_OPTIONS, type ApertureOptions, type ProjectionOptions, Sample, withUnitOf } from "./sample";
import { softenings } from "./softening";

/** Options of `halfMassRadius`. */
export interface HalfMassOptions extends ApertureOptions, ProjectionOptions {
  /** What to halve in place of mass: a luminosity gives a half-light radius. */
  weights?: FieldChoice | null;
}

/** Options of `maximumCircularVelocity` and `spinParameter`. */
export interface CircularVelocityOptions extends ApertureOptions {
  /** No particle counts as nearer than this. By default the run's own. With 0, the innermost is passed over. */
  softening?: CosmoArray | 0;
}

/** The top of a rotation curve. */
export interface CircularVelocityPeak {
  /** Physical, in km/s. */
  velocity: CosmoArray<Float64Array>;
  radius: CosmoArray<Float64Array>;
}

/** The radius that holds half of the mass, with the enclosed mass interpolated linearly from (0, 0). */
export function halfMassRadius(
  particles: Particles,
  options: HalfMassOptions = {},
): CosmoArray<Float64Array> {
  checkOptions("halfMassRadius", options, [...APERTURE_OPTIONS, "projected", "axis", "weights"]);
  const sample = new Sample(new Population("halfMassRadius", particles), options);
  const { radii, enclosed } = growthCurve(sample.radii, sample.weights(options.weights).values);
  const half = (enclosed.at(-1) ?? 0) / 2;
  if (half === 0) return sample.asLength(NaN);
  const i = enclosed.findIndex((mass) => mass >= half);
  const [innerRadius, innerMass] = i === 0 ? [0, 0] : [radii[i - 1], enclosed[i - 1]];
  return sample.asLength(radiusEnclosing([innerRadius, innerMass, radii[i], enclosed[i]], half));
}

/** sqrt(G M / r), physical, in km/s, with the G of the particles' run. */
export function circularVelocity(
  population: Population,
  mass: CosmoArray,
  radius: CosmoArray,
): CosmoArray<Float64Array> {
  population.requireThreeDimensions("a circular velocity");
  const G = population.metadata?.gravitationalConstant ?? constants.G;
  const speed = mass.div(radius).mul(G).sqrt().toPhysical().to("km/s");
  // Like a stored velocity, it must be the same number in either frame.
  const { values, shape, unit, scaling } = speed;
  return new CosmoArray(values, { shape, unit, scaling: { ...scaling, exponent: 0 } });
}

function peakOf(sample: Sample, softening: CosmoArray | 0 | undefined): CircularVelocityPeak {
  const floors = sample.inside(softenings(sample.population, softening)).values;
  const masses = sample.weights();
  const curve = growthCurve(
    sample.radii.map((radius, i) => Math.max(radius, floors[i])),
    masses.values,
  );
  let [mass, radius] = [NaN, NaN];
  for (let i = floors.includes(0) ? firstOffCentre(curve) : 0; i < curve.radii.length; i++) {
    if (!(curve.enclosed[i] / curve.radii[i] <= mass / radius))
      [mass, radius] = [curve.enclosed[i], curve.radii[i]];
  }
  sample.completeness.warnIfThinned();
  sample.completeness.warnIfBeyond("the peak of the curve", sample.centre, radius);
  const length = sample.asLength(radius);
  return { velocity: circularVelocity(sample.population, withUnitOf(masses, mass), length), radius: length };
}

/** Vmax: the largest sqrt(G M / r), and the radius at which it is reached. */
export function maximumCircularVelocity(
  particles: Particles,
  options: CircularVelocityOptions = {},
): CircularVelocityPeak {
  checkOptions("maximumCircularVelocity", options, [...APERTURE_OPTIONS, "softening"]);
  return peakOf(new Sample(new Population("maximumCircularVelocity", particles), options), options.softening);
}

/** Bullock's spin parameter, |L| / (sqrt(2) M Vmax R), inside the radius R of Vmax. */
export function spinParameter(particles: Particles, options: CircularVelocityOptions = {}): number {
  checkOptions("spinParameter", options, [...APERTURE_OPTIONS, "softening"]);
  const sample = new Sample(new Population("spinParameter", particles), options);
  const { velocity, radius } = peakOf(sample, options.softening);
  const inner = sample.asLength(sample.radii).le(radius);
  const momentum = particleMomenta(sample, meanVelocity(sample)).select(inner).sum({ axis: 0 }).norm();
  const mass = sample.weights().select(inner).sum();
  return bullockSpin(momentum.div(mass.mul(velocity).mul(radius)).value);
}

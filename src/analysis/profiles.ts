import { checkOptions } from "../support/options";
import { warn } from "../support/warn";
import type { CosmoArray } from "../units/public";
import { type BinOptions, type Bins, binOfEach, makeBins, meanByBin, positiveRange, sumByBin } from "./bins";
import { Completeness } from "./completeness";
import { type FieldChoice, type Particles, Population } from "./particles";
import { Profile } from "./results";
import {
  type Axis,
  type CentreOptions,
  lineOfSight,
  type ProjectionOptions,
  Sample,
  withUnitOf,
} from "./sample";
import { circularVelocity } from "./structure";

/** The options of every profile. */
export interface ProfileOptions extends CentreOptions, BinOptions {
  /** "log" by default. */
  spacing?: "log" | "linear";
}

/** Options of the profiles that add up mass. */
export interface MassProfileOptions extends ProfileOptions {
  /** What to add up in place of mass, such as "InitialMasses"; `null` counts particles. */
  weights?: FieldChoice | null;
}

/** Options of `meanProfile` and `dispersionProfile`. */
export interface FieldProfileOptions extends ProfileOptions, ProjectionOptions {
  field: FieldChoice;
  /** By default the masses; `null` for equal weights. */
  weights?: FieldChoice | null;
}

const OPTIONS = ["centre", "bins", "range", "spacing"];
const FIELD_OPTIONS = [...OPTIONS, "weights", "projected", "axis", "field"];
// Bins inside the innermost few particles would hold only noise.
const INNERMOST_SKIPPED = 10;
/** The size of a ball of unit radius, by the number of dimensions. */
const UNIT_BALL = [1, 2, Math.PI, (4 * Math.PI) / 3];

/** Half of a periodic box's shortest side. A galaxy that ends before that, as most do, is not limited by it. */
function halfBoxOf({ population: { period, box }, radii }: Sample, axes: number[]): number {
  const half = Math.min(...axes.map((axis) => (period ?? box?.sides)?.[axis] || Infinity)) / 2;
  return period || radii.some((radius) => radius > half) ? half : Infinity;
}

/** Particles sorted into shells or rings. */
class Shells {
  readonly sample: Sample;
  readonly bins: Bins;
  readonly binOf: Int32Array;
  private readonly projected: boolean;
  /** The largest shell that a periodic box holds whole, if the bins go beyond it. */
  private readonly halfBox: number | undefined;
  /** The number of axes that distances are measured along. */
  private readonly dimension: number;

  constructor(caller: string, particles: Particles, options: ProfileOptions & ProjectionOptions) {
    this.sample = new Sample(new Population(caller, particles), options);
    const sight = lineOfSight(caller, options);
    this.projected = sight !== undefined;
    const { radii, population, centre, completeness } = this.sample;
    const axes = [0, 1, 2].filter((axis) => axis !== sight && axis < population.dimension);
    this.dimension = axes.length;
    const halfBox = halfBoxOf(this.sample, axes);
    const widest = Math.min(halfBox, completeness.reach(centre, sight));
    const defaultRange = (spacing: string): [number, number] => {
      const skipped = Math.min(
        INNERMOST_SKIPPED,
        Math.ceil(radii.length / 20),
        Math.max(radii.length - 2, 0),
      );
      const [low, high] = positiveRange(radii.slice().sort().subarray(skipped));
      return [spacing === "log" ? low : 0, low < widest ? Math.min(high, widest) : high];
    };
    this.bins = makeBins(caller, { ...options, like: population.length, defaultRange });
    this.binOf = binOfEach(radii, this.bins.edges);
    const outermost = this.bins.edges[this.bins.centres.length];
    completeness.warnIfBeyond("the last bin", centre, outermost, sight);
    this.halfBox = Completeness.exceeds(outermost, halfBox) ? halfBox : undefined;
  }

  sum(term: (row: number) => number): Float64Array {
    return sumByBin(this.binOf, this.bins.centres.length, term);
  }

  /** Weight over volume, or over area for rings. */
  density(choice: FieldChoice | null | undefined): CosmoArray<Float64Array> {
    const weights = this.summed(choice);
    const within = this.sample.asLength(this.bins.edges).pow(this.dimension).mul(UNIT_BALL[this.dimension]);
    return withUnitOf(
      weights,
      this.sum((i) => weights.values[i]),
    ).div(within.slice(1).sub(within.slice(0, -1)));
  }

  /** Weight inside each outer edge, that inside the first bin included. */
  enclosed(choice: FieldChoice | null | undefined): CosmoArray<Float64Array> {
    const weights = this.summed(choice);
    const withCore = this.binOf.map((bin) => Math.max(bin, 0));
    return withUnitOf(
      weights,
      sumByBin(withCore, this.bins.centres.length, (i) => weights.values[i]),
    ).cumsum();
  }

  /** The weights of a profile that adds them up, and so is too low wherever particles are missing. */
  private summed(choice: FieldChoice | null | undefined): CosmoArray<Float64Array> {
    const { sample, halfBox } = this;
    sample.completeness.warnIfThinned();
    if (halfBox !== undefined) {
      const problem = `the periodic box holds only part of each bin beyond ${sample.asLength(halfBox)}`;
      warn(
        "HALOTREE_BEYOND_HALF_BOX",
        `${sample.population.caller}: ${problem}, so those come out too low. End the bins there.`,
      );
    }
    return sample.weights(choice);
  }

  get outerEdges(): CosmoArray<Float64Array> {
    return this.sample.asLength(this.bins.edges.subarray(1));
  }

  profile(
    name: string,
    values: CosmoArray<Float64Array>,
    radii = this.sample.asLength(this.bins.centres),
  ): Profile {
    const counts = Uint32Array.from(this.sum(() => 1));
    return new Profile(
      name,
      radii,
      values,
      this.sample.asLength(this.bins.edges),
      counts,
      this.projected,
      this.bins.spacing,
    );
  }
}

/** "Density" for mass, and otherwise a name such as "StarFormationRates density". */
export function nameOfDensity(kind: string, weights: FieldChoice | null | undefined): string {
  if (weights === undefined) return kind;
  return `${weights === null ? "Number" : typeof weights === "string" ? weights : "Weighted"} ${kind.toLowerCase()}`;
}

/** Mass over volume, in spherical shells. */
export function densityProfile(particles: Particles, options: MassProfileOptions = {}): Profile {
  checkOptions("densityProfile", options, [...OPTIONS, "weights"]);
  const shells = new Shells("densityProfile", particles, options);
  return shells.profile(nameOfDensity("Density", options.weights), shells.density(options.weights));
}

/** Mass over area, in rings about the line of sight, which is z by default. */
export function surfaceDensityProfile(
  particles: Particles,
  options: MassProfileOptions & { axis?: Axis } = {},
): Profile {
  checkOptions("surfaceDensityProfile", options, [...OPTIONS, "weights", "axis"]);
  const rings = new Shells("surfaceDensityProfile", particles, { ...options, projected: true });
  return rings.profile(nameOfDensity("Surface density", options.weights), rings.density(options.weights));
}

/** All the mass inside the outer edge of each bin. */
export function enclosedMassProfile(
  particles: Particles,
  options: MassProfileOptions & ProjectionOptions = {},
): Profile {
  checkOptions("enclosedMassProfile", options, [...OPTIONS, "weights", "projected", "axis"]);
  const shells = new Shells("enclosedMassProfile", particles, options);
  const { weights } = options;
  const name =
    weights === undefined
      ? "mass"
      : weights === null
        ? "number"
        : typeof weights === "string"
          ? weights
          : "weight";
  return shells.profile(`Enclosed ${name}`, shells.enclosed(weights), shells.outerEdges);
}

/** The rotation curve of a spherical mass, sqrt(G M / r), at the outer edge of each bin: physical, in km/s. */
export function circularVelocityProfile(particles: Particles, options: ProfileOptions = {}): Profile {
  checkOptions("circularVelocityProfile", options, OPTIONS);
  const shells = new Shells("circularVelocityProfile", particles, options);
  const [radii, { population }] = [shells.outerEdges, shells.sample];
  return shells.profile(
    "Circular velocity",
    circularVelocity(population, shells.enclosed(undefined), radii),
    radii,
  );
}

function fieldProfile(
  kind: "mean" | "dispersion",
  particles: Particles,
  options: FieldProfileOptions,
): Profile {
  const caller = `${kind}Profile`;
  checkOptions(caller, options, FIELD_OPTIONS);
  if (options?.field === undefined)
    throw new TypeError(`${caller}: say which field, as in { field: "Temperatures" }.`);
  const shells = new Shells(caller, particles, options);
  const field = shells.sample.inside(
    shells.sample.population.field("field", options.field, kind === "dispersion"),
  );
  const weights = shells.sample.weights(options.weights).values;
  const totals = shells.sum((i) => weights[i]);
  const average = (term: (row: number) => number): Float64Array =>
    meanByBin(shells.binOf, totals, weights, term);
  const name = typeof options.field === "string" ? options.field : "value";
  if (kind === "mean")
    return shells.profile(
      `Mean ${name}`,
      withUnitOf(
        field,
        average((i) => field.values[i]),
      ),
    );

  const width = field.shape[1] ?? 1;
  let variances = new Float64Array(totals.length);
  for (let column = 0; column < width; column++) {
    const means = average((i) => field.values[i * width + column]);
    const spread = average((i) => (field.values[i * width + column] - means[shells.binOf[i]]) ** 2);
    variances = variances.map((sum, bin) => sum + spread[bin]);
  }
  return shells.profile(`Dispersion of ${name}`, withUnitOf(field, variances.map(Math.sqrt)));
}

/** The mass-weighted mean of a field in each bin. */
export function meanProfile(particles: Particles, options: FieldProfileOptions): Profile {
  return fieldProfile("mean", particles, options);
}

/** The mass-weighted standard deviation of a field in each bin. A vector's components add in quadrature. */
export function dispersionProfile(particles: Particles, options: FieldProfileOptions): Profile {
  return fieldProfile("dispersion", particles, options);
}

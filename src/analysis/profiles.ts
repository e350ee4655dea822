import { checkOptions } from "../support/options";
import { warn } from "../support/warn";
import type { CosmoArray } from "../units/public";
import { type BinOptions, type Bins, binOfEach, makeBins, positiveRange, sumByBin } from "./bins";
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
// Half a box, typed in Mpc, differs from the file's by the rounding of its unit.
const SAME_BOX = 1e-4;

/** Particles sorted into shells or rings. */
class Shells {
  readonly sample: Sample;
  readonly bins: Bins;
  readonly binOf: Int32Array;
  private readonly projected: boolean;
  /** The largest shell that a periodic box holds whole. */
  private readonly widest: number;

  constructor(caller: string, particles: Particles, options: ProfileOptions & ProjectionOptions) {
    this.sample = new Sample(new Population(caller, particles), options);
    const sight = lineOfSight(caller, options);
    this.projected = sight !== undefined;
    const { radii, population } = this.sample;
    this.widest = Math.min(...(population.period ?? []).filter((_, axis) => axis !== sight)) / 2;
    const defaultRange = (spacing: string): [number, number] => {
      const skipped = Math.min(
        INNERMOST_SKIPPED,
        Math.ceil(radii.length / 20),
        Math.max(radii.length - 2, 0),
      );
      const [low, high] = positiveRange(radii.slice().sort().subarray(skipped));
      return [spacing === "log" ? low : 0, low < this.widest ? Math.min(high, this.widest) : high];
    };
    this.bins = makeBins(caller, { ...options, like: population.length, defaultRange });
    this.binOf = binOfEach(radii, this.bins.edges);
  }

  sum(term: (row: number) => number): Float64Array {
    return sumByBin(this.binOf, this.bins.centres.length, term);
  }

  /** Weight over volume, or over area for rings. */
  density(choice: FieldChoice | null | undefined): CosmoArray<Float64Array> {
    const weights = this.sample.weights(choice);
    const widest = this.sample.asLength(this.widest);
    if (this.outerEdges.at(-1).gt(widest.mul(1 + SAME_BOX)).value) {
      const problem = `the periodic box holds only part of each bin beyond ${widest}`;
      warn(
        "HALOTREE_BEYOND_HALF_BOX",
        `${this.sample.population.caller}: ${problem}, so those come out too low.`,
      );
    }
    const within = this.sample
      .asLength(this.bins.edges)
      .pow(this.projected ? 2 : 3)
      .mul(this.projected ? Math.PI : (4 * Math.PI) / 3);
    return withUnitOf(
      weights,
      this.sum((i) => weights.values[i]),
    ).div(within.slice(1).sub(within.slice(0, -1)));
  }

  /** Weight inside each outer edge, that inside the first bin included. */
  enclosed(choice: FieldChoice | null | undefined): CosmoArray<Float64Array> {
    const weights = this.sample.weights(choice);
    const withCore = this.binOf.map((bin) => Math.max(bin, 0));
    return withUnitOf(
      weights,
      sumByBin(withCore, this.bins.centres.length, (i) => weights.values[i]),
    ).cumsum();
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
  const radii = shells.outerEdges;
  return shells.profile("Circular velocity", circularVelocity(shells.enclosed(undefined), radii), radii);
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
    shells.sum((i) => (weights[i] === 0 ? 0 : weights[i] * term(i))).map((sum, bin) => sum / totals[bin]);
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

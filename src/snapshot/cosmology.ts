import { isList, scaled } from "../arrays/numeric-array";
import { describeValue } from "../support/options";
import { warn } from "../support/warn";
import { asQuantity } from "../units/cosmo-array";
import { CosmoArray, constants, Unit } from "../units/public";
import { type CosmologyParameters, Expansion } from "./cosmology-expansion";

/** A redshift, or an array of them. */
export type Redshifts = number | ArrayLike<number> | CosmoArray;

const KM_PER_S_PER_MPC = "km/s/Mpc";
const DENSITY = "Msun/Mpc**3";
// Codes differ by less than this in how they treat radiation and neutrinos.
const SAME_RATE = 1e-3;

/** The background universe of a run. Its methods take a redshift or an array of them, by default the snapshot's own. */
export class Cosmology {
  /** H0 / (100 km/s/Mpc). */
  readonly h: number;
  /** Cold dark matter and baryons today, as fractions of the critical density; without neutrinos. */
  readonly omegaMatter: number;
  /** Cold dark matter, with what is left of any that decays. */
  readonly omegaCdm: number;
  /** Baryons. */
  readonly omegaBaryon: number;
  /** Dark energy. */
  readonly omegaLambda: number;
  /** Photons and massless neutrinos. */
  readonly omegaRadiation: number;
  /** Massive neutrinos. */
  readonly omegaNeutrino: number;
  /** Curvature: what the others leave of 1. */
  readonly omegaCurvature: number;
  /** Dark energy has w(a) = w0 + wa (1 - a). */
  readonly w0: number;
  /** See `w0`. */
  readonly wa: number;
  private readonly expansion: Expansion;
  /** What the run recorded at the snapshot's epoch, if the parameters do not account for it. */
  private readonly unexplained: CosmologyParameters["recorded"];
  private hasWarned = false;

  /** @internal */
  constructor(
    private readonly parameters: CosmologyParameters,
    private readonly redshift: number,
  ) {
    this.expansion = new Expansion(parameters);
    this.h = parameters.h;
    this.omegaBaryon = parameters.omegaBaryon;
    this.omegaCdm = parameters.omegaCdm + this.expansion.decayingMatter(1);
    this.omegaMatter = this.omegaCdm + this.omegaBaryon;
    this.omegaLambda = parameters.omegaLambda;
    this.omegaRadiation = parameters.omegaRadiation ?? 0;
    this.omegaNeutrino = parameters.omegaNeutrino ?? 0;
    this.omegaCurvature = this.expansion.omegaCurvature;
    this.w0 = parameters.w0 ?? -1;
    this.wa = parameters.wa ?? 0;
    const { recorded } = parameters;
    const agrees =
      !recorded || Math.abs(this.expansion.rate(1 / (1 + redshift)) / recorded.rate - 1) < SAME_RATE;
    this.unexplained = agrees ? undefined : recorded;
  }

  /** The Hubble rate H(z), in km/s/Mpc. */
  hubbleRate(redshift: Redshifts = this.redshift): CosmoArray<Float64Array> {
    return this.each(redshift, KM_PER_S_PER_MPC, (a) => 100 * this.h * this.rateAt(a));
  }

  /** The physical critical density, in Msun/Mpc**3. */
  criticalDensity(redshift: Redshifts = this.redshift): CosmoArray<Float64Array> {
    return this.density(redshift, (a) => this.rateAt(a) ** 2);
  }

  /** The physical mean density of cold dark matter and baryons, in Msun/Mpc**3. */
  meanDensity(redshift: Redshifts = this.redshift): CosmoArray<Float64Array> {
    return this.density(redshift, (a) => this.matterAt(a));
  }

  /** @internal The physical mean density of massive neutrinos, counted as matter, in Msun/Mpc**3. */
  neutrinoDensity(redshift: Redshifts = this.redshift): CosmoArray<Float64Array> {
    return this.density(redshift, (a) => this.omegaNeutrino / a ** 3);
  }

  /** The mean density of a virialised halo over the critical density, by the fits of Bryan and Norman (1998). */
  virialOverdensity(redshift: Redshifts = this.redshift): CosmoArray<Float64Array> {
    const [linear, square] = this.omegaLambda === 0 ? [60, 32] : [82, 39];
    return this.each(redshift, "", (a) => {
      const x = (this.matterAt(a) + this.omegaNeutrino / a ** 3) / this.rateAt(a) ** 2 - 1;
      return 18 * Math.PI ** 2 + linear * x - square * x * x;
    });
  }

  /** The time since the Big Bang, in Gyr. */
  age(redshift: Redshifts = this.redshift): CosmoArray<Float64Array> {
    const { hubbleTime } = this;
    return this.each(redshift, "Gyr", (a) => hubbleTime * this.ageAt(a));
  }

  /** The time from a redshift until today, in Gyr. */
  lookbackTime(redshift: Redshifts = this.redshift): CosmoArray<Float64Array> {
    const [hubbleTime, today] = [this.hubbleTime, this.ageAt(1)];
    return this.each(redshift, "Gyr", (a) => hubbleTime * (today - this.ageAt(a)));
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): object {
    return this.toJSON();
  }

  /** @internal The parameters, without the tables that were made from them. */
  toJSON(): object {
    return Object.fromEntries(Object.entries(this).filter(([, value]) => typeof value === "number"));
  }

  /** 1 / H0, in Gyr. */
  private get hubbleTime(): number {
    return Unit.parse("Mpc*s/km").factorTo("Gyr") / (100 * this.h);
  }

  private rateAt(a: number): number {
    return this.recordedAt(a, "rate") ?? this.expansion.rate(a);
  }

  private ageAt(a: number): number {
    return this.recordedAt(a, "age") ?? this.expansion.age(a);
  }

  private matterAt(a: number): number {
    const { omegaCdm, omegaBaryon, decaying } = this.parameters;
    // Lasting matter dilutes as a^-3 however the universe expands.
    const recorded =
      decaying || this.isOwnEpoch(a) ? this.recordedAt(a, "matter", Boolean(decaying)) : undefined;
    return recorded ?? (omegaCdm + omegaBaryon + this.expansion.decayingMatter(a)) / a ** 3;
  }

  private isOwnEpoch(a: number): boolean {
    return Math.abs(a * (1 + this.redshift) - 1) < 1e-6;
  }

  /** Where the parameters do not give the run's own expansion rate, only what it recorded can be trusted. */
  private recordedAt(a: number, name: "rate" | "age" | "matter", isNeeded = true): number | undefined {
    if (!this.unexplained) return undefined;
    const recorded = this.isOwnEpoch(a) ? this.unexplained[name] : undefined;
    if (recorded !== undefined || this.hasWarned || !isNeeded) return recorded;
    this.hasWarned = true;
    const ratio = this.expansion.rate(1 / (1 + this.redshift)) / this.unexplained.rate;
    warn(
      "HALOTREE_UNKNOWN_EXPANSION",
      `The cosmological parameters give ${ratio.toPrecision(4)} times the Hubble rate that the snapshot records, so the run ` +
        "has physics that they do not describe. Values at the snapshot's own redshift are the recorded ones; " +
        "others follow the parameters, and may be off by as much. Take them from the snapshots at those redshifts.",
    );
    return undefined;
  }

  private each(redshift: Redshifts, unit: string, at: (a: number) => number): CosmoArray<Float64Array> {
    const { values, shape } = scaleFactorsAt(redshift);
    for (let i = 0; i < values.length; i++) values[i] = Number.isNaN(values[i]) ? Number.NaN : at(values[i]);
    return new CosmoArray(values, { unit, shape, h: this.h || undefined });
  }

  private density(redshift: Redshifts, omegaAt: (a: number) => number): CosmoArray<Float64Array> {
    const rate = 100 * this.h * Unit.parse(KM_PER_S_PER_MPC).cgs;
    const G = this.parameters.gravitationalConstant ?? constants.G.value;
    const critical = ((3 * rate ** 2) / (8 * Math.PI * G)) * Unit.parse("g/cm**3").factorTo(DENSITY);
    const { values, shape, h } = this.each(redshift, DENSITY, (a) => critical * omegaAt(a));
    const [scaleFactor] = shape.length === 0 ? scaleFactorsAt(redshift).values : [];
    // Values at several epochs share no scale factor, and so have no comoving form.
    const frame = scaleFactor ? { scaleFactor } : { convertibleToComoving: false };
    return new CosmoArray(values, { unit: DENSITY, shape, h, scaleExponent: -3, ...frame });
  }
}

/** In an array, NaN marks a missing value and passes through. */
function scaleFactorsAt(redshift: Redshifts): { values: Float64Array; shape: readonly number[] } {
  const refusal = (value: unknown): Error =>
    new RangeError(`Expected a redshift above -1, received ${describeValue(value)}.`);
  if (!(redshift instanceof CosmoArray || isList(redshift) || Number.isFinite(redshift)))
    throw refusal(redshift);
  const given = asQuantity("redshift", redshift);
  if (!given.unit.isDimensionless)
    throw new TypeError(`Expected redshifts, received values in ${given.unit}.`);
  const redshifts = scaled(given.values, given.unit.factorTo(""));
  const values = new Float64Array(redshifts.length);
  for (let i = 0; i < values.length; i++) {
    if (redshifts[i] <= -1 || redshifts[i] === Infinity) throw refusal(redshifts[i]);
    values[i] = 1 / (1 + redshifts[i]);
  }
  return { values, shape: given.shape };
}

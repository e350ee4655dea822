import { describeValue } from "../support/options";
import { CosmoArray, constants, Unit } from "../units/public";

const KM_PER_S_PER_MPC = "km/s/Mpc";

/** @internal The densities are today's, as fractions of the critical density. What is left out is zero. */
export interface CosmologyParameters {
  h: number;
  omegaCdm: number;
  omegaBaryon: number;
  omegaLambda: number;
  omegaRadiation?: number;
  omegaNeutrino?: number;
  /** By default, what the others leave of 1. */
  omegaCurvature?: number;
  /** -1 by default. */
  w0?: number;
  wa?: number;
  /** Each massive neutrino's mass over today's neutrino temperature, and how many share it. */
  neutrinos?: readonly { massRatio: number; degeneracy: number }[];
  /** The run's G in cgs, if it is not the measured one. */
  gravitationalConstant?: number;
}

/** The background universe of a run. Its methods take a redshift, by default the snapshot's own. */
export class Cosmology {
  /** H0 / (100 km/s/Mpc). */
  readonly h: number;
  /** Cold dark matter and baryons today, as fractions of the critical density; without neutrinos. */
  readonly omegaMatter: number;
  /** Cold dark matter. */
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
  private readonly neutrinos: NonNullable<CosmologyParameters["neutrinos"]>;
  private readonly gravitationalConstant: number;

  /** @internal */
  constructor(
    parameters: CosmologyParameters,
    private readonly redshift: number,
  ) {
    this.h = parameters.h;
    this.omegaBaryon = parameters.omegaBaryon;
    this.omegaCdm = parameters.omegaCdm;
    this.omegaMatter = this.omegaCdm + this.omegaBaryon;
    this.omegaLambda = parameters.omegaLambda;
    this.omegaRadiation = parameters.omegaRadiation ?? 0;
    this.omegaNeutrino = parameters.omegaNeutrino ?? 0;
    this.omegaCurvature =
      parameters.omegaCurvature ??
      1 - this.omegaMatter - this.omegaLambda - this.omegaRadiation - this.omegaNeutrino;
    this.w0 = parameters.w0 ?? -1;
    this.wa = parameters.wa ?? 0;
    this.neutrinos = parameters.neutrinos ?? [];
    this.gravitationalConstant = parameters.gravitationalConstant ?? constants.G.value;
  }

  /** The Hubble rate H(z), in km/s/Mpc. */
  hubbleRate(redshift: number = this.redshift): CosmoArray<Float64Array> {
    return physical(100 * this.h * Math.sqrt(this.squaredRate(scaleFactorAt(redshift))), KM_PER_S_PER_MPC);
  }

  /** The physical critical density, in Msun/Mpc**3. */
  criticalDensity(redshift: number = this.redshift): CosmoArray<Float64Array> {
    const a = scaleFactorAt(redshift);
    return this.density(this.squaredRate(a), a);
  }

  /** The physical mean density of cold dark matter and baryons, in Msun/Mpc**3. */
  meanDensity(redshift: number = this.redshift): CosmoArray<Float64Array> {
    const a = scaleFactorAt(redshift);
    return this.density(this.omegaMatter / a ** 3, a);
  }

  /** The time since the Big Bang, in Gyr. */
  age(redshift: number = this.redshift): CosmoArray<Float64Array> {
    return this.timeBetween(0, scaleFactorAt(redshift));
  }

  /** The time from a redshift until today, in Gyr. */
  lookbackTime(redshift: number = this.redshift): CosmoArray<Float64Array> {
    return this.timeBetween(scaleFactorAt(redshift), 1);
  }

  /** (H / H0)^2. */
  private squaredRate(a: number): number {
    const darkEnergy = Math.exp(3 * ((a - 1) * this.wa - (1 + this.w0 + this.wa) * Math.log(a)));
    const others = this.omegaMatter / a ** 3 + this.omegaRadiation / a ** 4 + this.omegaCurvature / a ** 2;
    return others + this.omegaLambda * darkEnergy + this.omegaNeutrino * this.neutrinoDilution(a);
  }

  /** The density of massive neutrinos relative to today's: like radiation early, like matter late. */
  private neutrinoDilution(a: number): number {
    if (this.neutrinos.length === 0) return a ** -3;
    const energy = (at: number): number =>
      this.neutrinos.reduce((sum, { massRatio, degeneracy }) => {
        const fermiDirac = (x: number): number => (x * x * Math.hypot(x, massRatio * at)) / (Math.exp(x) + 1);
        return sum + degeneracy * simpson(fermiDirac, 0, 40, 400);
      }, 0);
    return energy(a) / energy(1) / a ** 4;
  }

  private density(omega: number, scaleFactor: number): CosmoArray<Float64Array> {
    const rate = 100 * this.h * Unit.parse(KM_PER_S_PER_MPC).cgs;
    const values = Float64Array.of((omega * 3 * rate ** 2) / (8 * Math.PI * this.gravitationalConstant));
    return new CosmoArray(values, { unit: "g/cm**3", shape: [], scaleFactor, scaleExponent: -3 }).to(
      "Msun/Mpc**3",
    );
  }

  private timeBetween(from: number, to: number): CosmoArray<Float64Array> {
    // dt = da / (a H) is smooth at the Big Bang in u = sqrt(a).
    const integrand = (u: number): number => (u === 0 ? 0 : 2 / (u * Math.sqrt(this.squaredRate(u * u))));
    const hubbleTimes = simpson(integrand, Math.sqrt(from), Math.sqrt(to), 1000);
    return physical(hubbleTimes / (100 * this.h), "Mpc*s/km").to("Gyr");
  }
}

function physical(value: number, unit: string): CosmoArray<Float64Array> {
  return new CosmoArray(Float64Array.of(value), { unit, shape: [] });
}

function scaleFactorAt(redshift: number): number {
  if (Number.isFinite(redshift) && redshift > -1) return 1 / (1 + redshift);
  throw new RangeError(`Expected a redshift above -1, received ${describeValue(redshift)}.`);
}

function simpson(f: (x: number) => number, from: number, to: number, steps: number): number {
  const step = (to - from) / steps;
  let sum = f(from) + f(to);
  for (let i = 1; i < steps; i++) sum += (i % 2 ? 4 : 2) * f(from + i * step);
  return (sum * step) / 3;
}

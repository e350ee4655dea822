// The Friedmann equation, tabulated in x = ln(a) so that a million ages cost no more than a million look-ups.
// Densities are fractions of today's critical density, rates are in H0, and times in 1/H0.

/** @internal The densities are today's, as fractions of the critical density. What is left out is zero. */
export interface CosmologyParameters {
  h: number;
  /** Stable cold dark matter. */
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
  /** Dark matter that decays into radiation: the density of both together, and the decay rate over H0. */
  decaying?: { omega: number; rate: number };
  /** The run's G in cgs, if it is not the measured one. */
  gravitationalConstant?: number;
  /** What the run itself recorded at the snapshot's epoch: H / H0, the age times H0, and the physical density of matter. */
  recorded?: { rate: number; age?: number | undefined; matter?: number | undefined };
}

// From a = 1e-10 to the largest that a float64 redshift can name, with a node at a = 1.
const [FIRST, LAST] = [-23, 37];
const TIME_STEP = 1 / 128;
const NEUTRINO_STEP = 1 / 32;

/** A function of x from its values and slopes at even steps, by cubic Hermite interpolation; constant beyond them. */
class Curve {
  readonly values: Float64Array;
  readonly slopes: Float64Array;

  constructor(readonly step: number) {
    this.values = new Float64Array((LAST - FIRST) / step + 1);
    this.slopes = new Float64Array(this.values.length);
  }

  at(x: number): number {
    const { values, slopes, step } = this;
    const place = (Math.min(Math.max(x, FIRST), LAST) - FIRST) / step;
    const i = Math.min(Math.floor(place), values.length - 2);
    const s = place - i;
    const rise = values[i + 1] - values[i];
    const bend = (1 - s) * (step * slopes[i] - rise) + s * (rise - step * slopes[i + 1]);
    return values[i] + s * (rise + (1 - s) * bend);
  }
}

/** ln of a^4 times the density of massive neutrinos, which dilute like radiation early and like matter late. */
function neutrinoEnergy(species: NonNullable<CosmologyParameters["neutrinos"]>): Curve {
  // The Fermi-Dirac integral over momentum, by the trapezium rule in ln(p), where it converges geometrically.
  const momenta = Float64Array.from({ length: 64 }, (_, i) => Math.exp(-8.6 + 0.2 * i));
  const weights = momenta.map((p) => p ** 3 / (Math.exp(p) + 1));
  const curve = new Curve(NEUTRINO_STEP);
  for (let node = 0; node < curve.values.length; node++) {
    let energy = 0;
    let slope = 0;
    for (const { massRatio, degeneracy } of species) {
      const mass = massRatio * Math.exp(FIRST + node * NEUTRINO_STEP);
      for (let i = 0; i < momenta.length; i++) {
        const each = Math.sqrt(momenta[i] * momenta[i] + mass * mass);
        energy += degeneracy * weights[i] * each;
        slope += (degeneracy * weights[i] * mass * mass) / each;
      }
    }
    curve.values[node] = Math.log(energy);
    curve.slopes[node] = slope / energy;
  }
  return curve;
}

/** The age, and a^4 times the density of the radiation that dark matter has decayed into. */
interface History {
  time: Curve;
  radiation: Curve;
}

/** The outputs of one run share it. */
let lastIntegrated: { key: string; history: History } | undefined;

/** How a universe expands. */
export class Expansion {
  readonly omegaCurvature: number;
  private readonly neutrinos: Curve | undefined;
  private readonly neutrinosToday: number;
  /** a^3 times the density of decaying dark matter, before any has decayed. */
  private readonly undecayed: number = 0;
  private known: History | undefined;

  constructor(private readonly parameters: CosmologyParameters) {
    const {
      omegaCdm,
      omegaBaryon,
      omegaLambda,
      omegaRadiation = 0,
      omegaNeutrino = 0,
      neutrinos,
      decaying,
    } = parameters;
    this.omegaCurvature =
      parameters.omegaCurvature ??
      1 - (omegaCdm + omegaBaryon) - omegaLambda - omegaRadiation - omegaNeutrino - (decaying?.omega ?? 0);
    this.neutrinos = neutrinos?.length ? neutrinoEnergy(neutrinos) : undefined;
    this.neutrinosToday = this.neutrinos?.at(0) ?? 0;
    if (!decaying?.omega) return;
    // More at the start leaves more today, nearly in proportion, so this settles in a few rounds.
    this.undecayed = decaying.omega;
    for (let round = 0; round < 100; round++) {
      this.known = this.integrate();
      const excess = (this.decayingMatter(1) + this.known.radiation.at(0)) / decaying.omega;
      if (!(Math.abs(excess - 1) > 1e-12)) break;
      this.undecayed /= excess;
    }
  }

  /** H / H0. */
  rate(a: number): number {
    if (this.undecayed === 0) return Math.sqrt(this.lasting(a));
    const x = Math.log(a);
    return this.rateWith(a, this.history.time.at(x), this.history.radiation.at(x));
  }

  /** a^3 times the density of the dark matter that has yet to decay. */
  decayingMatter(a: number): number {
    return this.undecayed === 0 ? 0 : this.surviving(this.history.time.at(Math.log(a)));
  }

  /** The time since the Big Bang. */
  age(a: number): number {
    const x = Math.log(a);
    return x < FIRST ? this.earlyAge(a) : this.history.time.at(x);
  }

  private get history(): History {
    if (this.known) return this.known;
    const key = JSON.stringify({ ...this.parameters, recorded: undefined });
    if (lastIntegrated?.key !== key) lastIntegrated = { key, history: this.integrate() };
    this.known = lastIntegrated.history;
    return this.known;
  }

  private surviving(time: number): number {
    return this.undecayed * Math.exp(-(this.parameters.decaying?.rate ?? 0) * time);
  }

  /** The density of all that neither decays nor comes of decay. */
  private lasting(a: number): number {
    const {
      omegaCdm,
      omegaBaryon,
      omegaLambda,
      omegaRadiation = 0,
      omegaNeutrino = 0,
      w0 = -1,
      wa = 0,
    } = this.parameters;
    const darkEnergy = w0 === -1 && wa === 0 ? 1 : Math.exp(3 * ((a - 1) * wa - (1 + w0 + wa) * Math.log(a)));
    const neutrinos = this.neutrinos ? Math.exp(this.neutrinos.at(Math.log(a)) - this.neutrinosToday) : a;
    const diluting =
      omegaRadiation + omegaNeutrino * neutrinos + a * (omegaCdm + omegaBaryon + a * this.omegaCurvature);
    return diluting / (a * a * a * a) + omegaLambda * darkEnergy;
  }

  private rateWith(a: number, time: number, radiation: number): number {
    return Math.sqrt(this.lasting(a) + (this.surviving(time) + radiation / a) / (a * a * a));
  }

  /** So early that one component rules: if H falls as a^-n, the age is 1 / (n H). */
  private earlyAge(a: number): number {
    const rate = this.rateWith(a, 0, 0);
    return 1e-3 / (rate * Math.log(this.rateWith(a * Math.exp(-1e-3), 0, 0) / rate));
  }

  /** By the classical Runge-Kutta method. */
  private integrate(): History {
    const [time, radiation] = [new Curve(TIME_STEP), new Curve(TIME_STEP)];
    const decayRate = this.parameters.decaying?.rate ?? 0;
    const slopes = (x: number, t: number, r: number): [number, number] => {
      const a = Math.exp(x);
      const perFold = 1 / this.rateWith(a, t, r);
      return [perFold, a * decayRate * this.surviving(t) * perFold];
    };
    const half = TIME_STEP / 2;
    let [t, r] = [this.earlyAge(Math.exp(FIRST)), 0];
    for (let node = 0; node < time.values.length; node++) {
      const x = FIRST + node * TIME_STEP;
      const k1 = slopes(x, t, r);
      const k2 = slopes(x + half, t + half * k1[0], r + half * k1[1]);
      const k3 = slopes(x + half, t + half * k2[0], r + half * k2[1]);
      const k4 = slopes(x + TIME_STEP, t + TIME_STEP * k3[0], r + TIME_STEP * k3[1]);
      time.values[node] = t;
      time.slopes[node] = k1[0];
      radiation.values[node] = r;
      radiation.slopes[node] = k1[1];
      t += (TIME_STEP / 6) * (k1[0] + 2 * k2[0] + 2 * k3[0] + k4[0]);
      r += (TIME_STEP / 6) * (k1[1] + 2 * k2[1] + 2 * k3[1] + k4[1]);
    }
    return { time, radiation };
  }
}

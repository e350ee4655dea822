import { checkOptions } from "../support/options";
import { tidyExponent } from "../units/parse-unit";
import { Unit } from "../units/public";

/** The units of a file that does not state its own. Temperatures are then in kelvin. */
export interface AssumedUnits {
  /** Such as "Mpc". */
  length: string;
  /** Such as "1e10*Msun". */
  mass: string;
  /** Such as "km/s". */
  velocity: string;
}

/** The base units in which a file's numbers are stored. */
export class UnitSystem {
  /** False if the file states no units and none were given. Every quantity is then a pure number. */
  readonly known: boolean;
  /** The unit of mass. */
  readonly mass: Unit;
  /** The unit of length. */
  readonly length: Unit;
  /** The unit of time. */
  readonly time: Unit;
  /** The unit of electric current. */
  readonly current: Unit;
  /** The unit of temperature. */
  readonly temperature: Unit;
  /** The unit of length over that of time. */
  readonly velocity: Unit;

  /** @internal The sizes of the five base units. */
  readonly cgs: readonly number[] | undefined;

  private readonly unknown: Unit;
  /** By exponents. Every read needs its unit, and finding a name for one takes longer than a small read. */
  readonly #made = new Map<string, Unit>();

  /** @internal Without `cgs`, a conversion's error gives `whyUnknown`. */
  constructor(cgs: readonly number[] | undefined, whyUnknown?: string) {
    this.unknown = whyUnknown ? Unit.unknown(whyUnknown) : Unit.dimensionless;
    this.cgs = cgs;
    this.known = cgs !== undefined;
    this.mass = this.unit([1, 0, 0, 0, 0]);
    this.length = this.unit([0, 1, 0, 0, 0]);
    this.time = this.unit([0, 0, 1, 0, 0]);
    this.current = this.unit([0, 0, 0, 1, 0]);
    this.temperature = this.unit([0, 0, 0, 0, 1]);
    this.velocity = this.unit([0, 1, -1, 0, 0]);
  }

  /** @internal The sizes in cgs, or ones if they are not known. */
  get sizes(): readonly number[] {
    return this.cgs ?? [1, 1, 1, 1, 1];
  }

  /** @internal What a value with these exponents is multiplied by to be in other units: exactly 1 where they agree. */
  factorTo(other: UnitSystem, exponents: readonly number[]): number {
    const factor = this.sizes.reduce(
      (product, size, i) => product * (size / other.sizes[i]) ** tidyExponent(exponents[i]),
      1,
    );
    return Math.abs(factor - 1) < 1e-13 ? 1 : factor;
  }

  /** The unit with these exponents of mass, length, time, current and temperature. */
  unit(exponents: readonly number[]): Unit {
    if (!this.cgs) return exponents.some(Boolean) ? this.unknown : Unit.dimensionless;
    // Files round exponents such as -2/3 to float32, which moves a unit of 1e43 g in its sixth digit.
    const key = exponents.join();
    let unit = this.#made.get(key);
    if (!unit) {
      const exact = exponents.map(tidyExponent);
      unit = Unit.fromCgs(
        this.cgs.reduce((size, base, axis) => size * base ** exact[axis], 1),
        exact,
      );
      this.#made.set(key, unit);
    }
    return unit;
  }
}

export function assumedUnitSystem(units: AssumedUnits): UnitSystem {
  checkOptions("openSnapshot: units", units, ["length", "mass", "velocity"]);
  const mass = Unit.parse(units.mass).factorTo("g");
  const length = Unit.parse(units.length).factorTo("cm");
  return new UnitSystem([mass, length, length / Unit.parse(units.velocity).factorTo("cm/s"), 1, 1]);
}

import { FileError, type Hdf5File } from "../hdf5";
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

/** SWIFT's names for the base units, in the order of a `Unit`'s dimensions. */
export const BASE_UNITS: readonly { symbol: string; attribute: string }[] = [
  ["mass", "U_M"],
  ["length", "U_L"],
  ["time", "U_t"],
  ["current", "U_I"],
  ["temperature", "U_T"],
].map(([name, symbol]) => ({ symbol, attribute: `Unit ${name} in cgs (${symbol})` }));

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

  /** @internal */
  constructor(cgs: readonly number[] | undefined) {
    this.cgs = cgs;
    this.known = cgs !== undefined;
    this.mass = this.unit([1, 0, 0, 0, 0]);
    this.length = this.unit([0, 1, 0, 0, 0]);
    this.time = this.unit([0, 0, 1, 0, 0]);
    this.current = this.unit([0, 0, 0, 1, 0]);
    this.temperature = this.unit([0, 0, 0, 0, 1]);
    this.velocity = this.unit([0, 1, -1, 0, 0]);
  }

  /** The unit with these exponents of mass, length, time, current and temperature. */
  unit(exponents: readonly number[]): Unit {
    if (!this.cgs) return Unit.dimensionless;
    // Files round exponents such as -2/3 to float32, which moves a unit of 1e43 g in its sixth digit.
    const exact = exponents.map(tidyExponent);
    return Unit.fromCgs(
      this.cgs.reduce((size, base, axis) => size * base ** exact[axis], 1),
      exact,
    );
  }
}

/** The units in a group of a file, such as `Units` or `InternalCodeUnits`; unknown if it has none. */
export function readUnitSystem(file: Hdf5File, group = "Units"): UnitSystem {
  const attributes = file.attributes(group);
  if (!BASE_UNITS.some(({ attribute }) => attributes.has(attribute))) return new UnitSystem(undefined);
  const sizes = BASE_UNITS.map(({ attribute }, axis) => {
    const size = attributes.number(attribute) ?? (axis < 3 ? undefined : 1);
    if (size !== undefined && size > 0 && Number.isFinite(size)) return size;
    throw new FileError(
      file.path,
      `"${attribute}" in ${group} is ${size ?? "missing"}, not a positive number.`,
    );
  });
  return new UnitSystem(sizes);
}

export function assumedUnitSystem(units: AssumedUnits): UnitSystem {
  checkOptions("openSnapshot: units", units, ["length", "mass", "velocity"]);
  const mass = Unit.parse(units.mass).factorTo("g");
  const length = Unit.parse(units.length).factorTo("cm");
  return new UnitSystem([mass, length, length / Unit.parse(units.velocity).factorTo("cm/s"), 1, 1]);
}

import { describeValue } from "../support/options";
import { combine, parseUnitExpression, tidyExponent, type UnitExpression } from "./parse-unit";
import { evaluate, formatUnit, nameUnit } from "./unit-label";
import { type Dimensions, FRAMED_SYMBOLS, NO_DIMENSIONS } from "./unit-table";

const DIMENSION_NAMES = ["mass", "length", "time", "current", "temperature"];

// A loop over galaxies names the same few units again and again.
const parsed = new Map<string, Unit>();
const MOST_REMEMBERED = 1000;

/** A unit of measurement. Wherever one is asked for, its text will do. */
export class Unit {
  /** The unit of a pure number. */
  static readonly dimensionless: Unit = Unit.fromCgs(1, NO_DIMENSIONS);

  /** The size of the unit in g, cm, s, A and K. NaN for a unit with h, until it meets the values of a run. */
  readonly cgs: number;
  /** @internal The frame that a unit such as "pkpc" names, and the power of the lengths that name it. */
  readonly frame: { comoving: boolean; power: number } | undefined;

  private constructor(
    /** The size in cgs, but for `openH` powers of h. */
    private readonly size: number,
    /** Exponents of mass, length, time, current and temperature. */
    readonly dimensions: Dimensions,
    private readonly expression: UnitExpression,
    /** @internal The power of h whose value is not yet known. */
    readonly openH: number = 0,
    /** Why the numbers have no unit, where they should have one. */
    private readonly whyUnknown?: string,
  ) {
    if (!(size > 0 && Number.isFinite(size))) {
      throw new RangeError(`A unit's size in cgs must be positive and fit a float64, received ${size}.`);
    }
    this.cgs = openH === 0 ? size : Number.NaN;
    this.frame = frameOf(expression);
  }

  /** Reads text such as "km/s", "g/cm^3", "pkpc", "Mpc/h" or "1e10*Msun/kpc**3". */
  static parse(unit: string | Unit): Unit {
    if (unit instanceof Unit) return unit;
    if (typeof unit !== "string") {
      throw new TypeError(`Expected a unit such as "kpc" or "km/s", received ${describeValue(unit)}.`);
    }
    const known = parsed.get(unit);
    if (known) return known;
    const expression = parseUnitExpression(unit);
    const { cgs, dimensions } = evaluate(expression);
    const result = new Unit(
      cgs,
      eachDimension((axis) => dimensions[axis]),
      expression,
      expression.powers.get("h"),
    );
    if (parsed.size < MOST_REMEMBERED) parsed.set(unit, result);
    return result;
  }

  /** The unit of a given size in cgs, with exponents of mass, length, time, current and temperature. */
  static fromCgs(cgs: number, exponents: readonly number[]): Unit {
    if (exponents.length !== 5 || !exponents.every(Number.isFinite)) {
      throw new RangeError(
        `Expected the exponents of ${DIMENSION_NAMES.join(", ")}, received [${exponents}].`,
      );
    }
    const dimensions = eachDimension((axis) => exponents[axis]);
    return new Unit(cgs, dimensions, nameUnit(cgs, dimensions));
  }

  /** @internal A pure number in place of a unit that is not known. Errors give the reason. */
  static unknown(reason: string): Unit {
    const { dimensions, expression } = Unit.dimensionless;
    return new Unit(1, dimensions, expression, 0, reason);
  }

  /** True for pure numbers, angles and percentages. */
  get isDimensionless(): boolean {
    return this.dimensions.every((exponent) => exponent === 0);
  }

  /** The product of two units. */
  mul(other: Unit | string): Unit {
    return this.timesPower(Unit.parse(other), 1);
  }

  /** The quotient of two units. */
  div(other: Unit | string): Unit {
    return this.timesPower(Unit.parse(other), -1);
  }

  /** This unit to any power. */
  pow(exponent: number): Unit {
    return Unit.dimensionless.timesPower(this, exponent);
  }

  /** Whether values can be converted between the two units. */
  isCompatible(other: Unit | string): boolean {
    const { dimensions } = Unit.parse(other);
    return this.dimensions.every((exponent, axis) => Math.abs(exponent - dimensions[axis]) < 1e-6);
  }

  /** What a value in this unit is multiplied by to be in `other`. */
  factorTo(other: Unit | string): number {
    const target = Unit.parse(other);
    if (!this.isCompatible(target)) {
      throw new TypeError(
        `Cannot convert ${this.describe()} to ${target.describe()}: the dimensions differ.`,
      );
    }
    if (this.openH !== target.openH) {
      throw new RangeError(
        `Cannot convert ${this} to ${target} without the h of a run. Values from a cosmological snapshot or ` +
          'its catalogues know theirs; give one that you type its own, as in quantity(100, "Mpc/h", { h: 0.7 }).',
      );
    }
    if (this.frame && target.frame && this.frame.comoving !== target.frame.comoving) {
      throw new RangeError(
        `Cannot convert ${this} to ${target} without a scale factor. Convert an array with its to().`,
      );
    }
    // Two routes to one unit differ in the last bits, which must not move a value across a threshold.
    const factor = this.size / target.size;
    if (factor === 1) return 1;
    const round = Number(factor.toPrecision(1));
    return Math.abs(factor / round - 1) < 4 * Number.EPSILON ? round : factor;
  }

  /** @internal The same unit in a run with this h, if that is known. NaN stands for runs that differ in it. */
  withH(h: number | undefined): Unit {
    if (this.openH === 0 || h === undefined) return this;
    if (Number.isNaN(h)) {
      throw new RangeError(
        `${this} has no one size for values that join runs of different h. Convert each run's values first.`,
      );
    }
    return new Unit(this.size * h ** this.openH, this.dimensions, this.expression);
  }

  /** @internal "kpc" for "pkpc": an array keeps its frame apart from its unit. */
  withoutFrame(): Unit {
    if (!this.frame) return this;
    let plain: UnitExpression = { coefficient: this.expression.coefficient, powers: new Map() };
    for (const [symbol, power] of this.expression.powers) {
      const powers = new Map([[FRAMED_SYMBOLS.get(symbol)?.plain ?? symbol, power]]);
      plain = combine(plain, { coefficient: 1, powers }, 1);
    }
    return new Unit(this.size, this.dimensions, plain, this.openH);
  }

  /** @internal The unit and its dimensions, for messages. */
  describe(): string {
    if (this.isDimensionless && this.whyUnknown) return `a pure number (${this.whyUnknown})`;
    if (this.isDimensionless) return `${this.toString() || "a pure number"} (dimensionless)`;
    const powers = new Map(DIMENSION_NAMES.map((name, axis) => [name, this.dimensions[axis]]));
    return `${this} (${formatUnit({ coefficient: 1, powers })})`;
  }

  /** The unit as text; empty for a pure number. */
  toString(): string {
    return formatUnit(this.expression);
  }

  /** The unit as text. */
  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `Unit(${this.toString() || "dimensionless"})`;
  }

  private timesPower(other: Unit, exponent: number): Unit {
    return new Unit(
      exponent === -1 ? this.size / other.size : this.size * other.size ** exponent,
      eachDimension((axis) => this.dimensions[axis] + other.dimensions[axis] * exponent),
      combine(this.expression, other.expression, exponent),
      tidyExponent(this.openH + other.openH * exponent),
      this.whyUnknown ?? other.whyUnknown,
    );
  }
}

function frameOf(expression: UnitExpression): Unit["frame"] {
  let frame: Unit["frame"];
  for (const [symbol, power] of expression.powers) {
    const comoving = FRAMED_SYMBOLS.get(symbol)?.comoving;
    if (comoving === undefined) continue;
    if (frame && frame.comoving !== comoving) {
      throw new RangeError(
        `The unit ${formatUnit(expression)} is both comoving and physical. Use one frame throughout.`,
      );
    }
    frame = { comoving, power: tidyExponent((frame?.power ?? 0) + power) };
  }
  return frame;
}

function eachDimension(exponentOf: (axis: number) => number): Dimensions {
  const at = (axis: number): number => tidyExponent(exponentOf(axis));
  return Object.freeze([at(0), at(1), at(2), at(3), at(4)] as const);
}

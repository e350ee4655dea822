import { describeValue } from "../support/options";
import { combine, parseUnitExpression, tidyExponent, type UnitExpression } from "./parse-unit";
import { evaluate, formatUnit, nameUnit } from "./unit-label";
import { type Dimensions, NO_DIMENSIONS } from "./unit-table";

const DIMENSION_NAMES = ["mass", "length", "time", "current", "temperature"];

// A loop over galaxies names the same few units again and again.
const parsed = new Map<string, Unit>();
const MOST_REMEMBERED = 1000;

/** A unit of measurement. Wherever one is asked for, its text will do. */
export class Unit {
  /** The unit of a pure number. */
  static readonly dimensionless: Unit = Unit.fromCgs(1, NO_DIMENSIONS);

  private constructor(
    /** The size of the unit in g, cm, s, A and K. */
    readonly cgs: number,
    /** Exponents of mass, length, time, current and temperature. */
    readonly dimensions: Dimensions,
    private readonly expression: UnitExpression,
  ) {
    if (!(cgs > 0 && Number.isFinite(cgs))) {
      throw new RangeError(`A unit's size in cgs must be positive and fit a float64, received ${cgs}.`);
    }
  }

  /** Reads text such as "km/s", "g/cm^3" or "1e10*Msun/kpc**3". */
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
    // Two routes to one unit differ in the last bits, which must not move a value across a threshold.
    const factor = this.cgs / target.cgs;
    if (factor === 1) return 1;
    const round = Number(factor.toPrecision(1));
    return Math.abs(factor / round - 1) < 4 * Number.EPSILON ? round : factor;
  }

  /** @internal The unit and its dimensions, for messages. */
  describe(): string {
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
      exponent === -1 ? this.cgs / other.cgs : this.cgs * other.cgs ** exponent,
      eachDimension((axis) => this.dimensions[axis] + other.dimensions[axis] * exponent),
      combine(this.expression, other.expression, exponent),
    );
  }
}

function eachDimension(exponentOf: (axis: number) => number): Dimensions {
  const at = (axis: number): number => tidyExponent(exponentOf(axis));
  return Object.freeze([at(0), at(1), at(2), at(3), at(4)] as const);
}

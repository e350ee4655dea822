import {
  asNumbers,
  exactNumber,
  isBigIntArray,
  isList,
  isNumericArray,
  type NumericArray,
  scaled,
} from "../arrays/numeric-array";
import { checkChoice, checkOptions, wrongType } from "../support/options";
import { ARRAY_OPTIONS, type CosmoArrayOptions, scalingFrom } from "./array-options";
import { compare, membership, OPERATORS } from "./comparisons";
import { convert } from "./conversion";
import * as elementwise from "./elementwise";
import { formatArray, unitLabel } from "./format-array";
import { warnIfTakenAsComoving } from "./frameless";
import { checkRank, oneColumn, oneRow, rowCount, selectRows, sliceRows } from "./indexing";
import type { Mask } from "./mask";
import * as reductions from "./reductions";
import {
  asPhysical,
  comovingFactor,
  conform,
  physicalFactor,
  raise,
  type Scaling,
  unitFactor,
} from "./scaling";
import { checkShape, formatShape } from "./shape";
import { Unit } from "./unit";
import * as vectors from "./vectors";

/** The other side of an operation. A plain number, or a list of them, has no unit. */
export type Operand = CosmoArray | number | bigint | ArrayLike<number>;

/** Which values a reduction joins. */
export interface AxisOptions {
  /** 0 joins the rows, and 1 the columns. Without it, all values give one scalar. */
  axis?: number;
}

/** Options of `mean` and `std`. */
export interface AverageOptions extends AxisOptions {
  /** One weight a row, or one a value. */
  weights?: CosmoArray;
}

/**
 * Numbers with a unit, and with their relation to the expansion of the universe.
 * No method changes an array. Arithmetic is in float64, whatever the stored type.
 */
export class CosmoArray<T extends NumericArray = NumericArray> {
  /** The numbers, row-major. They may be shared with other arrays: do not write to them. */
  readonly values: T;
  /** The extent of each axis; [] for a scalar. */
  readonly shape: readonly number[];
  /** The unit of `values`. */
  readonly unit: Unit;
  /** @internal */
  readonly scaling: Scaling;

  /** Wraps `values` without copying them. For a number that you type, use `quantity`. */
  constructor(values: T, options: CosmoArrayOptions = {}) {
    if (!options?.scaling) checkOptions("CosmoArray", options, ARRAY_OPTIONS);
    if (!isNumericArray(values)) {
      throw wrongType("CosmoArray", "a typed array", values, "Use quantity().");
    }
    this.values = values;
    this.shape = checkShape(options.shape ?? [values.length], values.length);
    const unit = Unit.parse(options.unit ?? Unit.dimensionless);
    this.scaling = options.scaling ?? scalingFrom("CosmoArray", options, unit);
    this.unit = unit.withoutFrame().withH(this.scaling.h);
  }

  /** Whether `values` are comoving. */
  get comoving(): boolean {
    return this.scaling.frame === "comoving";
  }

  /** physical = comoving × scaleFactor ** scaleExponent. */
  get scaleExponent(): number {
    return this.scaling.exponent ?? 0;
  }

  /** The scale factor at which the values hold. A typed quantity has none. */
  get scaleFactor(): number | undefined {
    return this.scaling.scaleFactor;
  }

  /** H0 / (100 km/s/Mpc) in the run that the values come from. A typed quantity has none. */
  get h(): number | undefined {
    return this.scaling.h || undefined;
  }

  /** False for values that exist only in physical form. */
  get convertibleToComoving(): boolean {
    return this.scaling.frame !== "physicalOnly";
  }

  /** The number of rows; 1 for a scalar. */
  get length(): number {
    return this.shape[0] ?? 1;
  }

  /** The number in a scalar, in its present unit and frame. */
  get value(): number {
    if (this.values.length === 1) return exactNumber(this.values[0]);
    throw new RangeError(
      `An array of shape ${formatShape(this.shape)} has no single value. Use .values or .at(row).`,
    );
  }

  /** The unit and, where it matters, the frame: "kpc (physical)". */
  get unitLabel(): string {
    return unitLabel(this);
  }

  /** The same quantity in another unit. It stays comoving or physical, unless the unit names a frame, as "pkpc" does. */
  to(unit: string | Unit): CosmoArray<Float64Array> {
    return wrap(convert(this, Unit.parse(unit)));
  }

  /** The same quantity in g, cm, s, A and K. It stays comoving or physical. */
  toCgs(): CosmoArray<Float64Array> {
    return this.to(Unit.fromCgs(1, this.unit.dimensions));
  }

  /** The same quantity in physical terms. */
  toPhysical(): CosmoArray<T | Float64Array> {
    return this.reframed(physicalFactor(this.scaling), asPhysical(this.scaling));
  }

  /** The same quantity in comoving terms. */
  toComoving(): CosmoArray<T | Float64Array> {
    return this.reframed(comovingFactor(this.scaling), { ...this.scaling, frame: "comoving" });
  }

  /** The same quantity in the unit and frame of `other`, so that their `values` can be mixed. */
  like(other: CosmoArray): CosmoArray<Float64Array> {
    const { unit } = checkQuantity("like", other);
    const size = unitFactor(this, other);
    const { factor, scaling } = conform(this, other);
    return wrap({ values: scaled(this.values, size * factor), shape: this.shape, unit, scaling });
  }

  /** @internal `like`, for a threshold or a limit: it warns if a frame that nobody chose decides its size. */
  asLimitOf(array: CosmoArray): CosmoArray<Float64Array> {
    const limit = this.like(array);
    if (limit.values.some((value) => value !== 0 && Number.isFinite(value)))
      warnIfTakenAsComoving(this, array);
    return limit;
  }

  /** @internal The other side of a sum or a comparison, as a quantity. */
  operand(caller: string, other: Operand): CosmoArray {
    return other instanceof CosmoArray ? other : wrap(this.beside(caller, other));
  }

  /** The same values, taking the scale factor of the array they meet: for work across snapshots. */
  withoutScaleFactor(): CosmoArray<T> {
    return new CosmoArray(this.values, { ...this, scaling: { ...this.scaling, scaleFactor: undefined } });
  }

  /** Other numbers with this unit and frame. They keep this shape if there are as many. */
  withValues<U extends NumericArray>(values: U, shape?: readonly number[]): CosmoArray<U> {
    const kept = values?.length === this.values.length ? this.shape : undefined;
    return new CosmoArray(values, { shape: shape ?? kept, unit: this.unit, scaling: this.scaling });
  }

  /** The sum, in this array's unit. */
  add(other: Operand): CosmoArray<Float64Array> {
    return wrap(elementwise.addOrSubtract(this, this.beside("add", other), 1));
  }

  /** The difference, in this array's unit. */
  sub(other: Operand): CosmoArray<Float64Array> {
    return wrap(elementwise.addOrSubtract(this, this.beside("sub", other), -1));
  }

  /** The product. */
  mul(other: Operand): CosmoArray<Float64Array> {
    return this.product("mul", other, 1);
  }

  /** The quotient. If the dimensions cancel, it is a pure, physical number. */
  div(other: Operand): CosmoArray<Float64Array> {
    return this.product("div", other, -1);
  }

  /** Each value to a power, which may be fractional. */
  pow(exponent: number): CosmoArray<Float64Array> {
    if (!Number.isFinite(exponent)) throw wrongType("pow", "a number", exponent);
    const raised = { unit: this.unit.pow(exponent), scaling: raise(this.scaling, exponent) };
    const { unit, scaling, factor } = elementwise.derived(raised, 1, this);
    const values = elementwise.mapValues(this.values, 1, (value) => value ** exponent * factor);
    return wrap({ values, shape: this.shape, unit, scaling });
  }

  /** The square root. */
  sqrt(): CosmoArray<Float64Array> {
    return this.pow(0.5);
  }

  /** The absolute value. */
  abs(): CosmoArray<Float64Array> {
    return this.withValues(elementwise.mapValues(this.values, 1, Math.abs));
  }

  /** The negative. */
  neg(): CosmoArray<Float64Array> {
    return this.withValues(scaled(this.values, -1));
  }

  /** The logarithm of the values in their present unit and frame, as a pure number. Call `to` first. */
  log10(): CosmoArray<Float64Array> {
    return new CosmoArray(elementwise.mapValues(this.values, 1, Math.log10), { shape: this.shape });
  }

  /** The natural logarithm of the values in their present unit and frame, as a pure number. Call `to` first. */
  log(): CosmoArray<Float64Array> {
    return new CosmoArray(elementwise.mapValues(this.values, 1, Math.log), { shape: this.shape });
  }

  /** e to the power of each pure number. */
  exp(): CosmoArray<Float64Array> {
    return this.ofPureNumbers("exp");
  }

  /** The sine of an angle. A pure number is in radians. */
  sin(): CosmoArray<Float64Array> {
    return this.ofPureNumbers("sin");
  }

  /** The cosine of an angle. */
  cos(): CosmoArray<Float64Array> {
    return this.ofPureNumbers("cos");
  }

  /** The tangent of an angle. */
  tan(): CosmoArray<Float64Array> {
    return this.ofPureNumbers("tan");
  }

  /** The angle with this sine, in radians. */
  asin(): CosmoArray<Float64Array> {
    return this.ofPureNumbers("asin", "rad");
  }

  /** The angle with this cosine, in radians. */
  acos(): CosmoArray<Float64Array> {
    return this.ofPureNumbers("acos", "rad");
  }

  /** The angle with this tangent, in radians. */
  atan(): CosmoArray<Float64Array> {
    return this.ofPureNumbers("atan", "rad");
  }

  /** `y.atan2(x)` is the angle of the point (x, y), in radians from -pi to pi. */
  atan2(x: Operand): CosmoArray<Float64Array> {
    const { values, shape } = elementwise.mapPairs("compare", this, this.beside("atan2", x), Math.atan2);
    return new CosmoArray(values, { shape, unit: "rad" });
  }

  /** The values, raised to `low` and lowered to `high`. Infinity leaves a side open; NaN stays NaN. */
  clip(low: Operand, high: Operand): CosmoArray<Float64Array> {
    const [least, most] = [low, high].map((limit) => this.operand("clip", limit).asLimitOf(this));
    if (least.gt(most).any())
      throw new RangeError(`clip: the lower limit, ${least}, is above the upper, ${most}.`);
    return wrap(
      elementwise.mapPairs("clip", elementwise.mapPairs("clip", this, least, Math.max), most, Math.min),
    );
  }

  /** Compares two scalars, and gives a plain boolean for an `if` or a `filter`: `mass.is(">", limit)`. */
  is(operator: "<" | "<=" | ">" | ">=" | "==" | "!=", other: Operand): boolean {
    checkChoice("is: operator", operator, Object.keys(OPERATORS));
    const mask = compare(this, this.beside("is", other), OPERATORS[operator]);
    if (mask.values.length === 1) return mask.value;
    const call = `${OPERATORS[operator]}(other)`;
    throw new RangeError(
      `is: expected single values, received shape ${formatShape(mask.shape)}. Use ${call}.any() or ${call}.all().`,
    );
  }

  /** Where this is less than `other`. */
  lt(other: Operand): Mask {
    return compare(this, this.beside("lt", other), "lt");
  }

  /** Where this is at most `other`. */
  le(other: Operand): Mask {
    return compare(this, this.beside("le", other), "le");
  }

  /** Where this is greater than `other`. */
  gt(other: Operand): Mask {
    return compare(this, this.beside("gt", other), "gt");
  }

  /** Where this is at least `other`. */
  ge(other: Operand): Mask {
    return compare(this, this.beside("ge", other), "ge");
  }

  /** Where this equals `other`. 64-bit integers are compared exactly. */
  eq(other: Operand): Mask {
    return compare(this, this.beside("eq", other), "eq");
  }

  /** Where this differs from `other`. */
  ne(other: Operand): Mask {
    return compare(this, this.beside("ne", other), "ne");
  }

  /** Where a value, such as an ID, is one of `members`. */
  isIn(members: CosmoArray | ArrayLike<number | bigint> | ReadonlySet<number | bigint>): Mask {
    const list = members instanceof Set ? [...members] : members;
    return membership(this, list instanceof CosmoArray ? list : elementwise.listBeside("isIn", list, this));
  }

  /** Where a value is neither NaN nor infinite. */
  isFinite(): Mask {
    return this.gt(Number.NEGATIVE_INFINITY).and(this.lt(Number.POSITIVE_INFINITY));
  }

  /** The total. */
  sum(options?: AxisOptions): CosmoArray<Float64Array> {
    return wrap(reductions.sum(this, axisOf("sum", options)));
  }

  /** The mean; NaN if there are no values. */
  mean(options?: AverageOptions): CosmoArray<Float64Array> {
    return this.average("mean", options);
  }

  /** The standard deviation about the mean, with no correction for the sample's size. */
  std(options?: AverageOptions): CosmoArray<Float64Array> {
    return this.average("std", options);
  }

  /** The least value, in the stored type. */
  min(options?: AxisOptions): CosmoArray<T> {
    return wrap(reductions.extreme("min", this, axisOf("min", options)));
  }

  /** The greatest value, in the stored type. */
  max(options?: AxisOptions): CosmoArray<T> {
    return wrap(reductions.extreme("max", this, axisOf("max", options)));
  }

  /** The median. */
  median(options?: AxisOptions): CosmoArray<Float64Array> {
    return wrap(reductions.percentile(this, 50, axisOf("median", options)));
  }

  /** The value below which `percent` of the values lie, interpolated linearly. */
  percentile(percent: number, options?: AxisOptions): CosmoArray<Float64Array> {
    return wrap(reductions.percentile(this, percent, axisOf("percentile", options)));
  }

  /** The running total of a one-dimensional array. */
  cumsum(): CosmoArray<Float64Array> {
    checkRank("cumsum", this, 1);
    return this.withValues(reductions.runningSum(this.values));
  }

  /** The first row that holds the least value. */
  argmin(): number {
    checkRank("argmin", this, 1);
    return reductions.extremePlace("min", this.values, { start: 0, step: 1, count: this.length });
  }

  /** The first row that holds the greatest value. */
  argmax(): number {
    checkRank("argmax", this, 1);
    return reductions.extremePlace("max", this.values, { start: 0, step: 1, count: this.length });
  }

  /** The rows in ascending order of value, for `select`. Ties keep their order. */
  argsort(): Uint32Array {
    checkRank("argsort", this, 1);
    return reductions.ascendingOrder(this.values);
  }

  /** One row; a negative index counts from the end. */
  at(row: number): CosmoArray<T> {
    return wrap(oneRow(this, row));
  }

  /** The rows from `start` up to, but without, `end`. */
  slice(start = 0, end: number = rowCount(this)): CosmoArray<T> {
    return wrap(sliceRows(this, start, end));
  }

  /** The rows where a mask is true, or those listed, in the order listed. */
  select(rows: Mask | readonly boolean[] | ArrayLike<number>): CosmoArray<T> {
    return wrap(selectRows(this, rows));
  }

  /** One column of a two-dimensional array. */
  column(index: number): CosmoArray<T> {
    return wrap(oneColumn(this, index));
  }

  /** The same values in another shape. */
  reshape(shape: readonly number[]): CosmoArray<T> {
    return this.withValues(this.values, shape);
  }

  /** Shape [n] as [n, 1], so that each value meets a whole row: `velocities.mul(masses.perRow())`. */
  perRow(): CosmoArray<T> {
    checkRank("perRow", this, 1);
    return this.reshape([this.length, 1]);
  }

  /** The length of each vector along the last axis. */
  norm(): CosmoArray<Float64Array> {
    return wrap(vectors.norm(this));
  }

  /** The scalar product along the last axis, row by row or with one vector. */
  dot(other: CosmoArray): CosmoArray<Float64Array> {
    return wrap(vectors.dot(this, checkQuantity("dot", other)));
  }

  /** The vector product, row by row or with one vector. */
  cross(other: CosmoArray): CosmoArray<Float64Array> {
    return wrap(vectors.cross(this, checkQuantity("cross", other)));
  }

  /** The values as a plain, flat array of numbers. Refuses integers that it would round. */
  toArray(): number[] {
    return Array.from(asNumbers(this.values));
  }

  /** Each row as a quantity, for `for...of` and `Array.from`. Loops over many rows are faster on `values`. */
  get [Symbol.iterator](): () => Iterator<CosmoArray<T>> {
    // A scalar must not look iterable: tools that walk nested lists, such as deep equality, stop at it.
    return (this.shape.length > 0 ? this.eachRow : undefined) as () => Iterator<CosmoArray<T>>;
  }

  /** The values, shortened if there are many, with their unit. */
  toString(): string {
    return formatArray(this);
  }

  /** For `JSON.stringify`. 64-bit integers become text, which keeps their digits. */
  toJSON(): Record<string, unknown> {
    const { shape, comoving, scaleFactor, scaleExponent, h } = this;
    const values = isBigIntArray(this.values)
      ? Array.from<bigint, string>(this.values, String)
      : this.toArray();
    return { values, shape, unit: String(this.unit), comoving, scaleFactor, scaleExponent, ...(h && { h }) };
  }

  /** @internal Keeps `a < b` and `Math.sqrt(a)` from dropping the unit unnoticed. */
  [Symbol.toPrimitive](hint: string): string | number {
    if (hint !== "number") return this.toString();
    if (this.unit.isDimensionless) return this.toPhysical().to(Unit.dimensionless).value;
    throw new TypeError(
      `A quantity in ${this.unit} is not a plain number. Use its methods, or .to(unit).value.`,
    );
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  private *eachRow(): Iterator<CosmoArray<T>> {
    for (let row = 0; row < this.length; row++) yield this.at(row);
  }

  private ofPureNumbers(
    name: "exp" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan",
    unit = "",
  ): CosmoArray<Float64Array> {
    if (!this.unit.isDimensionless) {
      throw new TypeError(
        `${name}: expected pure numbers, received ${this.unit.describe()}. Divide by a quantity of that kind first.`,
      );
    }
    const { values, shape } = this.toPhysical().to(Unit.dimensionless);
    return new CosmoArray(elementwise.mapValues(values, 1, Math[name]), { shape, unit });
  }

  private reframed(factor: number, scaling: Scaling): CosmoArray<T | Float64Array> {
    const values = factor === 1 ? this.values : scaled(this.values, factor);
    return wrap({ values, shape: this.shape, unit: this.unit, scaling });
  }

  private beside(caller: string, other: Operand): elementwise.Measured {
    if (other instanceof CosmoArray) return other;
    return isList(other)
      ? elementwise.listBeside(caller, other, this)
      : elementwise.numberBeside(caller, other, this);
  }

  private product(caller: string, other: Operand, sign: 1 | -1): CosmoArray<Float64Array> {
    if (other instanceof CosmoArray) return wrap(elementwise.multiplyOrDivide(this, other, sign));
    if (isList(other)) return wrap(elementwise.scaleBy(this, elementwise.listed(caller, other), sign));
    const number = exactNumber(elementwise.pureNumber(caller, other).values[0]);
    return this.withValues(
      sign === 1 ? scaled(this.values, number) : elementwise.mapValues(this.values, 1, (x) => x / number),
    );
  }

  private average(kind: "mean" | "std", options?: AverageOptions): CosmoArray<Float64Array> {
    checkOptions(kind, options, ["axis", "weights"]);
    const weights =
      options?.weights === undefined ? undefined : checkQuantity(`${kind}: weights`, options.weights);
    return wrap(reductions.moment(kind, this, options?.axis, weights));
  }
}

function wrap<T extends NumericArray>(parts: elementwise.Measured<T>): CosmoArray<T> {
  return new CosmoArray(parts.values, parts);
}

function axisOf(caller: string, options: AxisOptions | undefined): number | undefined {
  checkOptions(caller, options, ["axis"]);
  return options?.axis;
}

/** Returns `value` if it is a `CosmoArray`, and otherwise says how to make one. */
export function checkQuantity(what: string, value: unknown): CosmoArray {
  if (value instanceof CosmoArray) return value;
  throw wrongType(what, "a quantity, as from quantity(value, unit)", value);
}

/** A quantity as it is; a plain number, or a list of them, as pure numbers. */
export function asQuantity(what: string, value: unknown): CosmoArray {
  if (value instanceof CosmoArray) return value;
  return wrap(isList(value) ? elementwise.listed(what, value) : elementwise.pureNumber(what, value));
}

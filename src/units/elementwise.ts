import { asNumbers, isNumericArray, type NumericArray, scaled } from "../arrays/numeric-array";
import { wrongType } from "../support/options";
import { warnIfTakenAsComoving } from "./frameless";
import {
  asPhysical,
  hasComovingMeaning,
  type Measure,
  PURE_NUMBER,
  physicalFactor,
  reconcileProduct,
  reconcileSum,
  unitFactor,
} from "./scaling";
import { broadcastShape, forEachRun, type Shape, sizeOf } from "./shape";
import { Unit } from "./unit";

/** The contents of a `CosmoArray`, which the operations work on. */
export interface Measured<T extends NumericArray = NumericArray> extends Measure {
  readonly values: T;
  readonly shape: Shape;
}

export function pureNumber(caller: string, value: unknown): Measured {
  let values: NumericArray;
  if (typeof value === "number") values = Float64Array.of(value);
  else if (typeof value !== "bigint") {
    throw wrongType(caller, "a quantity or a number", value);
  } else values = wholeNumbers([value]);
  return { values, shape: [], unit: Unit.dimensionless, scaling: PURE_NUMBER };
}

/** BigInts in whichever 64-bit array holds them all. */
function wholeNumbers(list: readonly bigint[]): NumericArray {
  if (list.every((value) => BigInt.asIntN(64, value) === value)) return BigInt64Array.from(list);
  if (list.every((value) => BigInt.asUintN(64, value) === value)) return BigUint64Array.from(list);
  throw new RangeError("These integers do not fit in 64 bits.");
}

/** A list of numbers, or of BigInts, as pure numbers. */
export function listed(caller: string, list: unknown): Measured {
  const pure = (values: NumericArray): Measured => ({
    values,
    shape: [values.length],
    unit: Unit.dimensionless,
    scaling: PURE_NUMBER,
  });
  if (isNumericArray(list)) return pure(list);
  if (typeof list !== "object" || list === null || !("length" in list) || "unit" in list) {
    throw wrongType(caller, "numbers", list);
  }
  const items = Array.from(list as ArrayLike<unknown>);
  const kind = typeof items[0] === "bigint" ? "bigint" : "number";
  const odd = items.findIndex((item) => typeof item !== kind);
  if (odd >= 0) throw wrongType(caller, `a ${kind} at ${odd}`, items[odd]);
  return pure(kind === "bigint" ? wholeNumbers(items as bigint[]) : Float64Array.from(items as number[]));
}

/** A plain number to add to or compare with `array`. Zero, infinity and NaN are the same in every unit. */
export function numberBeside(caller: string, value: unknown, array: Measured): Measured {
  const number = pureNumber(caller, value);
  if (Number(value) === 0 || !Number.isFinite(Number(value))) {
    return { ...number, unit: array.unit, scaling: array.scaling };
  }
  checkIsPure(caller, array, String(value));
  return number;
}

/** A plain list to add to or compare with `array`. */
export function listBeside(caller: string, list: unknown, array: Measured): Measured {
  const numbers = listed(caller, list);
  checkIsPure(caller, array, "[...]");
  return numbers;
}

/** Beside degrees or percentages a plain number is ambiguous, so those do not count. */
function checkIsPure(caller: string, { unit }: Measured, typed: string): void {
  if (unit.isDimensionless && unit.cgs === 1) return;
  throw new TypeError(
    `${caller}: the values are in ${unit}, and ${typed} has no unit. Use quantity(${typed}, "${unit}").`,
  );
}

export function checkCompatible(verb: string, a: Measured, b: Measured): void {
  if (a.unit.isCompatible(b.unit)) return;
  throw new TypeError(`Cannot ${verb} ${a.unit.describe()} and ${b.unit.describe()}: the dimensions differ.`);
}

export function addOrSubtract(a: Measured, b: Measured, sign: 1 | -1): Measured<Float64Array> {
  checkCompatible(sign === 1 ? "add" : "subtract", a, b);
  const { left, right, scaling } = reconcileSum(a, b);
  const shape = broadcastShape(a.shape, b.shape);
  const x = scaled(a.values, left);
  const y = scaled(b.values, right * unitFactor(b, a));
  const values = new Float64Array(sizeOf(shape));
  forEachRun(shape, a.shape, b.shape, (out, count, i, iStep, j, jStep) => {
    for (const end = out + count; out < end; out++, i += iStep, j += jStep) values[out] = x[i] + sign * y[j];
  });
  return { values, shape, unit: a.unit, scaling };
}

/** Makes a new kind of quantity physical if it has no comoving meaning, so that no power of a hides in a temperature. */
export function derived(
  result: Measure,
  factor: number,
  ...operands: Measure[]
): Measure & { factor: number } {
  const { unit, scaling } = result;
  const staysAsItIs =
    scaling.frame !== "comoving" ||
    !scaling.exponent ||
    scaling.scaleFactor === undefined ||
    hasComovingMeaning(result) ||
    operands.some(
      (operand) => operand.scaling.exponent === scaling.exponent && operand.unit.isCompatible(unit),
    );
  if (staysAsItIs) return { unit, scaling, factor };
  return { unit, scaling: asPhysical(scaling), factor: factor * physicalFactor(scaling) };
}

/** The meaning of a product or quotient, and the factor that its raw values need. */
export function productMeasure(a: Measure, b: Measure, sign: 1 | -1): Measure & { factor: number } {
  const { left, right, scaling } = reconcileProduct(a, b, sign);
  const unit = (sign === 1 ? a.unit.mul(b.unit) : a.unit.div(b.unit)).withH(scaling.h);
  const factor = sign === 1 ? left * right : left / right;
  const cancels =
    unit.isDimensionless &&
    unit.openH === 0 &&
    (sign === 1 ? !a.unit.isDimensionless : String(b.unit) !== "");
  if (!cancels) return derived({ unit, scaling }, factor, a, b);
  if (sign === -1) {
    warnIfTakenAsComoving(a, b);
    warnIfTakenAsComoving(b, a);
  }
  // A ratio is read as a plain number, so no kpc/Mpc and no power of the scale factor may hide in it.
  return {
    unit: Unit.dimensionless,
    scaling: { ...asPhysical(scaling), exponent: 0 },
    factor: factor * unit.factorTo(Unit.dimensionless) * physicalFactor(scaling),
  };
}

export function multiplyOrDivide(a: Measured, b: Measured, sign: 1 | -1): Measured<Float64Array> {
  const { unit, scaling, factor } = productMeasure(a, b, sign);
  const shape = broadcastShape(a.shape, b.shape);
  const [x, y] = [scaled(a.values, 1), scaled(b.values, 1)];
  const values = new Float64Array(sizeOf(shape));
  forEachRun(shape, a.shape, b.shape, (out, count, i, iStep, j, jStep) => {
    for (const end = out + count; out < end; out++, i += iStep, j += jStep) {
      values[out] = (sign === 1 ? x[i] * y[j] : x[i] / y[j]) * factor;
    }
  });
  return { values, shape, unit, scaling };
}

/** Plain numbers change only the values: a typed quantity still follows the array that it meets. */
export function scaleBy(array: Measured, numbers: Measured, sign: 1 | -1): Measured<Float64Array> {
  const { values, shape } = multiplyOrDivide(
    { ...numbers, values: array.values, shape: array.shape },
    numbers,
    sign,
  );
  return { values, shape, unit: array.unit, scaling: array.scaling };
}

export function mapValues(values: NumericArray, factor: number, fn: (value: number) => number): Float64Array {
  const numbers = asNumbers(values);
  const result = new Float64Array(numbers.length);
  for (let i = 0; i < result.length; i++) result[i] = fn(numbers[i] * factor);
  return result;
}

/** `fn` of each pair of values, once both are in one unit and frame. The result is in those of a sum. */
export function mapPairs(
  verb: string,
  a: Measured,
  b: Measured,
  fn: (x: number, y: number) => number,
): Measured<Float64Array> {
  checkCompatible(verb, a, b);
  const { left, right, scaling } = reconcileSum(a, b);
  const shape = broadcastShape(a.shape, b.shape);
  const [x, y] = [scaled(a.values, left), scaled(b.values, right * unitFactor(b, a))];
  const values = new Float64Array(sizeOf(shape));
  forEachRun(shape, a.shape, b.shape, (out, count, i, iStep, j, jStep) => {
    for (const end = out + count; out < end; out++, i += iStep, j += jStep) values[out] = fn(x[i], y[j]);
  });
  return { values, shape, unit: a.unit, scaling };
}

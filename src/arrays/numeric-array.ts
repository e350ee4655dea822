import { types } from "node:util";
import { startsOf } from "./rows";

/** Floating-point values. */
export type FloatArray = Float32Array | Float64Array;

/** 64-bit integers, such as particle IDs. */
export type BigIntArray = BigInt64Array | BigUint64Array;

/** Any typed array whose elements are JavaScript numbers. */
export type NumberArray =
  FloatArray | Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array;

/** Any typed array that a `CosmoArray` can hold. */
export type NumericArray = NumberArray | BigIntArray;

export function isFloatArray(values: unknown): values is FloatArray {
  return types.isFloat32Array(values) || types.isFloat64Array(values);
}

export function isBigIntArray(values: unknown): values is BigIntArray {
  return values instanceof BigInt64Array || values instanceof BigUint64Array;
}

export function isNumericArray(values: unknown): values is NumericArray {
  return ArrayBuffer.isView(values) && "length" in values;
}

/** Whether this is a plain array or a typed one, whatever it holds. */
export function isList(value: unknown): value is ArrayLike<number> {
  return Array.isArray(value) || isNumericArray(value);
}

/** A 64-bit integer as a number, unless that would round it. */
export function exactNumber(value: number | bigint): number {
  const number = Number(value);
  if (typeof value === "number" || Number.isSafeInteger(number)) return number;
  throw new RangeError(
    `The integer ${value} is beyond 2^53 and would be rounded. ` +
      "Compare, sort and select such values, or compute with the BigInts in .values.",
  );
}

/** The values as numbers, without a copy where they already are. */
export function asNumbers(values: NumericArray): NumberArray {
  if (!isBigIntArray(values)) return values;
  const numbers = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) numbers[i] = exactNumber(values[i]);
  return numbers;
}

/** The values times `factor` in float64; the same array if there is nothing to do. */
export function scaled(values: NumericArray, factor: number): Float64Array {
  const numbers = asNumbers(values);
  if (factor === 1 && numbers instanceof Float64Array) return numbers;
  const result = new Float64Array(numbers);
  if (factor !== 1) for (let i = 0; i < result.length; i++) result[i] *= factor;
  return result;
}

/** A zeroed array of the same element type. */
export function allocateLike<T extends NumericArray>(values: T, length: number): T {
  return new (values.constructor as new (length: number) => T)(length);
}

/** Arrays of one element type, end to end in a new one. */
export function joinArrays<T extends NumericArray>(parts: readonly T[]): T {
  const starts = startsOf(parts.map(({ length }) => length));
  const joined = allocateLike(parts[0], starts[parts.length]);
  for (const [i, part] of parts.entries()) joined.set(part as never, starts[i]);
  return joined;
}

export function sumOf(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The least and the greatest finite value, or for a logarithmic scale positive value, if there are any. */
export function extentOf(arrays: readonly ArrayLike<number>[], isLog: boolean): [number, number] | undefined {
  let [low, high] = [Infinity, -Infinity];
  const floor = isLog ? 0 : -Infinity;
  for (const values of arrays) {
    for (let i = 0; i < values.length; i++) {
      if (!(values[i] > floor && values[i] < Infinity)) continue;
      if (values[i] < low) low = values[i];
      if (values[i] > high) high = values[i];
    }
  }
  return low <= high ? [low, high] : undefined;
}

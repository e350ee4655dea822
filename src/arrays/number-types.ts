import type { NumericArray } from "./numeric-array";

/** The name of an element type, as NumPy spells it. */
export type NumberType = `float${32 | 64}` | `${"int" | "uint"}${8 | 16 | 32 | 64}`;

interface NumericArrayClass {
  new (length: number): NumericArray;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): NumericArray;
  readonly BYTES_PER_ELEMENT: number;
}

const CLASSES: Record<NumberType, NumericArrayClass> = {
  float32: Float32Array,
  float64: Float64Array,
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
};

export function isNumberType(name: string): name is NumberType {
  return name in CLASSES;
}

export function numberTypeOf(values: NumericArray): NumberType {
  // By tag, since a notebook's or a test's arrays can come from another realm.
  return values[Symbol.toStringTag].replace(/^Big|Array$/g, "").toLowerCase() as NumberType;
}

export function bytesPerElement(type: NumberType): number {
  return CLASSES[type].BYTES_PER_ELEMENT;
}

export function allocate(type: NumberType, length: number): NumericArray {
  return new CLASSES[type](length);
}

/** The start of a buffer as `length` elements. */
export function viewAs(type: NumberType, buffer: ArrayBuffer, length: number): NumericArray {
  return new CLASSES[type](buffer, 0, length);
}

export function bytesOf(values: ArrayBufferView): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

export function wordsOf(values: ArrayBufferView): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.byteLength / 4);
}

/** Copies between arrays of one element type. */
export function copyInto(target: NumericArray, offset: number, source: NumericArray): void {
  (target as Float64Array).set(source as Float64Array, offset);
}

/** The values as doubles, without a copy where they already are. */
export function toFloat64(values: NumericArray): Float64Array {
  if (values instanceof Float64Array) return values;
  const doubles = new Float64Array(values.length);
  if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
    const words = wordsOf(values);
    const isSigned = values instanceof BigInt64Array;
    for (let i = 0; i < doubles.length; i++) {
      const high = isSigned ? words[2 * i + 1] : words[2 * i + 1] >>> 0;
      doubles[i] = high * 2 ** 32 + (words[2 * i] >>> 0);
    }
  } else doubles.set(values);
  return doubles;
}

/** Whole numbers as 64-bit integers, written as pairs of words to spare a BigInt for each. */
export function toInt64(values: NumericArray): BigInt64Array {
  const doubles = toFloat64(values);
  const words = new Int32Array(2 * doubles.length);
  for (let i = 0; i < doubles.length; i++) {
    if (!Number.isInteger(doubles[i])) throw new RangeError(`${doubles[i]} is not a whole number.`);
    words[2 * i] = doubles[i];
    words[2 * i + 1] = Math.floor(doubles[i] / 2 ** 32);
  }
  return new BigInt64Array(words.buffer);
}

/** Copies `count` runs of `width` elements, which start every `stride` elements on either side. */
export function copyStrided(
  target: { values: NumericArray; start: number; stride: number },
  source: { values: NumericArray; start: number; stride: number },
  count: number,
  width: number,
): void {
  const perElement = Math.max(1, target.values.BYTES_PER_ELEMENT / 4);
  const [to, from] = [movable(target.values), movable(source.values)];
  const [run, toStride, fromStride] = [width, target.stride, source.stride].map((n) => n * perElement);
  for (let k = 0; k < run; k++) {
    let t = target.start * perElement + k;
    let s = source.start * perElement + k;
    for (let i = 0; i < count; i++, t += toStride, s += fromStride) to[t] = from[s];
  }
}

/** A view through which elements can be moved bit for bit, without making BigInts. */
export function movable(values: NumericArray): Int32Array | Int16Array | Int8Array {
  const { buffer, byteOffset, length, BYTES_PER_ELEMENT: size } = values;
  if (size >= 4) return wordsOf(values);
  return size === 2 ? new Int16Array(buffer, byteOffset, length) : new Int8Array(buffer, byteOffset, length);
}

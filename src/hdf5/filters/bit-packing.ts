import { bytesOf, wordsOf } from "../../arrays/number-types";
import type { NumericArray } from "../../arrays/numeric-array";

/**
 * Unpacks fields of `bits` bits, most significant first, into the 4- or 8-byte elements of `target`.
 * The N-bit and the scale-offset filters both pack this way.
 */
function unpackBits(source: Uint8Array, bits: number, target: NumericArray): void {
  const count = target.length;
  if (source.length * 8 < count * bits) throw new Error("a packed chunk is too short");
  const padded = new Uint8Array(source.length + 8);
  padded.set(source);
  const packed = new DataView(padded.buffer);
  const words = wordsOf(target);
  const stride = target.BYTES_PER_ELEMENT / 4;
  if (stride === 2) unpackWords(packed, { first: 0, every: bits, bits: Math.max(0, bits - 32) }, words, 1, 2);
  unpackWords(
    packed,
    { first: Math.max(0, bits - 32), every: bits, bits: Math.min(bits, 32) },
    words,
    0,
    stride,
  );
}

function unpackWords(
  packed: DataView,
  field: { first: number; every: number; bits: number },
  words: Int32Array,
  start: number,
  stride: number,
): void {
  const { first, every, bits } = field;
  if (bits === 0) {
    for (let at = start; at < words.length; at += stride) words[at] = 0;
    return;
  }
  let byte = first >> 3;
  let shift = first & 7;
  for (let at = start; at < words.length; at += stride) {
    const window = (packed.getInt32(byte) << shift) | (packed.getUint8(byte + 4) >>> (8 - shift));
    words[at] = window >>> (32 - bits);
    shift += every;
    byte += shift >> 3;
    shift &= 7;
  }
}

/** Undoes the N-bit filter, for numbers that start at bit 0. They are still in their reduced form. */
export function undoNBit(source: Uint8Array, parameters: readonly number[], target: NumericArray): void {
  const [, isFullPrecision, , , , , precision] = parameters;
  if (!isFullPrecision) unpackBits(source, precision, target);
  else if (source.length === target.byteLength) bytesOf(target).set(source);
  else throw new Error("a chunk has the wrong size");
}

const SCALE_OFFSET_HEADER = 21;

/** Undoes decimal scaling of floats, with the same roundings as HDF5. */
export function undoScaleOffset(
  source: Uint8Array,
  parameters: readonly number[],
  target: Float32Array | Float64Array,
): void {
  const [, digits, , , size, , , hasFill, ...fillWords] = parameters;
  const header = new DataView(source.buffer, source.byteOffset, source.length);
  const bits = header.getUint32(0, true);
  const packed = source.subarray(SCALE_OFFSET_HEADER);
  if (bits > 8 * size) throw new Error("a chunk's scaling header is corrupt");
  if (bits === 8 * size) {
    if (packed.length < target.byteLength) throw new Error("a packed chunk is too short");
    bytesOf(target).set(packed.subarray(0, target.byteLength));
    return;
  }
  unpackBits(packed, bits, target);
  const words = wordsOf(target);
  const fillBytes = Uint32Array.from(fillWords.slice(0, 2)).buffer;
  const scale = Number(`1e${digits | 0}`);
  // All ones stand for the fill value.
  const lowOnes = (2 ** Math.min(bits, 32) - 1) | 0;
  if (target instanceof Float32Array) {
    const [least, fill] = [header.getFloat32(5, true), new Float32Array(fillBytes)[0]];
    const divisor = Math.fround(scale);
    for (let i = 0; i < target.length; i++) {
      const steps = words[i];
      target[i] = hasFill && steps === lowOnes ? fill : Math.fround(Math.fround(steps) / divisor) + least;
    }
    return;
  }
  const [least, fill] = [header.getFloat64(5, true), new Float64Array(fillBytes)[0]];
  const highOnes = (2 ** Math.max(bits - 32, 0) - 1) | 0;
  for (let i = 0; i < target.length; i++) {
    const low = words[2 * i];
    const high = words[2 * i + 1];
    const isFill = hasFill && low === lowOnes && high === highOnes;
    target[i] = isFill ? fill : (high * 2 ** 32 + (low >>> 0)) / scale + least;
  }
}

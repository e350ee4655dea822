import { bytesPerElement, movable, type NumberType, wordsOf } from "../../arrays/number-types";
import type { NumericArray } from "../../arrays/numeric-array";
import type { BitLayout } from "../format/object-header";

/** Turns numbers of reduced precision, as the file stores them, into ordinary ones, in place. */
export type Widen = (values: NumericArray) => void;

type FloatLayout = NonNullable<BitLayout["float"]>;

/** How to widen numbers of this layout; undefined if they are ordinary. Refuses a layout it does not know. */
export function widenerFor(type: NumberType, bits: BitLayout): Widen | undefined {
  const size = 8 * bytesPerElement(type);
  const { offset, precision, float } = bits;
  const unknown = new Error(`its ${precision}-bit numbers have a layout that no SWIFT filter writes`);
  if (offset !== 0) throw unknown;
  if (!float) {
    return precision === size ? undefined : (values) => extend(values, precision, type.startsWith("int"));
  }
  const { signAt, exponentAt, exponentBits, mantissaAt, mantissaBits, bias } = float;
  const isPacked = mantissaAt === 0 && exponentAt === mantissaBits && signAt === exponentAt + exponentBits;
  if (!isPacked || precision !== signAt + 1) throw unknown;
  const fullExponent = size === 32 ? 8 : 11;
  if (exponentBits === fullExponent && bias === 2 ** (fullExponent - 1) - 1) {
    return precision === size ? undefined : (values) => shiftUp(values, size - precision);
  }
  if (size !== 32 || precision > 16) throw unknown;
  return (values) => lookUp(values, everyValue(float));
}

/** With a full exponent, a reduced float is the top bits of an ordinary one. */
function shiftUp(values: NumericArray, shift: number): void {
  const words = wordsOf(values);
  if (values.BYTES_PER_ELEMENT === 4) {
    for (let i = 0; i < words.length; i++) words[i] <<= shift;
    return;
  }
  for (let i = 0; i < words.length; i += 2) {
    const low = words[i];
    words[i + 1] = shift >= 32 ? low << (shift - 32) : (words[i + 1] << shift) | (low >>> (32 - shift));
    words[i] = shift >= 32 ? 0 : low << shift;
  }
}

const tables = new Map<string, Float32Array>();

function everyValue({ exponentBits, mantissaBits, bias }: FloatLayout): Float32Array {
  const key = `${exponentBits} ${mantissaBits} ${bias}`;
  const known = tables.get(key);
  if (known) return known;
  const half = 2 ** (exponentBits + mantissaBits);
  const table = new Float32Array(2 * half);
  for (let pattern = 0; pattern < half; pattern++) {
    const exponent = pattern >> mantissaBits;
    const fraction = pattern / 2 ** mantissaBits - exponent;
    if (exponent === 2 ** exponentBits - 1) table[pattern] = fraction ? Number.NaN : Number.POSITIVE_INFINITY;
    else table[pattern] = exponent ? (1 + fraction) * 2 ** (exponent - bias) : fraction * 2 ** (1 - bias);
    table[half + pattern] = -table[pattern];
  }
  tables.set(key, table);
  return table;
}

function lookUp(values: NumericArray, table: Float32Array): void {
  const [words, patterns] = [wordsOf(values), wordsOf(table)];
  const used = table.length - 1;
  for (let i = 0; i < words.length; i++) words[i] = patterns[words[i] & used];
}

/** Fills the unused high bits of integers with their sign, or with zeros. */
function extend(values: NumericArray, precision: number, isSigned: boolean): void {
  const words = movable(values);
  const isWide = values.BYTES_PER_ELEMENT === 8;
  const top = isWide && precision > 32 ? 1 : 0;
  const shift = 32 * (top + 1) - precision;
  for (let i = 0; i < words.length; i += isWide ? 2 : 1) {
    const raised = words[i + top] << shift;
    words[i + top] = isSigned ? raised >> shift : raised >>> shift;
    if (isWide && top === 0) words[i + 1] = isSigned ? raised >> 31 : 0;
  }
}

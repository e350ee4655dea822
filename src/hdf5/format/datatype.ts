// Section IV.A.2.d, "The Datatype Message".
import type { Cursor } from "./cursor";

/** Where the bits of a stored number are. Lossy filters leave most of a word unused. */
export interface BitLayout {
  bigEndian: boolean;
  offset: number;
  precision: number;
  float?: {
    signAt: number;
    exponentAt: number;
    exponentBits: number;
    mantissaAt: number;
    mantissaBits: number;
    bias: number;
  };
}

export const TYPE_CLASS = { integer: 0, float: 1, string: 3, enumeration: 8, variable: 9 } as const;

/** The first byte has the class below the version. */
const CLASS_MASK = 0x0f;
/** The first byte of the class's flags. A float's second is the place of its sign. */
const BIG_ENDIAN = 0x01;
const [NORMALISATION_MASK, IMPLIED_LEADING_BIT] = [0x30, 0x20];
const VAX_ORDER = 0x40;
const IS_SIGNED = 0x08;
const [VARIABLE_KIND_MASK, VARIABLE_STRING] = [0x0f, 0x01];
const ELEMENT_SIZE_BYTES = 4;

/** Under h5wasm's names. As there, text of variable length has the class of text. */
export interface ElementType {
  type: number;
  size: number;
  signed: boolean;
  bigEndian: boolean;
  isVariable: boolean;
}

export function parseElementType(body: Cursor): ElementType {
  const [classAndVersion, flags] = body.integers(4, 1);
  const [typeClass, size] = [classAndVersion & CLASS_MASK, body.integer(ELEMENT_SIZE_BYTES)];
  // An enumeration's flags count its members; the type of its values follows.
  if (typeClass === TYPE_CLASS.enumeration) return parseElementType(body);
  const isVariable = typeClass === TYPE_CLASS.variable && (flags & VARIABLE_KIND_MASK) === VARIABLE_STRING;
  const [signed, bigEndian] = [(flags & IS_SIGNED) !== 0, (flags & BIG_ENDIAN) !== 0];
  return { type: isVariable ? TYPE_CLASS.string : typeClass, size, signed, bigEndian, isVariable };
}

/** Undefined for anything but an integer or a float. */
export function parseBitLayout(body: Cursor): BitLayout | undefined {
  const [classAndVersion, flags, signAt] = body.integers(4, 1);
  const typeClass = classAndVersion & CLASS_MASK;
  if (typeClass !== TYPE_CLASS.integer && typeClass !== TYPE_CLASS.float) return undefined;
  const [offset, precision] = body.skip(ELEMENT_SIZE_BYTES).integers(2, 2);
  const bits = { bigEndian: (flags & BIG_ENDIAN) !== 0, offset, precision };
  if (typeClass === TYPE_CLASS.integer) return bits;
  if ((flags & NORMALISATION_MASK) !== IMPLIED_LEADING_BIT || flags & VAX_ORDER) {
    throw new Error("its floats are not laid out like IEEE's");
  }
  const [exponentAt, exponentBits, mantissaAt, mantissaBits] = body.integers(4, 1);
  const bias = body.integer(4);
  return { ...bits, float: { signAt, exponentAt, exponentBits, mantissaAt, mantissaBits, bias } };
}

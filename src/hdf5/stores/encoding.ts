// Which stored numbers and filters the native decoder knows.
import { bytesPerElement, type NumberType } from "../../arrays/number-types";
import type { Encoding } from "../addon";
import type { BitLayout } from "../format/datatype";
import { FILTER, type Filter } from "../format/filters";

/** Places in the scale-offset filter's parameters. */
const SCALING = { kind: 0, elementSize: 4 };
const DECIMAL_SCALING = 0;

/** Describes unfiltered numbers, ordinary ones if `bits` is absent. Refuses a layout that it does not know. */
export function encodingOf(type: NumberType, bits: BitLayout | undefined): Encoding {
  const size = 8 * bytesPerElement(type);
  const exponentBits = size === 32 ? 8 : 11;
  const ordinary = {
    type,
    precision: size,
    exponentBits,
    exponentBias: 2 ** (exponentBits - 1) - 1,
    filters: [],
  };
  if (!bits) return ordinary;
  const { offset, precision, float } = bits;
  if (offset === 0 && precision > 0 && precision <= size) {
    if (!float) return { ...ordinary, precision };
    const isPacked =
      float.mantissaAt === 0 &&
      float.exponentAt === float.mantissaBits &&
      float.signAt === float.exponentAt + float.exponentBits &&
      precision === float.signAt + 1;
    const isOrdinary = float.exponentBits === exponentBits && float.bias === ordinary.exponentBias;
    const isHalf = size === 32 && precision <= 16 && float.exponentBits <= exponentBits;
    if (isPacked && (isOrdinary || isHalf)) {
      return { ...ordinary, precision, exponentBits: float.exponentBits, exponentBias: float.bias };
    }
  }
  throw new Error(`its ${precision}-bit numbers have a layout that no SWIFT filter writes`);
}

/** Whether the native decoder knows these filters, on little-endian numbers of this type. */
export function canDecode(filters: readonly Filter[], type: NumberType): boolean {
  return filters.every(({ id, parameters }, position) => {
    if (id === FILTER.deflate || id === FILTER.fletcher32) return true;
    if (id === FILTER.shuffle) return parameters[0] > 0;
    if (position > 0) return false;
    if (id === FILTER.nBit) return true;
    const isDecimal = id === FILTER.scaleOffset && parameters[SCALING.kind] === DECIMAL_SCALING;
    return isDecimal && type.startsWith("float") && parameters[SCALING.elementSize] === bytesPerElement(type);
  });
}

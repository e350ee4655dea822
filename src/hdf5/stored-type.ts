import { isNumberType, type NumberType } from "../arrays/number-types";
import { TYPE_CLASS } from "./format/datatype";

/** The element type for an HDF5 type, if a typed array can hold it. Booleans are enumerations. */
export function numberTypeFor(stored: {
  type: number;
  size: number;
  signed: boolean;
}): NumberType | undefined {
  const isInteger = stored.type === TYPE_CLASS.integer || stored.type === TYPE_CLASS.enumeration;
  if (!isInteger && stored.type !== TYPE_CLASS.float) return undefined;
  const name = `${isInteger ? (stored.signed ? "int" : "uint") : "float"}${stored.size * 8}`;
  return isNumberType(name) ? name : undefined;
}

import { isNumberType, type NumberType } from "../arrays/number-types";

const H5T_INTEGER = 0;
const H5T_FLOAT = 1;
const H5T_ENUM = 8;

/** The element type for an HDF5 type, if a typed array can hold it. Booleans are enumerations. */
export function numberTypeFor(stored: {
  type: number;
  size: number;
  signed: boolean;
}): NumberType | undefined {
  const isInteger = stored.type === H5T_INTEGER || stored.type === H5T_ENUM;
  if (!isInteger && stored.type !== H5T_FLOAT) return undefined;
  const name = `${isInteger ? (stored.signed ? "int" : "uint") : "float"}${stored.size * 8}`;
  return isNumberType(name) ? name : undefined;
}

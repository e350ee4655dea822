import { inflateSync } from "node:zlib";
import { allocate, bytesOf, bytesPerElement, type NumberType } from "../../arrays/number-types";
import { type Decoded, decodedArray, decodedPlanes } from "../decoded";
import { undoNBit, undoScaleOffset } from "./bit-packing";
import { verifyFletcher32 } from "./checksum";
import { unshuffleAll } from "./shuffle";

export interface Filter {
  id: number;
  name: string;
  cd_values: number[];
}

const DEFLATE = 1;
const SHUFFLE = 2;
const FLETCHER32 = 3;
export const N_BIT = 5;
const SCALE_OFFSET = 6;

/** Room for the headers and checksums that filters add to a chunk. */
const MOST_OVERHEAD = 1024;

/** Whether `decodeChunk` knows these filters, on little-endian numbers of this type. */
export function canDecode(filters: readonly Filter[], type: NumberType): boolean {
  return filters.every(({ id, cd_values: parameters }, position) => {
    if (id === DEFLATE || id === FLETCHER32) return true;
    if (id === SHUFFLE) return parameters[0] > 0;
    if (position > 0) return false;
    if (id === N_BIT) return bytesPerElement(type) >= 4;
    const isDecimalScaling = id === SCALE_OFFSET && parameters[0] === 0;
    return isDecimalScaling && type.startsWith("float") && parameters[4] === bytesPerElement(type);
  });
}

/** Undoes the filters of one chunk of `length` elements, last first. */
export function decodeChunk(
  stored: Uint8Array,
  { filters, skipped }: { filters: readonly Filter[]; skipped: number },
  type: NumberType,
  length: number,
): Decoded {
  const applied = filters.filter((_, position) => !((skipped >> position) & 1));
  // Nothing protects these flags. Shuffling cannot fail, so HDF5 never skips it alone.
  const skipsShuffle = filters.some((filter) => filter.id === SHUFFLE && !applied.includes(filter));
  if (skipsShuffle && applied.length > 0) throw new Error("its chunk index is corrupt");
  const size = bytesPerElement(type);
  let bytes = stored;
  for (let position = applied.length - 1; position >= 0; position--) {
    const { id, cd_values: parameters } = applied[position];
    if (id === FLETCHER32) bytes = verifyFletcher32(bytes);
    else if (id === DEFLATE) bytes = inflate(bytes, length * size + MOST_OVERHEAD);
    else if (id === SHUFFLE) {
      const shuffled = { planes: bytes, elementSize: parameters[0] };
      const isLastStep = position === 0 && shuffled.elementSize === size && bytes.length === length * size;
      if (isLastStep) return decodedPlanes(shuffled, type);
      bytes = unshuffleAll(shuffled);
    } else {
      const values = allocate(type, length);
      if (id === N_BIT) undoNBit(bytes, parameters, values);
      else undoScaleOffset(bytes, parameters, values as Float32Array | Float64Array);
      return decodedArray(values);
    }
  }
  if (bytes.length !== length * size) throw new Error("a chunk has the wrong size");
  const values = allocate(type, length);
  bytesOf(values).set(bytes);
  return decodedArray(values);
}

function inflate(bytes: Uint8Array, mostBytes: number): Uint8Array {
  try {
    return inflateSync(bytes, { chunkSize: mostBytes, maxOutputLength: mostBytes });
  } catch (cause) {
    throw new Error(`a chunk does not inflate (${(cause as Error).message})`, { cause });
  }
}

import { inflateSync } from "node:zlib";
import { bytesOf, bytesPerElement, type NumberArray, type NumberType } from "../numbers";
import { undoNBit, undoScaleOffset } from "./bit-packing";
import { verifyFletcher32 } from "./checksum";
import { unshuffle } from "./shuffle";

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

/** Undoes the filters of one chunk, last first, and fills `target`, which has the size of a whole chunk. */
export function decodeChunk(
  stored: Uint8Array,
  filters: readonly Filter[],
  skipped: number,
  target: NumberArray,
): void {
  const applied = filters.filter((_, position) => !((skipped >> position) & 1));
  let bytes = stored;
  for (let position = applied.length - 1; position >= 0; position--) {
    const { id, cd_values: parameters } = applied[position];
    if (id === FLETCHER32) bytes = verifyFletcher32(bytes);
    else if (id === DEFLATE) bytes = inflate(bytes, target.byteLength + MOST_OVERHEAD);
    else if (id === SHUFFLE) {
      const isLastStep = position === 0 && bytes.length === target.byteLength;
      bytes = unshuffle(bytes, parameters[0], isLastStep ? bytesOf(target) : new Uint8Array(bytes.length));
      if (isLastStep) return;
    } else {
      if (id === N_BIT) undoNBit(bytes, parameters, target);
      else undoScaleOffset(bytes, parameters, target as Float32Array | Float64Array);
      return;
    }
  }
  if (bytes.length !== target.byteLength) throw new Error("a chunk has the wrong size");
  bytesOf(target).set(bytes);
}

function inflate(bytes: Uint8Array, mostBytes: number): Uint8Array {
  try {
    return inflateSync(bytes, { chunkSize: mostBytes, maxOutputLength: mostBytes });
  } catch (cause) {
    throw new Error(`a chunk does not inflate (${(cause as Error).message})`, { cause });
  }
}

// The functions of native/binding/hdf5.cpp.
import type { NumberType } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import type { Job } from "../support/addon/run-job";

/** What all the chunks of a dataset share. A number fills the low `precision` bits of its element. */
export interface Encoding {
  type: NumberType;
  precision: number;
  exponentBits: number;
  exponentBias: number;
  /** In the order in which they were applied. */
  filters: readonly { id: number; parameters: readonly number[] }[];
}

/** A decoded chunk in native memory, or the place for one. */
export type CachedChunk = { readonly brand: "CachedChunk" };

export type ChunkWriter = { readonly brand: "ChunkWriter" };

/** `cached` has a place for each chunk. `rowList` gives the dataset's row for each of the target's, unless they are ranges. */
export type ReadRequest = [
  target: NumericArray,
  numbers: Float64Array,
  cached: (CachedChunk | undefined)[],
  rowList: Float64Array | undefined,
  factor?: number,
];

/** What was wrong, and with which of a request's chunks. */
export interface ChunkFailure {
  chunk: number;
  problem: string;
}

export interface Hdf5Addon {
  readChunksSync(...request: ReadRequest): ChunkFailure | undefined;
  readChunks(...request: ReadRequest): Job<ChunkFailure | undefined>;
  /** Only fills the places in `cached`. The job may end before that is done. */
  decodeAhead(...request: ReadRequest): Job<undefined>;
  /** Without `elements`, the first read that is given it decodes into it. */
  newCachedChunk(elements?: NumericArray): CachedChunk;
  freeCachedChunk(chunk: CachedChunk): void;
  /** Tells the garbage collector of a change in the memory that is cached. */
  countCachedBytes(change: number): void;
  openChunkWriter(request: { descriptor: number; threads: number }): ChunkWriter;
  writeChunk(writer: ChunkWriter, elements: NumericArray, request: { level: number }): void;
  /** Where each chunk starts and ends. The first starts at 0, and they lie in order. */
  finishChunks(writer: ChunkWriter): Job<Float64Array>;
  closeChunkWriter(writer: ChunkWriter): void;
  deflateLibrary(): "libdeflate" | "zlib";
}

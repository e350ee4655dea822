import type { NumberType } from "../../arrays/number-types";
import type { NumericArray } from "../../arrays/numeric-array";
import type { Encoding } from "../addon";
import type { ChunkLocation } from "../format/chunk-index";
import type { RawFile } from "../format/raw-file";

/** A table of `rows` by `width` elements that is decoded as one. */
export interface Chunk {
  /** Names it in the cache, alike for every dataset that leads to it. */
  key: string;
  encoding: Encoding;
  /** Counted from the start of its block. It is negative where the block starts inside the chunk. */
  firstRow: number;
  rows: number;
  firstColumn: number;
  width: number;
  /** Only its name, if it is not HDF5. */
  file: RawFile | { path: string };
  /** Where it lies in the file, or what reads it. */
  source: ChunkLocation | (() => NumericArray);
  /** What reading it is called in an error. */
  doing: string;
}

/** Rows that lie in the same chunks, from `start` up to but not including `end`. */
export interface Block {
  start: number;
  end: number;
  /** The chunks, side by side, that hold one column or all of them. */
  chunks(column: number | undefined): Chunk[];
}

/** Where the rows of a dataset come from. Blocks do not overlap, and together hold every row. */
export interface Store {
  /** Where `wanted` rows from `row` on are all to be read and not kept, it may join several blocks into one. */
  blockAt(row: number, wanted?: number): Block;
}

/** The shape and element type of stored numbers. */
export interface Extent {
  type: NumberType;
  shape: readonly number[];
}

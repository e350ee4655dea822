import type { NumberType } from "../../arrays/number-types";
import type { Decoded } from "../decoded";

/** Rows that are decoded together, from `start` up to but not including `end`. */
export interface Block {
  start: number;
  end: number;
  /** Names the decoded rows in the cache, alike for every dataset that leads to them. */
  key: string;
  /** The rows, or one column of them. */
  decode(column: number | undefined): Decoded;
}

/** Where the rows of a dataset come from. Blocks do not overlap, and together hold every row. */
export interface Store {
  blockAt(row: number): Block;
}

/** The shape and element type of stored numbers. */
export interface Extent {
  type: NumberType;
  shape: readonly number[];
}

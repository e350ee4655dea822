import type { NumberArray, NumberType } from "../numbers";

/** Rows that are decoded together, from `start` up to but not including `end`. */
export interface Block {
  start: number;
  end: number;
  /** Names the decoded rows in the cache, alike for every dataset that leads to them. */
  key: string;
  /** Fills `target` with the rows, or with one column of them. */
  decode(target: NumberArray, column: number | undefined): void;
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

/** A store of equal blocks. */
export function evenStore(
  name: string,
  rows: { total: number; perBlock: number },
  decode: (start: number, end: number, target: NumberArray, column: number | undefined) => void,
): Store {
  return {
    blockAt(row) {
      const start = row - (row % rows.perBlock);
      const end = Math.min(rows.total, start + rows.perBlock);
      return {
        start,
        end,
        key: `${name}@${start}`,
        decode: (target, column) => decode(start, end, target, column),
      };
    },
  };
}

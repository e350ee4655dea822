// Sorts the rows that are wanted by the block that holds them, so that each block is decoded once.
import { lastAtOrBefore, type RowRanges } from "../arrays/rows";
import type { Block, Store } from "./stores/store";

export interface BlockRuns {
  block: Block;
  /** Three numbers for each run of the result's rows: its position there, its length and its first row. */
  runs: number[];
}

/** Lazy, so that the pieces of a snapshot are opened as they are reached. */
export function* runsOfRanges(store: Store, rows: RowRanges, mayJoin = false): Iterable<BlockRuns> {
  let current: BlockRuns | undefined;
  let position = 0;
  for (const [from, to] of rows.ranges) {
    for (let start = from; start < to; start = current.block.end) {
      if (!current || start >= current.block.end) {
        if (current) yield current;
        current = { block: store.blockAt(start, mayJoin ? to - start : 0), runs: [] };
      }
      const count = Math.min(to, current.block.end) - start;
      current.runs.push(position, count, start);
      position += count;
    }
  }
  if (current) yield current;
}

/** A run is a stretch of the list whose rows, in any order, are in one block. */
export function runsOfList(store: Store, rows: Float64Array): BlockRuns[] {
  const found: BlockRuns[] = [];
  const starts: number[] = [];
  for (let first = 0, next = 0; first < rows.length; first = next) {
    const row = rows[first];
    let index = lastAtOrBefore(starts, row);
    if (found.length === 0 || row < starts[index] || row >= found[index].block.end) {
      if (row > starts[index]) index++;
      const block = store.blockAt(row);
      found.splice(index, 0, { block, runs: [] });
      starts.splice(index, 0, block.start);
    }
    const { start, end } = found[index].block;
    while (next < rows.length && rows[next] >= start && rows[next] < end) next++;
    found[index].runs.push(first, next - first, row);
  }
  return found;
}

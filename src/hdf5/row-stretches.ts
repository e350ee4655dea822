// How scattered rows are gathered from a file: in a few ascending ranges.
import { lastAtOrBefore, RowRanges } from "../arrays/rows";

/** Rows this close are read as one range: skipping fewer would cost more than it saves. */
const WIDEST_GAP = 512;

/** A few ranges that cover ascending rows. */
export function stretchesOf(sorted: ArrayLike<number>): RowRanges {
  const ranges: [number, number][] = [];
  for (let i = 1, first = 0; i <= sorted.length; i++) {
    if (i < sorted.length && sorted[i] - sorted[i - 1] <= WIDEST_GAP) continue;
    ranges.push([sorted[first], sorted[i - 1] + 1]);
    first = i;
  }
  return RowRanges.from(ranges);
}

/** Positions in `rows`, counting-sorted by the last of the ascending `starts` that each row has reached. */
export function orderByStretch(rows: ArrayLike<number>, starts: readonly number[]): Uint32Array {
  const next = new Uint32Array(starts.length + 1);
  for (let i = 0; i < rows.length; i++) next[lastAtOrBefore(starts, rows[i]) + 1]++;
  for (let stretch = 1; stretch < next.length; stretch++) next[stretch] += next[stretch - 1];
  const order = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) order[next[lastAtOrBefore(starts, rows[i])]++] = i;
  return order;
}

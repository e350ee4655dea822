import { movable } from "./number-types";
import { allocateLike, type NumericArray } from "./numeric-array";

/** Rows of `width` elements. They start every `stride` elements, at `firstColumn`, where those are given. */
interface RowSource {
  values: NumericArray;
  width: number;
  stride?: number;
  firstColumn?: number;
  /** The number of the row that `values` starts with. */
  firstRow?: number;
}

/** Copies row `rows[i]` of `source` to row i of `target`, for each i in `positions`. */
function gatherRows(
  target: NumericArray,
  { values, width, stride = width, firstColumn = 0, firstRow = 0 }: RowSource,
  rows: ArrayLike<number>,
  { start, end, order }: { start: number; end: number; order?: Uint32Array },
): void {
  const [to, from] = [movable(target), movable(values)];
  const words = Math.max(1, target.BYTES_PER_ELEMENT / 4);
  const [run, step, skipped] = [width * words, stride * words, firstColumn * words];
  for (let p = start; p < end; p++) {
    const i = order ? order[p] : p;
    const t = i * run;
    const s = (rows[i] - firstRow) * step + skipped;
    for (let k = 0; k < run; k++) to[t + k] = from[s + k];
  }
}

/** The given rows, each of `width` elements, of an array; or only one `column` of them. */
export function takeRows<T extends NumericArray>(
  values: T,
  width: number,
  rows: ArrayLike<number>,
  column?: number,
): T {
  const source = { values, stride: width, firstColumn: column, width: column === undefined ? width : 1 };
  const taken = allocateLike(values, rows.length * source.width);
  gatherRows(taken, source, rows, { start: 0, end: rows.length });
  return taken;
}

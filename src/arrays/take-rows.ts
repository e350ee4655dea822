import { movable } from "./number-types";
import { allocateLike, type NumericArray } from "./numeric-array";

/** The given rows, each of `width` elements, of an array; or only one `column` of them. */
export function takeRows<T extends NumericArray>(
  values: T,
  width: number,
  rows: ArrayLike<number>,
  column?: number,
): T {
  const takenWidth = column === undefined ? width : 1;
  const taken = allocateLike(values, rows.length * takenWidth);
  const [to, from] = [movable(taken), movable(values)];
  const words = Math.max(1, values.BYTES_PER_ELEMENT / 4);
  const [run, step, skipped] = [takenWidth * words, width * words, (column ?? 0) * words];
  for (let i = 0; i < rows.length; i++) {
    const start = rows[i] * step + skipped;
    for (let k = 0; k < run; k++) to[i * run + k] = from[start + k];
  }
  return taken;
}

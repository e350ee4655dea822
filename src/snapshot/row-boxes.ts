import { asNumbers } from "../arrays/numeric-array";
import { CellIndex } from "./cell-index";
import type { Field } from "./field";

const LEAST_RUN_ROWS = 128;
/** At 64 bytes each, 17 MB. */
const MOST_RUNS = 2 ** 18;

/**
 * An index for a file that has none, from one pass over its coordinates: a box around each short run of rows.
 * Codes write their particles along a space-filling curve, or group by group, so the boxes are small.
 */
export function indexByScanning(coordinates: Field): CellIndex {
  const { length } = coordinates;
  const runRows = Math.max(LEAST_RUN_ROWS, Math.ceil(length / MOST_RUNS));
  const starts = new Float64Array(Math.ceil(length / runRows)).map((_, run) => run * runRows);
  const lows = new Float64Array(3 * starts.length).fill(Number.POSITIVE_INFINITY);
  const highs = new Float64Array(3 * starts.length).fill(Number.NEGATIVE_INFINITY);
  for (const { start, end, values } of coordinates.blocks()) {
    const points = asNumbers(values);
    for (let run = Math.floor(start / runRows); run * runRows < end; run++) {
      const first = Math.max(start, run * runRows) - start;
      const last = Math.min(end, (run + 1) * runRows) - start;
      for (let axis = 0; axis < 3; axis++) {
        let low = lows[3 * run + axis];
        let high = highs[3 * run + axis];
        for (let at = 3 * first + axis; at < 3 * last; at += 3) {
          if (points[at] < low) low = points[at];
          if (points[at] > high) high = points[at];
        }
        lows[3 * run + axis] = low;
        highs[3 * run + axis] = high;
      }
    }
  }
  const counts = starts.map((start) => Math.min(runRows, length - start));
  return new CellIndex(starts, counts, { lows, highs });
}

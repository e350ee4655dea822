import { asNumbers } from "../arrays/numeric-array";
import { boxesAround } from "../arrays/point-bounds";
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
    const firstRun = Math.floor(start / runRows);
    const edges = new Float64Array(Math.ceil(end / runRows) - firstRun + 1).map(
      (_, i) => Math.max(start, Math.min(end, (firstRun + i) * runRows)) - start,
    );
    const boxes = boxesAround(asNumbers(values), edges);
    // A run can lie in two blocks.
    for (let from = 0, to = 3 * firstRun; from < boxes.length; from += 3) {
      for (let axis = 0; axis < 3; axis++, from++, to++) {
        lows[to] = Math.min(lows[to], boxes[from]);
        highs[to] = Math.max(highs[to], boxes[from + 3]);
      }
    }
  }
  const counts = starts.map((start) => Math.min(runRows, length - start));
  return new CellIndex(starts, counts, { lows, highs });
}

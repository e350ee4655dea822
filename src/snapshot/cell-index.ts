import { lastAtOrBefore, RowRanges } from "../arrays/rows";
import type { Bounds } from "./region";

/** Neighbours in the list are neighbours in space, so one test can rule out this many cells. */
const CELLS_PER_BUNDLE = 32;

interface Boxes {
  lows: Float64Array;
  highs: Float64Array;
}

/** The regular grid that the cells form, which an index must know to be written. */
interface Grid {
  size: readonly number[];
  /** The number of cells along each axis. */
  dimension?: readonly number[];
  centres(): Float64Array;
}

/** The rows of each cell of one particle type, and a box around each cell's particles. */
export class CellIndex {
  private readonly bundles: Boxes;

  constructor(
    /** The first row of each cell, counted through the whole snapshot. */
    readonly starts: Float64Array,
    readonly counts: Float64Array,
    readonly boxes: Boxes,
    readonly grid?: Grid,
  ) {
    const size = 3 * Math.ceil(counts.length / CELLS_PER_BUNDLE);
    const lows = new Float64Array(size).fill(Number.POSITIVE_INFINITY);
    const highs = new Float64Array(size).fill(Number.NEGATIVE_INFINITY);
    for (let cell = 0; cell < counts.length; cell++) {
      if (counts[cell] === 0) continue;
      for (let axis = 0, at = 3 * Math.floor(cell / CELLS_PER_BUNDLE); axis < 3; axis++, at++) {
        lows[at] = Math.min(lows[at], boxes.lows[3 * cell + axis]);
        highs[at] = Math.max(highs[at], boxes.highs[3 * cell + axis]);
      }
    }
    this.bundles = { lows, highs };
  }

  /** The index after every coordinate is multiplied by a positive factor. */
  scaled(factor: number): CellIndex {
    if (factor === 1) return this;
    const { starts, counts, boxes, grid } = this;
    const scale = (values: Float64Array): Float64Array => values.map((x) => x * factor);
    const moved = grid && {
      ...grid,
      size: grid.size.map((x) => x * factor),
      centres: () => scale(grid.centres()),
    };
    return new CellIndex(starts, counts, { lows: scale(boxes.lows), highs: scale(boxes.highs) }, moved);
  }

  /** The index of some rows alone; undefined unless they keep their order. */
  ofRows(rows: ArrayLike<number>): CellIndex | undefined {
    for (let i = 1; i < rows.length; i++) if (rows[i] < rows[i - 1]) return undefined;
    const keptBefore = (row: number): number => (rows[0] < row ? lastAtOrBefore(rows, row - 1) + 1 : 0);
    const starts = this.starts.map(keptBefore);
    const counts = this.starts.map((start, cell) => keptBefore(start + this.counts[cell]) - starts[cell]);
    return new CellIndex(starts, counts, this.boxes, this.grid);
  }

  /** The rows of every cell that may have a particle in the region. */
  rowsNear(bounds: Bounds): RowRanges {
    const { starts, counts, boxes, bundles } = this;
    const ranges: [number, number][] = [];
    for (let first = 0, at = 0; first < counts.length; first += CELLS_PER_BUNDLE, at += 3) {
      if (bundles.lows[at] > bundles.highs[at] || !bounds.meets(bundles.lows, bundles.highs, at)) continue;
      for (let cell = first; cell < Math.min(counts.length, first + CELLS_PER_BUNDLE); cell++) {
        if (counts[cell] > 0 && bounds.meets(boxes.lows, boxes.highs, 3 * cell)) {
          ranges.push([starts[cell], starts[cell] + counts[cell]]);
        }
      }
    }
    return RowRanges.from(ranges);
  }
}

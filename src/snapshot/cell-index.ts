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
  /** The occupied cells in the order of their rows, and which of them `holds` has seen whole. */
  private tested?: { cells: Uint32Array; starts: Float64Array; hasPassed: Uint8Array };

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

  /** Whether the particles from row `start` on, whose coordinates are `points`, lie in their cells' boxes. */
  holds(points: ArrayLike<number>, start: number, periods: readonly number[]): boolean {
    this.tested ??= this.inRowOrder();
    const { cells, starts, hasPassed } = this.tested;
    const end = start + points.length / 3;
    for (let i = lastAtOrBefore(starts, start); i < cells.length && starts[i] < end; i++) {
      if (hasPassed[i]) continue;
      const [first, last] = [Math.max(starts[i], start), Math.min(starts[i] + this.counts[cells[i]], end)];
      for (let axis = 0; axis < 3; axis++) {
        const low = this.boxes.lows[3 * cells[i] + axis];
        const high = this.boxes.highs[3 * cells[i] + axis];
        const period = periods[axis];
        for (let at = 3 * (first - start) + axis; at < 3 * (last - start); at += 3) {
          const x = points[at];
          if (!(x < low || x > high)) continue;
          if (!(period > 0) || x - period * Math.floor((x - low) / period) > high) return false;
        }
      }
      hasPassed[i] = +(last - first === this.counts[cells[i]]);
    }
    return true;
  }

  private inRowOrder(): NonNullable<CellIndex["tested"]> {
    const occupied = new Uint32Array(this.counts.length);
    let [count, isSorted] = [0, true];
    for (let cell = 0; cell < occupied.length; cell++) {
      if (this.counts[cell] === 0) continue;
      if (count > 0 && this.starts[cell] < this.starts[occupied[count - 1]]) isSorted = false;
      occupied[count++] = cell;
    }
    const cells = occupied.subarray(0, count);
    if (!isSorted) cells.sort((a, b) => this.starts[a] - this.starts[b]);
    const starts = new Float64Array(count);
    for (let i = 0; i < count; i++) starts[i] = this.starts[cells[i]];
    return { cells, starts, hasPassed: new Uint8Array(cells.length) };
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

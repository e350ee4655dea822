import { boxesAround } from "../arrays/point-bounds";
import { lastAtOrBefore, RowRanges } from "../arrays/rows";
import type { Bounds } from "./region";

/** Neighbours in the list are neighbours in space, so one test rules out this many cells, or bundles of them. */
const BUNDLE = 16;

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
  /** The cells' boxes, then a box around each bundle of those, and so on until one bundle is left. */
  private readonly levels: Boxes[];
  /** The cells in the order of their rows, unless that is their own, and which of them `holds` has seen whole. */
  private tested?: { cells?: Uint32Array; starts: Float64Array; hasPassed: Uint8Array };

  constructor(
    /** The first row of each cell, counted through the whole snapshot. */
    readonly starts: Float64Array,
    readonly counts: Float64Array,
    readonly boxes: Boxes,
    readonly grid?: Grid,
  ) {
    this.levels = [boxes, bundled(boxes, counts)];
    for (let top = this.levels[1]; top.lows.length > 3 * BUNDLE; this.levels.push(top)) top = bundled(top);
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
    const reached = lastAtOrBefore(starts, end - 1) + 1;
    let from = lastAtOrBefore(starts, start);
    while (from < reached && hasPassed[from]) from++;
    if (from >= reached || starts.length === 0) return true;
    // The cells' rows follow one another without gaps.
    const edges = new Float64Array(reached - from + 1).fill(end - start);
    for (let i = from; i < reached; i++) edges[i - from] = Math.max(starts[i] - start, 0);
    const around = boxesAround(points, edges);
    for (let i = from; i < reached; i++) {
      const [cell, first, last] = [cells?.[i] ?? i, edges[i - from], edges[i - from + 1]];
      for (let axis = 0; axis < 3; axis++) {
        const low = this.boxes.lows[3 * cell + axis];
        const high = this.boxes.highs[3 * cell + axis];
        if (around[6 * (i - from) + axis] >= low && around[6 * (i - from) + 3 + axis] <= high) continue;
        const period = periods[axis];
        for (let at = 3 * first + axis; at < 3 * last; at += 3) {
          const x = points[at];
          if (!(x < low || x > high)) continue;
          if (!(period > 0) || x - period * Math.floor((x - low) / period) > high) return false;
        }
      }
      if (last - first === this.counts[cell]) hasPassed[i] = 1;
    }
    return true;
  }

  private inRowOrder(): NonNullable<CellIndex["tested"]> {
    if (followOneAnother(this.starts, this.counts))
      return { starts: this.starts, hasPassed: new Uint8Array(this.starts.length) };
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
    const { starts, counts, levels } = this;
    const ranges: [number, number][] = [];
    const search = (level: number, first: number): void => {
      const { lows, highs } = levels[level];
      for (let i = first, end = Math.min(first + BUNDLE, lows.length / 3); i < end; i++) {
        const isEmpty = level === 0 ? !(counts[i] > 0) : lows[3 * i] > highs[3 * i];
        if (isEmpty || !bounds.meets(lows, highs, 3 * i)) continue;
        if (level > 0) search(level - 1, i * BUNDLE);
        else ranges.push([starts[i], starts[i] + counts[i]]);
      }
    };
    search(levels.length - 1, 0);
    return RowRanges.from(ranges);
  }
}

function followOneAnother(starts: Float64Array, counts: Float64Array): boolean {
  for (let cell = 1; cell < starts.length; cell++)
    if (starts[cell] !== starts[cell - 1] + counts[cell - 1]) return false;
  return true;
}

/** A box around each bundle of boxes, without those whose count is 0. An empty bundle's is inside out. */
function bundled({ lows, highs }: Boxes, counts?: Float64Array): Boxes {
  const length = lows.length / 3;
  const size = 3 * Math.ceil(length / BUNDLE);
  const around = { lows: new Float64Array(size), highs: new Float64Array(size) };
  for (let first = 0, at = 0; first < length; first += BUNDLE, at += 3) {
    const end = Math.min(first + BUNDLE, length);
    for (let axis = 0; axis < 3; axis++) {
      let low = Number.POSITIVE_INFINITY;
      let high = Number.NEGATIVE_INFINITY;
      for (let i = first; i < end; i++) {
        if (counts !== undefined && counts[i] === 0) continue;
        if (lows[3 * i + axis] < low) low = lows[3 * i + axis];
        if (highs[3 * i + axis] > high) high = highs[3 * i + axis];
      }
      around.lows[at + axis] = low;
      around.highs[at + axis] = high;
    }
  }
  return around;
}

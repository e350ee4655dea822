// SWIFT stores each top-level cell's particles in one run of rows, and lists the runs under `Cells`.

import { toFloat64 } from "../arrays/number-types";
import { RowRanges } from "../arrays/rows";
import type { Dataset, Hdf5File } from "../hdf5";
import { particlesPerFile } from "./pieces";
import type { Bounds } from "./region";

/** How far, in cells, a particle is taken to drift out of its cell in files that do not say. */
const DRIFT = 0.1;
/** Neighbours in the list are neighbours in space, so one test can rule out this many cells. */
const CELLS_PER_BUNDLE = 32;

interface Boxes {
  lows: Float64Array;
  highs: Float64Array;
}

/** The rows of each cell of one particle type, and a box around each cell's particles. */
export class CellIndex {
  private readonly bundles: Boxes;

  private constructor(
    /** The first row of each cell, counted through the whole snapshot. */
    readonly starts: Float64Array,
    readonly counts: Float64Array,
    private readonly boxes: Boxes,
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

  /** The index of a type; undefined if the file has none that accounts for each of its `length` rows once. */
  static read(file: Hdf5File, group: string, length: number, margin: number): CellIndex | undefined {
    const read = (path: string): Float64Array | undefined =>
      file.has(`Cells/${path}`) ? toFloat64(file.dataset(`Cells/${path}`).read()) : undefined;
    const counts = read(`Counts/${group}`);
    const offsets = read(`OffsetsInFile/${group}`) ?? read(`Offsets/${group}`);
    if (!counts || offsets?.length !== counts.length) return undefined;
    const starts = tilesRows(offsets, counts, length) ? offsets : acrossFiles(file, group, offsets);
    if (!starts || (starts !== offsets && !tilesRows(starts, counts, length))) return undefined;

    let [lows, highs] = [read(`MinPositions/${group}`), read(`MaxPositions/${group}`)];
    if (!lows || !highs) {
      const [centres, size] = [read("Centres"), file.attributes("Cells/Meta-data").numbers("size")];
      if (!centres || size?.length !== 3) return undefined;
      [lows, highs] = [-1, 1].map((sign) => centres.map((x, i) => x + sign * (0.5 + DRIFT) * size[i % 3]));
    }
    if (lows.length !== 3 * counts.length || highs.length !== lows.length) return undefined;
    for (let i = 0; i < lows.length; i++) {
      if (counts[(i / 3) | 0] > 0 && !(lows[i] <= highs[i])) return undefined;
      lows[i] -= margin;
      highs[i] += margin;
    }
    return new CellIndex(starts, counts, { lows, highs });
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

/** Turns offsets within each piece into rows of the whole snapshot. */
function acrossFiles(file: Hdf5File, group: string, offsets: Float64Array): Float64Array | undefined {
  const lengths = particlesPerFile(file, group);
  if (!lengths) return undefined;
  const firstRows = [0];
  for (const length of lengths) firstRows.push(firstRows[firstRows.length - 1] + length);
  const files = toFloat64(file.dataset(`Cells/Files/${group}`).read());
  return offsets.map((offset, cell) => offset + (firstRows[files[cell]] ?? 0));
}

/** Whether the runs hold rows 0 to `length` once each. They do if the sorted ends are the next starts. */
function tilesRows(starts: Float64Array, counts: Float64Array, length: number): boolean {
  let next = 0;
  for (let cell = 0; cell < counts.length && next >= 0; cell++) {
    if (!Number.isInteger(counts[cell]) || counts[cell] < 0) return false;
    if (counts[cell] > 0) next = starts[cell] === next ? next + counts[cell] : -1;
  }
  if (next >= 0) return next === length;
  if (!counts.every((count) => Number.isInteger(count) && count >= 0)) return false;
  const isOccupied = (_: number, cell: number): boolean => counts[cell] > 0;
  const sortedStarts = starts.filter(isOccupied).sort();
  const ends = starts
    .map((start, cell) => start + counts[cell])
    .filter(isOccupied)
    .sort();
  return sortedStarts[0] === 0 && ends.every((end, i) => end === (sortedStarts[i + 1] ?? length));
}

/** How far rounding may have moved a stored position out of its cell's box, which SWIFT measures first. */
export function roundingMargin(coordinates: Dataset, boxSide: number): number {
  const filter = coordinates.attributes.text("Lossy compression filter") ?? "";
  const [, kind, digits] = /^(DScale|[FD]Mantissa)(\d+)$/.exec(filter) ?? [];
  const named: Partial<Record<string, number>> = { BFloat16: 7, HalfFloat: 10 };
  const mantissaBits = kind?.endsWith("Mantissa") ? Number(digits) : (named[filter] ?? 22);
  return boxSide * 2 ** -mantissaBits + (kind === "DScale" ? 10 ** -Number(digits) : 0);
}

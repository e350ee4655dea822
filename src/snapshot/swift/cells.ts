// SWIFT stores each top-level cell's particles in one run of rows, and lists the runs under `Cells`.
import { toFloat64, toInt64 } from "../../arrays/number-types";
import { RowRanges, startsOf } from "../../arrays/rows";
import type { Hdf5File, Hdf5Writer } from "../../hdf5";
import { CellIndex } from "../cell-index";
import { particlesPerFile } from "./pieces";

/** How far, in cells, a particle is taken to drift out of its cell in files that do not say. */
const DRIFT = 0.1;

/** The index of a type; undefined if the file has none that accounts for each of its `length` rows once. */
export function readCells(
  file: Hdf5File,
  group: string,
  length: number,
  margin: number,
): CellIndex | undefined {
  const read = (path: string): Float64Array | undefined => readDoubles(file, `Cells/${path}`);
  const counts = read(`Counts/${group}`);
  const offsets = read(`OffsetsInFile/${group}`) ?? read(`Offsets/${group}`);
  if (!counts || offsets?.length !== counts.length) return undefined;
  const starts = tilesRows(offsets, counts, length) ? offsets : acrossFiles(file, group, offsets);
  if (!starts || (starts !== offsets && !tilesRows(starts, counts, length))) return undefined;

  const layout = file.attributes("Cells/Meta-data");
  const [size, dimension] = [layout.numbers("size"), layout.numbers("dimension")];
  const hasGrid = size?.length === 3 && file.has("Cells/Centres");
  const grid = hasGrid
    ? { size, dimension, centres: () => read("Centres") ?? new Float64Array(0) }
    : undefined;
  let [lows, highs] = [read(`MinPositions/${group}`), read(`MaxPositions/${group}`)];
  if (!lows || !highs) {
    if (!grid) return undefined;
    const centres = grid.centres();
    [lows, highs] = [-1, 1].map((sign) => centres.map((x, i) => x + sign * (0.5 + DRIFT) * grid.size[i % 3]));
  }
  if (lows.length !== 3 * counts.length || highs.length !== lows.length) return undefined;
  return widen(lows, highs, counts, margin)
    ? new CellIndex(starts, counts, { lows, highs }, grid)
    : undefined;
}

/** Starts to decode the largest tables of `readCells`, the last first, so that its thread and the others meet. */
export function decodeCellsAhead(file: Hdf5File, group: string, mostBytes: number): void {
  for (const path of [`Cells/MaxPositions/${group}`, `Cells/MinPositions/${group}`]) {
    if (file.kind(path) !== "dataset") continue;
    const table = file.dataset(path);
    table.decodeAhead(RowRanges.all(table.length), mostBytes / 2);
  }
}

/** A whole dataset, if the file has it. */
export function readDoubles(file: Hdf5File, path: string): Float64Array | undefined {
  return file.has(path) ? toFloat64(file.dataset(path).read(undefined, { as: "float64" })) : undefined;
}

/** Adds a margin to each box. False if that of a cell with particles is inside out. */
function widen(lows: Float64Array, highs: Float64Array, counts: Float64Array, margin: number): boolean {
  for (let cell = 0, at = 0; cell < counts.length; cell++) {
    for (let axis = 0; axis < 3; axis++, at++) {
      if (!(lows[at] <= highs[at]) && counts[cell] > 0) return false;
      lows[at] -= margin;
      highs[at] += margin;
    }
  }
  return true;
}

/** Writes the index of each group of particles. swiftsimio needs that of every group, so it is all or none. */
export function writeCells(
  out: Hdf5Writer,
  indices: ReadonlyMap<string, CellIndex | undefined>,
  { withBounds = true } = {},
): void {
  const known = [...indices].flatMap(([group, cells]) =>
    cells?.grid ? [{ group, cells, grid: cells.grid }] : [],
  );
  if (known.length === 0 || known.length < indices.size) return;
  const { grid, cells } = known[0];
  const vectors = { shape: [cells.counts.length, 3], compress: true };
  out.group("Cells/Meta-data", {
    size: grid.size,
    nr_cells: Int32Array.of(cells.counts.length),
    ...(grid.dimension && { dimension: Int32Array.from(grid.dimension) }),
  });
  out.dataset("Cells/Centres", grid.centres(), vectors);
  for (const { group, cells } of known) {
    out.dataset(`Cells/Counts/${group}`, toInt64(cells.counts), { compress: true });
    out.dataset(`Cells/OffsetsInFile/${group}`, toInt64(cells.starts), { compress: true });
    out.dataset(`Cells/Files/${group}`, new Int32Array(cells.counts.length), { compress: true });
    if (!withBounds) continue;
    out.dataset(`Cells/MinPositions/${group}`, cells.boxes.lows, vectors);
    out.dataset(`Cells/MaxPositions/${group}`, cells.boxes.highs, vectors);
  }
}

/** Turns offsets within each piece into rows of the whole snapshot. */
function acrossFiles(file: Hdf5File, group: string, offsets: Float64Array): Float64Array | undefined {
  const lengths = particlesPerFile(file, group);
  if (!lengths) return undefined;
  const firstRows = startsOf(lengths);
  const files = readDoubles(file, `Cells/Files/${group}`);
  return files && offsets.map((offset, cell) => offset + (firstRows[files[cell]] ?? 0));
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
export function roundingMargin(lossyFilter: string | undefined, boxSide: number): number {
  const filter = lossyFilter ?? "";
  const [, kind, digits] = /^(DScale|[FD]Mantissa)(\d+)$/.exec(filter) ?? [];
  const named: Partial<Record<string, number>> = { BFloat16: 7, HalfFloat: 10 };
  const mantissaBits = kind?.endsWith("Mantissa") ? Number(digits) : (named[filter] ?? 22);
  return boxSide * 2 ** -mantissaBits + (kind === "DScale" ? 10 ** -Number(digits) : 0);
}

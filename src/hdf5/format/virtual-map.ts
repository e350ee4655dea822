import { Cursor, type RawFile } from "./raw-file";

/** A single block of a dataspace, or all of it. */
export type Selection = "all" | { start: number[]; extent: number[] };

/** A part of a virtual dataset, and where it comes from. */
export interface VirtualMapping {
  fileName: string;
  datasetName: string;
  from: Selection;
  to: Selection;
}

const HYPERSLAB = 2;
const ALL = 3;

/** The mappings of a virtual dataset; undefined if any is more intricate than a single block. */
export function readVirtualMap(file: RawFile, address: number, index: number): VirtualMapping[] | undefined {
  if (!Number.isFinite(address)) return [];
  const body = globalHeapObject(file, address, index);
  if (body.integer(1) !== 0) return undefined;
  const mappings: VirtualMapping[] = [];
  for (let left = body.integer(8); left > 0; left--) {
    const [fileName, datasetName] = [body.text(), body.text()];
    const from = parseSelection(body);
    const to = from && parseSelection(body);
    if (!from || !to) return undefined;
    mappings.push({ fileName, datasetName, from, to });
  }
  return mappings;
}

function globalHeapObject(file: RawFile, address: number, index: number): Cursor {
  const size = file.peek(address, 16).expect("GCOL").skip(4).integer(8);
  const heap = new Cursor(file.read(address, size), 16);
  while (heap.remaining >= 16) {
    const [found, length] = [heap.integer(2), heap.skip(6).integer(8)];
    if (found === index) return new Cursor(heap.take(length));
    heap.skip(Math.ceil(length / 8) * 8);
  }
  throw new Error("its list of sources is corrupt");
}

function parseSelection(body: Cursor): Selection | undefined {
  const [kind, version] = body.integers(2, 4);
  if (kind === ALL) {
    body.skip(8);
    return "all";
  }
  if (kind !== HYPERSLAB || version > 3) return undefined;
  const isRegular = version > 1 && (body.integer(1) & 1) === 1;
  const size = version === 3 ? body.integer(1) : 4 * version;
  const rank = body.skip([8, 4, 0][version - 1]).integer(4);
  if (!isRegular) {
    if (body.integer(size) !== 1) return undefined;
    const start = body.integers(rank, size);
    return { start, extent: body.integers(rank, size).map((last, axis) => last + 1 - start[axis]) };
  }
  const axes = Array.from({ length: rank }, () => body.integers(4, size));
  if (axes.some(([, stride, count, block]) => count !== 1 && stride !== block)) return undefined;
  return { start: axes.map(([start]) => start), extent: axes.map(([, , count, block]) => count * block) };
}

// Section VI.C, "The Global Heap Block Format for Virtual Datasets".
import { storeChecksum } from "./checksum";
import { CHECKSUM_BYTES, Cursor, LENGTH_BYTES } from "./cursor";
import { readHeapObject } from "./global-heap";
import type { RawFile } from "./raw-file";

/** A single block of a dataspace, or all of it. */
export type Selection = "all" | { start: number[]; extent: number[] };

/** A part of a virtual dataset, and where it comes from. */
export interface VirtualMapping {
  fileName: string;
  datasetName: string;
  from: Selection;
  to: Selection;
}

const MAP_VERSION = 0;

const SELECTION = { hyperslab: 2, all: 3 };
const ALL_RESERVED_BYTES = 8;
const IS_REGULAR = 0x01;
/** By version: whether it has flags, the size of its integers unless it states that, and what precedes its rank. */
const HYPERSLAB_VERSIONS: Record<number, { hasFlags: boolean; integerBytes?: number; unusedBytes: number }> =
  {
    1: { hasFlags: false, integerBytes: 4, unusedBytes: 8 },
    2: { hasFlags: true, integerBytes: 8, unusedBytes: 4 },
    3: { hasFlags: true, unusedBytes: 0 },
  };

/** HDF5 reads the name of a source as a pattern, in which %% stands for %. */
export const literalName = (pattern: string): string => pattern.replaceAll("%%", "%");

/** The mappings of a virtual dataset; undefined if any is more intricate than a single block. */
export function readVirtualMap(file: RawFile, address: number, index: number): VirtualMapping[] | undefined {
  if (!Number.isFinite(address)) return [];
  const body = readHeapObject(file, address, index);
  if (body.integer(1) !== MAP_VERSION) return undefined;
  const mappings: VirtualMapping[] = [];
  for (let left = body.length(); left > 0; left--) {
    const [fileName, datasetName] = [literalName(body.text()), literalName(body.text())];
    const from = parseSelection(body);
    const to = from && parseSelection(body);
    if (!from || !to) return undefined;
    mappings.push({ fileName, datasetName, from, to });
  }
  return mappings;
}

function parseSelection(body: Cursor): Selection | undefined {
  const [kind, version] = body.integers(2, 4);
  if (kind === SELECTION.all) {
    body.skip(ALL_RESERVED_BYTES);
    return "all";
  }
  const form = HYPERSLAB_VERSIONS[version];
  if (kind !== SELECTION.hyperslab || !form) return undefined;
  const isRegular = form.hasFlags && (body.integer(1) & IS_REGULAR) !== 0;
  const size = form.integerBytes ?? body.integer(1);
  const rank = body.skip(form.unusedBytes).integer(4);
  if (!isRegular) {
    const blockCount = body.integer(size);
    if (blockCount !== 1) return undefined;
    const start = body.integers(rank, size);
    return { start, extent: body.integers(rank, size).map((last, axis) => last + 1 - start[axis]) };
  }
  const axes = Array.from({ length: rank }, () => body.integers(4, size));
  if (axes.some(([, stride, count, block]) => count !== 1 && stride !== block)) return undefined;
  return { start: axes.map(([start]) => start), extent: axes.map(([, , count, block]) => count * block) };
}

/** A file that holds some rows of a virtual dataset, as a whole dataset of the same name. */
export interface VirtualSource {
  /** From the virtual file's folder. */
  fileName: string;
  length: number;
}

function integers(size: number, ...values: number[]): Buffer {
  return new Cursor(Buffer.alloc(size * values.length)).put(size, ...values).bytes;
}

/** The map of a dataset that is its sources laid end to end. */
export function buildVirtualMap(
  path: string,
  rowShape: readonly number[],
  sources: readonly VirtualSource[],
): Buffer {
  const text = (name: string): Buffer => Buffer.from(`${name.replaceAll("%", "%%")}\0`);
  const filled = sources.filter(({ length }) => length > 0);
  const parts = [integers(1, MAP_VERSION), integers(LENGTH_BYTES, filled.length)];
  let start = 0;
  for (const { fileName, length } of filled) {
    const axes = integers(8, start, 1, 1, length, ...rowShape.flatMap((extent) => [0, 1, 1, extent]));
    parts.push(text(fileName), text(path), integers(4, SELECTION.all, 1), Buffer.alloc(ALL_RESERVED_BYTES));
    // Version 2 is the first with 64-bit rows. Its length counts the rank too.
    parts.push(integers(4, SELECTION.hyperslab, 2), integers(1, IS_REGULAR));
    parts.push(integers(4, 4 + axes.length, 1 + rowShape.length), axes);
    start += length;
  }
  const map = Buffer.concat([...parts, Buffer.alloc(CHECKSUM_BYTES)]);
  storeChecksum(map);
  return map;
}

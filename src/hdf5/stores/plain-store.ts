// Reads a dataset that holds its own numbers. SWIFT's layouts are read straight from the file and inflated
// by Node's zlib, several times faster than in WebAssembly; every other layout is left to the library.

import { allocate, bytesOf, bytesPerElement, copyStrided } from "../../arrays/number-types";
import type { NumericArray } from "../../arrays/numeric-array";
import { sizeOf } from "../../units/shape";
import { type Decoded, decodedArray } from "../decoded";
import { blamingFile } from "../file-error";
import { canDecode, decodeChunk, type Filter, N_BIT } from "../filters/pipeline";
import { widenerFor } from "../filters/reduced-numbers";
import { ChunkIndex } from "../format/chunk-index";
import type { DatasetHeader } from "../format/object-header";
import type { Handle } from "../handle";
import type { Extent, Store } from "./store";

/** All that is known of a dataset before its numbers are read. */
export interface StoredDataset extends Extent {
  handle: Handle;
  path: string;
  chunks: readonly number[] | null;
  header: DatasetHeader;
}

/** Decodes rows `start` to `end`, or one column of them; undefined if it cannot. */
type ReadRows = (start: number, end: number, column: number | undefined) => Decoded | undefined;

/** Smaller blocks would cost more in calls than they save in bytes. */
const LEAST_BLOCK_ROWS = 8192;

export function plainStore(dataset: StoredDataset): Store {
  const { handle, path, type, shape, chunks, header } = dataset;
  const filters = handle.filters(path);
  if (!header.bits && filters.some(({ id }) => id === N_BIT)) {
    throw new Error("it has the N-bit filter, and the layout of its numbers cannot be identified");
  }
  const widen = header.bits && widenerFor(type, header.bits);
  const readDirectly = directReader(dataset, filters);
  const decode = (start: number, end: number, column: number | undefined): Decoded => {
    handle.checkOpen();
    const decoded =
      readDirectly?.(start, end, column) ??
      viaWholeRows(dataset, end - start, column, (whole) => handle.readRows(path, shape, start, end, whole));
    if (!widen) return decoded;
    const values = decoded.slice(0, decoded.byteLength / bytesPerElement(type));
    widen(values);
    return decodedArray(values);
  };
  const chunkRows = chunks?.[0] ?? 1;
  const blockRows = chunkRows * Math.ceil(LEAST_BLOCK_ROWS / chunkRows);
  return {
    blockAt(row) {
      const start = row - (row % blockRows);
      const end = Math.min(shape[0] ?? 1, start + blockRows);
      const doing = `read rows ${start} to ${end} of ${path}`;
      return {
        start,
        end,
        key: `${handle.path}:${path}@${start}`,
        decode: (column) => blamingFile(handle.path, doing, () => decode(start, end, column)),
      };
    },
  };
}

function viaWholeRows(
  { type, shape }: Extent,
  rows: number,
  column: number | undefined,
  fill: (whole: NumericArray) => void,
): Decoded {
  const width = sizeOf(shape.slice(1));
  const whole = allocate(type, rows * width);
  fill(whole);
  if (column === undefined) return decodedArray(whole);
  const values = allocate(type, rows);
  copyStrided({ values, start: 0, stride: 1 }, { values: whole, start: column, stride: width }, rows, 1);
  return decodedArray(values);
}

function directReader(dataset: StoredDataset, filters: readonly Filter[]): ReadRows | undefined {
  const { handle, type, shape, chunks, header } = dataset;
  const { bits, placement } = header;
  if (!bits || bits.bigEndian) return undefined;
  if (placement?.kind === "contiguous" && Number.isFinite(placement.address)) {
    const rowBytes = sizeOf(shape.slice(1)) * bytesPerElement(type);
    return (start, end, column) =>
      viaWholeRows(dataset, end - start, column, (whole) =>
        handle.raw.readInto(bytesOf(whole), placement.address + start * rowBytes),
      );
  }
  if (placement?.kind !== "chunked" || !chunks || shape.length > 2 || !canDecode(filters, type))
    return undefined;
  const index = new ChunkIndex(handle.raw, placement.treeAddress, { shape, chunks });
  return chunkReader(dataset, chunks, (row, column) => {
    const chunk = index.find(row, column);
    // A chunk that was never written holds the fill value, which the library knows.
    if (!chunk) return undefined;
    const stored = handle.raw.read(chunk.address, chunk.size);
    return decodeChunk(stored, { filters, skipped: chunk.skippedFilters }, type, sizeOf(chunks));
  });
}

function chunkReader(
  { type, shape }: Extent,
  [chunkRows, chunkWidth = 1]: readonly number[],
  chunkAt: (row: number, column: number) => Decoded | undefined,
): ReadRows {
  return (start, end, column) => {
    const [left, right] = column === undefined ? [0, shape[1] ?? 1] : [column, column + 1];
    const width = right - left;
    if (end - start <= chunkRows && width === chunkWidth) return chunkAt(start, left);
    const values = allocate(type, (end - start) * width);
    for (let row = start; row < end; row += chunkRows) {
      const rows = Math.min(chunkRows, end - row);
      for (let first = left - (left % chunkWidth); first < right; first += chunkWidth) {
        const chunk = chunkAt(row, first);
        if (!chunk) return undefined;
        const from = Math.max(first, left);
        copyStrided(
          { values, start: (row - start) * width + from - left, stride: width },
          { values: chunk.slice(0, rows * chunkWidth), start: from - first, stride: chunkWidth },
          rows,
          Math.min(first + chunkWidth, right) - from,
        );
      }
    }
    return decodedArray(values);
  };
}

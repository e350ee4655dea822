// Reads a dataset that holds its own numbers. SWIFT's layouts are read straight from the file and inflated
// by Node's zlib, several times faster than in WebAssembly; every other layout is left to the library.
import { blamingFile } from "../file-error";
import { canDecode, decodeChunk, type Filter, N_BIT } from "../filters/pipeline";
import { widenerFor } from "../filters/reduced-numbers";
import { ChunkIndex } from "../format/chunk-index";
import type { DatasetHeader } from "../format/object-header";
import type { Handle } from "../handle";
import { allocate, bytesOf, copyStrided, type NumberArray, product } from "../numbers";
import { type Extent, evenStore, type Store } from "./store";

/** All that is known of a dataset before its numbers are read. */
export interface StoredDataset extends Extent {
  handle: Handle;
  path: string;
  chunks: readonly number[] | null;
  header: DatasetHeader;
}

/** Fills `target` with rows `start` to `end`, or one column of them; false if it cannot. */
type ReadRows = (start: number, end: number, target: NumberArray, column: number | undefined) => boolean;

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
  const chunkRows = chunks?.[0] ?? 1;
  const rows = { total: shape[0] ?? 1, perBlock: chunkRows * Math.ceil(LEAST_BLOCK_ROWS / chunkRows) };
  return evenStore(`${handle.path}:${path}`, rows, (start, end, target, column) =>
    blamingFile(handle.path, `read rows ${start} to ${end} of ${path}`, () => {
      handle.checkOpen();
      if (!readDirectly?.(start, end, target, column)) {
        viaWholeRows(dataset, target, column, (whole) => handle.readRows(path, shape, start, end, whole));
      }
      widen?.(target);
    }),
  );
}

function viaWholeRows(
  { type, shape }: Extent,
  target: NumberArray,
  column: number | undefined,
  fill: (whole: NumberArray) => void,
): void {
  const width = product(shape.slice(1));
  const whole = column === undefined ? target : allocate(type, target.length * width);
  fill(whole);
  if (column === undefined) return;
  const from = { values: whole, start: column, stride: width };
  copyStrided({ values: target, start: 0, stride: 1 }, from, target.length, 1);
}

function directReader(dataset: StoredDataset, filters: readonly Filter[]): ReadRows | undefined {
  const { handle, type, shape, chunks, header } = dataset;
  const { bits, placement } = header;
  if (!bits || bits.bigEndian) return undefined;
  if (placement?.kind === "contiguous" && Number.isFinite(placement.address)) {
    return (start, end, target, column) => {
      viaWholeRows(dataset, target, column, (whole) => {
        const rowBytes = whole.byteLength / (end - start);
        handle.raw.readInto(bytesOf(whole), placement.address + start * rowBytes);
      });
      return true;
    };
  }
  if (placement?.kind !== "chunked" || !chunks || shape.length > 2 || !canDecode(filters, type))
    return undefined;
  return chunkReader(
    dataset,
    chunks,
    new ChunkIndex(handle.raw, placement.treeAddress, shape.length),
    filters,
  );
}

function chunkReader(
  { handle, type, shape }: StoredDataset,
  [chunkRows, chunkWidth = 1]: readonly number[],
  index: ChunkIndex,
  filters: readonly Filter[],
): ReadRows {
  return (start, end, target, column) => {
    const [left, right] = column === undefined ? [0, shape[1] ?? 1] : [column, column + 1];
    const width = right - left;
    let spare: NumberArray | undefined;
    for (let row = start; row < end; row += chunkRows) {
      const rows = Math.min(chunkRows, end - row);
      for (let first = left - (left % chunkWidth); first < right; first += chunkWidth) {
        const chunk = index.find(row, first);
        // A chunk that was never written holds the fill value, which the library knows.
        if (!chunk) return false;
        const stored = handle.raw.read(chunk.address, chunk.size);
        const at = (row - start) * width;
        if (rows === chunkRows && width === chunkWidth) {
          decodeChunk(stored, filters, chunk.skippedFilters, target.subarray(at, at + rows * width));
          continue;
        }
        spare ??= allocate(type, chunkRows * chunkWidth);
        decodeChunk(stored, filters, chunk.skippedFilters, spare);
        const from = Math.max(first, left);
        copyStrided(
          { values: target, start: at + from - left, stride: width },
          { values: spare, start: from - first, stride: chunkWidth },
          rows,
          Math.min(first + chunkWidth, right) - from,
        );
      }
    }
    return true;
  };
}

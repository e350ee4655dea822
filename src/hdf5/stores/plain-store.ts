// The chunks of a dataset that holds its own numbers. SWIFT's layouts are decoded straight from the file by
// native code; every other layout is left to h5wasm.
import { allocate, bytesPerElement } from "../../arrays/number-types";
import { sizeOf } from "../../units/shape";
import type { Encoding } from "../addon";
import { blamingFile } from "../file-error";
import { ChunkIndex } from "../format/chunk-index";
import type { DatasetHeader } from "../format/dataset-header";
import { FILTER } from "../format/filters";
import type { Handle } from "../handle";
import { canDecode, encodingOf } from "./encoding";
import type { Block, Chunk, Extent, Store } from "./store";

/** All that is known of a dataset before its numbers are read. */
export interface StoredDataset extends Extent {
  handle: Handle;
  path: string;
  chunks: readonly number[] | null;
  header: DatasetHeader;
}

/** Smaller blocks would cost more in calls than they save in bytes. */
export const LEAST_BLOCK_ROWS = 8192;
/** Joined blocks span several huge pages, and shrink towards the end of a read, so that threads end together. */
const MOST_JOINED = 64;
const LEAST_SHARES = 8;

export function plainStore(dataset: StoredDataset): Store {
  const { handle, path, type, shape, chunks, header } = dataset;
  const { bits, placement } = header;
  const filters = handle.filters(path);
  if (!bits && filters.some(({ id }) => id === FILTER.nBit)) {
    throw new Error("it has the N-bit filter, and the layout of its numbers cannot be identified");
  }
  const unfiltered = encodingOf(type, bits);
  const isNative = bits && !bits.bigEndian;
  if (isNative && placement?.kind === "contiguous" && Number.isFinite(placement.address)) {
    const rowBytes = sizeOf(shape.slice(1)) * bytesPerElement(type);
    return contiguousStore(dataset, (start, end) => {
      const [address, size] = [placement.address + start * rowBytes, (end - start) * rowBytes];
      return {
        ...libraryChunk(dataset, unfiltered, start, end),
        source: { address, size, skippedFilters: 0 },
      };
    });
  }
  if (isNative && placement?.kind === "chunked" && chunks && shape.length <= 2 && canDecode(filters, type)) {
    const index = new ChunkIndex(handle.raw, placement.treeAddress, { shape, chunks });
    return chunkedStore(dataset, chunks, index, { ...unfiltered, filters });
  }
  const chunkRows = chunks?.[0] ?? 1;
  return inBlocksOf(chunkRows * Math.ceil(LEAST_BLOCK_ROWS / chunkRows), dataset, (start, end) => [
    libraryChunk(dataset, unfiltered, start, end),
  ]);
}

function contiguousStore(dataset: StoredDataset, chunkOf: (start: number, end: number) => Chunk): Store {
  const store = inBlocksOf(LEAST_BLOCK_ROWS, dataset, (start, end) => [chunkOf(start, end)]);
  return {
    blockAt(row, wanted = 0) {
      const block = store.blockAt(row);
      const joined = Math.min(Math.floor(wanted / LEAST_SHARES / LEAST_BLOCK_ROWS), MOST_JOINED);
      if (joined < 2) return block;
      const { start } = block;
      const end = Math.min(dataset.shape[0], start + joined * LEAST_BLOCK_ROWS);
      const chunk = chunkOf(start, end);
      return { start, end, chunks: () => [{ ...chunk, key: `${chunk.key}-${end}` }] };
    },
  };
}

function chunkedStore(
  dataset: StoredDataset,
  [rows, width = 1]: readonly number[],
  index: ChunkIndex,
  encoding: Encoding,
): Store {
  return inBlocksOf(rows, dataset, (start, end, column) => {
    const whole = libraryChunk(dataset, encoding, start, end);
    const [left, right] = column === undefined ? [0, whole.width] : [column - (column % width), column + 1];
    const found: Chunk[] = [];
    for (let firstColumn = left; firstColumn < right; firstColumn += width) {
      const source = blamingFile(whole.file.path, whole.doing, () => index.find(start, firstColumn));
      // A chunk that was never written holds the fill value, which h5wasm knows.
      if (!source) return [whole];
      found.push({ ...whole, key: `${whole.key},${firstColumn}`, rows, firstColumn, width, source });
    }
    return found;
  });
}

function inBlocksOf(
  rows: number,
  { handle, shape }: StoredDataset,
  chunksOf: (start: number, end: number, column: number | undefined) => Chunk[],
): Store {
  // Most reads of a few rows are in the same block as the last.
  let last: Block | undefined;
  return {
    blockAt(row) {
      handle.checkOpen();
      const start = row - (row % rows);
      if (last?.start === start) return last;
      const end = Math.min(shape[0] ?? 1, start + rows);
      let whole: Chunk[] | undefined;
      const chunks = (column: number | undefined): Chunk[] => {
        if (column !== undefined) return chunksOf(start, end, column);
        whole ??= chunksOf(start, end, undefined);
        return whole;
      };
      last = { start, end, chunks };
      return last;
    },
  };
}

/** Whole rows as h5wasm reads them: with their filters undone, but still of reduced precision. */
function libraryChunk(dataset: StoredDataset, encoding: Encoding, start: number, end: number): Chunk {
  const { handle, path, type, shape } = dataset;
  const [rows, width] = [end - start, sizeOf(shape.slice(1))];
  return {
    key: `${handle.path}:${path}@${start}`,
    encoding,
    firstRow: 0,
    rows,
    firstColumn: 0,
    width,
    file: handle.raw,
    source() {
      const values = allocate(type, rows * width);
      handle.readRows(path, shape, start, end, values);
      return values;
    },
    doing: `read rows ${start} to ${end} of ${path}`,
  };
}

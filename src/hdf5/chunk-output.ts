// h5wasm compresses on the main thread, and cannot store a chunk that was compressed elsewhere. So it writes a file
// of metadata alone, in which chunked datasets are empty, while native threads fill the real file with chunks.
// At the end the metadata takes the place of the first chunks, which move to the end, and each dataset gets its index.
import { closeSync, openSync, writeSync } from "node:fs";
import { allocate, bytesPerElement, copyInto, type NumberType } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { RowRanges } from "../arrays/rows";
import { sizeOf } from "../units/shape";
import type { ChunkWriter, Hdf5Addon } from "./addon";
import { buildChunkIndex } from "./format/chunk-index";
import { UNDEFINED_ADDRESS } from "./format/cursor";
import { attachChunks, attachVirtualMap } from "./format/dataset-header";
import { FILTER, type Filter } from "./format/filters";
import { buildHeap } from "./format/global-heap";
import { RawFile, readBytes } from "./format/raw-file";
import { writeEndOfFile } from "./format/superblock";

/** A chunked dataset that h5wasm has described. */
export interface ChunkedDataset {
  headerAddress: number;
  type: NumberType;
  shape: readonly number[];
  chunkRows: number;
  /** The deflate level; 0 for no filters. */
  level: number;
}

/** Up to this many bytes, all the chunks move to make way for the metadata. Beyond it, part of one is left as a gap. */
const MOVED_WHOLE = 16 * 2 ** 20;

/** Cuts the rows of one dataset into chunks, in whatever pieces and order they come. */
class ChunkAssembler {
  /** Each chunk's first row, and its place among all the file's chunks. */
  readonly chunks: { row: number; index: number }[] = [];
  private readonly incomplete = new Map<number, { values: NumericArray; rows: number }>();
  private written = RowRanges.all(0);

  constructor(
    readonly dataset: ChunkedDataset,
    private readonly append: (chunk: NumericArray) => number,
  ) {}

  write(startRow: number, values: NumericArray): void {
    const { type, shape, chunkRows } = this.dataset;
    const width = sizeOf(shape.slice(1));
    const endRow = startRow + values.length / width;
    const written = RowRanges.from([...this.written.ranges, [startRow, endRow]]);
    if (written.length < this.written.length + endRow - startRow) {
      throw new RangeError(`some of rows ${startRow} to ${endRow} have been written already`);
    }
    this.written = written;
    for (let start = startRow, end = 0; start < endRow; start = end) {
      const row = start - (start % chunkRows);
      end = Math.min(endRow, row + chunkRows);
      const part = values.subarray((start - startRow) * width, (end - startRow) * width);
      if (end - start === chunkRows) {
        this.chunks.push({ row, index: this.append(part) });
        continue;
      }
      const chunk = this.incomplete.get(row) ?? { values: allocate(type, chunkRows * width), rows: 0 };
      this.incomplete.set(row, chunk);
      copyInto(chunk.values, (start - row) * width, part);
      chunk.rows += end - start;
      if (chunk.rows === Math.min(chunkRows, shape[0] - row)) this.flush(row, chunk.values);
    }
  }

  /** Rows that were never written are zeros. */
  flushAll(): void {
    for (const [row, { values }] of this.incomplete) this.flush(row, values);
  }

  private flush(row: number, values: NumericArray): void {
    this.chunks.push({ row, index: this.append(values) });
    this.incomplete.delete(row);
  }
}

/** The file that receives the chunks, and in the end the metadata. */
export class ChunkOutput {
  private readonly descriptor: number;
  private readonly writer: ChunkWriter;
  private readonly assemblers: ChunkAssembler[] = [];
  private readonly virtualMaps: { headerAddress: number; map: Buffer }[] = [];
  private chunkCount = 0;

  constructor(
    path: string,
    private readonly addon: Hdf5Addon,
    threads: number,
  ) {
    this.descriptor = openSync(path, "w+");
    try {
      this.writer = addon.openChunkWriter({ descriptor: this.descriptor, threads });
    } catch (error) {
      closeSync(this.descriptor);
      throw error;
    }
  }

  /** Returns the function that takes the dataset's rows. It copies them, and each may be given once. */
  add(dataset: ChunkedDataset): (startRow: number, values: NumericArray) => void {
    const assembler = new ChunkAssembler(dataset, (chunk) => {
      this.addon.writeChunk(this.writer, chunk, dataset);
      return this.chunkCount++;
    });
    this.assemblers.push(assembler);
    return (startRow, values) => assembler.write(startRow, values);
  }

  /** Turns an empty chunked dataset into a virtual one, which h5wasm cannot make. */
  addVirtual(headerAddress: number, map: Buffer): void {
    this.virtualMaps.push({ headerAddress, map });
  }

  /** Waits for the chunks, and joins them with the closed file at `metadataPath`. */
  async finish(metadataPath: string): Promise<void> {
    for (const assembler of this.assemblers) assembler.flushAll();
    const bounds = await this.addon.finishChunks(this.writer).result;
    const metadata = new RawFile(metadataPath);
    try {
      this.addMetadata(metadata, bounds);
    } finally {
      metadata.close();
    }
  }

  close(): void {
    this.addon.closeChunkWriter(this.writer);
    closeSync(this.descriptor);
  }

  /** Chunk i lies from `bounds[2 * i]` to `bounds[2 * i + 1]`. */
  private addMetadata(metadata: RawFile, bounds: Float64Array): void {
    const image = metadata.read(0, metadata.size);
    const total = bounds.at(-1) ?? 0;
    const movedBytes = total > MOVED_WHOLE ? (bounds.find((bound) => bound >= image.length) ?? total) : total;
    const movedTo = movedBytes < total ? total : image.length;
    this.writeAt(movedTo, readBytes(this.descriptor, 0, movedBytes));
    let end = movedTo + movedBytes;
    for (const { dataset, chunks } of this.assemblers) {
      const located = chunks
        .sort((a, b) => a.row - b.row)
        .map(({ row, index }) => ({
          row,
          address: bounds[2 * index] + (bounds[2 * index] < movedBytes ? movedTo : 0),
          size: bounds[2 * index + 1] - bounds[2 * index],
        }));
      let treeAddress = UNDEFINED_ADDRESS;
      if (located.length > 0) {
        const tree = buildChunkIndex(
          located,
          { rank: dataset.shape.length, chunkRows: dataset.chunkRows },
          end,
        );
        this.writeAt(end, tree.bytes);
        end += tree.bytes.length;
        treeAddress = tree.root;
      }
      attachChunks(metadata, image, { ...dataset, treeAddress, filters: filtersOf(dataset) });
    }
    for (const { headerAddress, map } of this.virtualMaps) {
      const heap = buildHeap(map);
      this.writeAt(end, heap);
      attachVirtualMap(metadata, image, headerAddress, end);
      end += heap.length;
    }
    writeEndOfFile(image, end);
    this.writeAt(0, image);
  }

  private writeAt(offset: number, bytes: Buffer): void {
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.descriptor, bytes, done, bytes.length - done, offset + done);
    }
  }
}

function filtersOf({ type, level }: ChunkedDataset): Filter[] {
  return [
    { id: FILTER.shuffle, parameters: [bytesPerElement(type)] },
    { id: FILTER.deflate, parameters: [level] },
  ];
}

// Hands a read to the native decoder, in batches of chunks, and keeps the cache's books.
import { bytesPerElement, numberTypeOf } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import type { ActivityControls } from "../support/activity";
import { runJob } from "../support/addon/run-job";
import type { CachedChunk, ChunkFailure, ReadRequest } from "./addon";
import type { CacheEntry, ChunkCache } from "./chunk-cache";
import { FileError } from "./file-error";
import { columnsTaken, ReadNumbers, type WantedChunk } from "./read-request";
import type { BlockRuns } from "./row-runs";
import type { Chunk } from "./stores/store";

export interface ChunkReading {
  target: NumericArray;
  /** The elements in a row of the target. */
  width: number;
  column: number | undefined;
  /** Multiplies each element of a target of floats. */
  factor?: number;
  blocks: Iterable<BlockRuns>;
  /** The dataset's row for each of the target's, unless the runs are ranges. */
  rowList: Float64Array | undefined;
  cache: ChunkCache;
  /** Whether chunks are added to the cache. Those already in it are always used. */
  keep: boolean;
  threads: number;
}

/** A batch holds its files open, and h5wasm reads its share of the chunks before the batch starts. */
const BATCH = { files: 64, chunks: 8192, libraryBytes: 32 * 2 ** 20 };

export function readChunksSync(reading: ChunkReading): void {
  for (const wanted of batchesOf(reading)) {
    const batch = new Batch(reading, wanted);
    try {
      batch.settle(reading.cache.addon.readChunksSync(...batch.request()));
    } finally {
      batch.free();
    }
  }
}

export async function readChunks(
  reading: ChunkReading,
  { signal, onProgress }: ActivityControls,
): Promise<void> {
  signal?.throwIfAborted();
  let done = 0;
  for (const wanted of batchesOf(reading)) {
    const batch = new Batch(reading, wanted);
    const share = batch.elements / reading.target.length;
    const controls = {
      signal,
      onProgress: onProgress && ((fraction: number) => onProgress(Math.min(1, done + fraction * share))),
    };
    try {
      batch.settle(await runJob(() => reading.cache.addon.readChunks(...batch.request()), controls));
    } finally {
      batch.free();
    }
    done += share;
  }
}

/** Starts to decode, into the cache, the chunks of some blocks that it lacks, up to `mostBytes`. Returns their bytes. */
export function decodeAhead(
  blocks: Iterable<BlockRuns>,
  cache: ChunkCache,
  mostBytes: number,
  threads: number,
): number {
  const wanted: WantedChunk[] = [];
  let bytes = 0;
  for (const { block } of blocks) {
    for (const chunk of block.chunks(undefined)) {
      const fits =
        bytes + bytesOfChunk(chunk) <= Math.min(mostBytes, cache.limit) && wanted.length < BATCH.files;
      if (!fits || typeof chunk.source === "function" || cache.get(chunk.key)) continue;
      wanted.push({ chunk, blockStart: block.start, runs: [] });
      bytes += bytesOfChunk(chunk);
    }
  }
  if (wanted.length === 0) return 0;
  const width = Math.max(...wanted.map(({ chunk }) => chunk.firstColumn + chunk.width));
  const batch = new Batch(
    {
      target: new Uint8Array(0),
      width,
      column: undefined,
      blocks: [],
      rowList: undefined,
      cache,
      keep: true,
      threads,
    },
    wanted,
  );
  // A chunk that fails stays undecoded, and the read that needs it reports that.
  runJob(() => cache.addon.decodeAhead(...batch.request())).catch(() => {});
  return bytes;
}

function bytesOfChunk({ rows, width, encoding }: Chunk): number {
  return rows * width * bytesPerElement(encoding.type);
}

function* batchesOf({ blocks, column }: ChunkReading): Iterable<WantedChunk[]> {
  let [wanted, files, libraryBytes]: [WantedChunk[], Set<Chunk["file"]>, number] = [[], new Set(), 0];
  for (const { block, runs } of blocks) {
    for (const chunk of block.chunks(column)) {
      wanted.push({ chunk, blockStart: block.start, runs });
      files.add(chunk.file);
      if (typeof chunk.source === "function") libraryBytes += bytesOfChunk(chunk);
    }
    if (files.size < BATCH.files && wanted.length < BATCH.chunks && libraryBytes < BATCH.libraryBytes)
      continue;
    yield wanted;
    [wanted, files, libraryBytes] = [[], new Set(), 0];
  }
  if (wanted.length > 0) yield wanted;
}

class Batch {
  private entries: (CacheEntry | undefined)[] = [];
  /** What h5wasm read for this batch alone. */
  private readonly uncached: CachedChunk[] = [];

  constructor(
    private readonly reading: ChunkReading,
    private readonly wanted: readonly WantedChunk[],
  ) {}

  /** How many of the target's elements it fills. */
  get elements(): number {
    let elements = 0;
    for (const { chunk, runs } of this.wanted) {
      const columns = columnsTaken(chunk, this.reading);
      for (let i = 1; i < runs.length; i += 3) elements += runs[i] * columns;
    }
    return elements;
  }

  /** Must go to the addon at once: the cache and the descriptors can change at the next `await`. */
  request(): ReadRequest {
    const { target, rowList, factor, threads } = this.reading;
    const cached = this.findOrReserve();
    const numbers = new ReadNumbers(numberTypeOf(target), this.reading, threads);
    for (let i = 0; i < cached.length; i++) numbers.add(this.wanted[i], this.entries[i]?.isDecoded ?? false);
    return [target, numbers.toArray(), cached, rowList, factor];
  }

  settle(failure: ChunkFailure | undefined): void {
    if (failure) {
      const { file, doing } = this.wanted[failure.chunk].chunk;
      throw new FileError(file.path, `cannot ${doing}: ${failure.problem}.`);
    }
    for (const entry of this.entries) if (entry) entry.isDecoded = true;
  }

  free(): void {
    for (const chunk of this.uncached) this.reading.cache.addon.freeCachedChunk(chunk);
  }

  /** The chunks found become the most recently used, so those that are added never push them out. */
  private findOrReserve(): (CachedChunk | undefined)[] {
    const { cache, keep } = this.reading;
    this.entries = this.wanted.map(({ chunk }) => cache.get(chunk.key));
    let room = keep ? this.entries.reduce((left, entry) => left - (entry?.bytes ?? 0), cache.limit) : 0;
    return this.wanted.map(({ chunk }, i) => {
      const found = this.entries[i];
      if (found) return found.chunk;
      cache.decodedBlocks++;
      const bytes = bytesOfChunk(chunk);
      const elements = typeof chunk.source === "function" ? chunk.source() : undefined;
      if (bytes > room && !elements) return undefined;
      const made = cache.addon.newCachedChunk(elements);
      if (bytes > room) this.uncached.push(made);
      else {
        const entry = { chunk: made, bytes, isDecoded: elements !== undefined };
        cache.add(chunk.key, entry);
        this.entries[i] = entry;
        room -= bytes;
      }
      return made;
    });
  }
}

import type { CachedChunk, Hdf5Addon } from "./addon";

/** The default bound on the decoded chunks that one opened file and its pieces keep: 512 MiB. */
export const DEFAULT_CACHE_BYTES: number = 512 * 2 ** 20;

const REPORT_MILLISECONDS = 1000;

export interface CacheEntry {
  chunk: CachedChunk;
  bytes: number;
  /** False until a read of it has ended well. */
  isDecoded: boolean;
}

/** Decoded chunks, within a bound on their bytes. The least recently used goes first, and is freed at once. */
export class ChunkCache {
  /** The bytes now held. */
  bytes = 0;
  /** How many chunks have been decoded so far, whether or not they were kept. */
  decodedBlocks = 0;
  /** What the garbage collector knows of. It is then quicker to find a file that was never closed. */
  private reportedBytes = 0;
  private reporting: NodeJS.Timeout | undefined;
  private readonly entries = new Map<string, CacheEntry>();

  constructor(
    readonly addon: Hdf5Addon,
    readonly limit: number,
  ) {}

  get(key: string): CacheEntry | undefined {
    const entry = this.entries.get(key);
    if (entry) {
      this.entries.delete(key);
      this.entries.set(key, entry);
    }
    return entry;
  }

  add(key: string, entry: CacheEntry): void {
    this.shrinkTo(this.limit - entry.bytes);
    this.entries.set(key, entry);
    this.count(entry.bytes);
  }

  clear(): void {
    this.shrinkTo(0);
  }

  private shrinkTo(bytes: number): void {
    for (const [key, entry] of this.entries) {
      if (this.bytes <= bytes) break;
      this.entries.delete(key);
      this.addon.freeCachedChunk(entry.chunk);
      this.count(-entry.bytes);
    }
  }

  private count(change: number): void {
    this.bytes += change;
    // Told at once, V8 would collect in vain several times in the middle of a short job.
    this.reporting ??= setTimeout(() => {
      this.addon.countCachedBytes(this.bytes - this.reportedBytes);
      [this.reportedBytes, this.reporting] = [this.bytes, undefined];
    }, REPORT_MILLISECONDS).unref();
  }
}

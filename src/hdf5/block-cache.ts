import type { Decoded } from "./decoded";

/** The default bound on the decoded chunks that one opened file and its pieces keep: 512 MiB. */
export const DEFAULT_CACHE_BYTES: number = 512 * 2 ** 20;

/** Decoded blocks of rows, within a bound on their bytes. The least recently used goes first. */
export class BlockCache {
  /** The bytes now held. */
  bytes = 0;
  /** How many blocks have been decoded so far, whether or not they were kept. */
  decodedBlocks = 0;
  private readonly blocks = new Map<string, Decoded>();

  constructor(readonly limit: number) {}

  get(key: string): Decoded | undefined {
    const block = this.blocks.get(key);
    if (block) {
      this.blocks.delete(key);
      this.blocks.set(key, block);
    }
    return block;
  }

  add(key: string, block: Decoded): void {
    if (block.byteLength > this.limit) return;
    this.bytes += block.byteLength;
    this.blocks.set(key, block);
    for (const [oldKey, old] of this.blocks) {
      if (this.bytes <= this.limit) break;
      this.blocks.delete(oldKey);
      this.bytes -= old.byteLength;
    }
  }

  clear(): void {
    this.blocks.clear();
    this.bytes = 0;
  }
}

import { bytesPerElement, viewAs } from "../arrays/number-types";
import type { Dataset, RowBlock } from "./dataset";

/** One is being used while the others are decoded. */
const BUFFERS = 3;

/**
 * Reads whole datasets one after another, off the main thread and a few batches before they are needed. The cores
 * then stay busy while the caller writes, and across datasets of a single chunk.
 */
export class ReadAhead {
  private readonly unread: Iterator<() => Promise<RowBlock>>;
  private readonly reads: Promise<RowBlock>[] = [];
  private readonly buffers: ArrayBuffer[] = [];
  private readonly threads: number;
  private started = 0;
  private taken = 0;

  constructor(
    private readonly datasets: readonly Dataset[],
    threads: number,
    private readonly signal?: AbortSignal,
  ) {
    this.threads = Math.ceil(threads / (BUFFERS - 1));
    this.unread = this.batches();
    this.startReads();
  }

  /** The rows of the next dataset in the list. A block's values are only valid until the next block. */
  async *nextDataset(): AsyncIterable<RowBlock> {
    const { length } = this.datasets[this.taken++];
    for (let done = 0; done < length; ) {
      this.startReads();
      const block = await this.reads[0];
      yield block;
      void this.reads.shift();
      done = block.end;
    }
  }

  /** Waits for the reads under way, whose failures then no longer matter. */
  async settle(): Promise<void> {
    await Promise.allSettled(this.reads);
  }

  private startReads(): void {
    while (this.reads.length < BUFFERS) {
      const { done, value: start } = this.unread.next();
      if (done) return;
      const read = start();
      // A failure is reported when its block's turn comes.
      read.catch(() => {});
      this.reads.push(read);
    }
  }

  private *batches(): Iterator<() => Promise<RowBlock>> {
    try {
      for (const dataset of this.datasets) {
        for (const [start, end] of dataset.batches({ threads: this.threads }))
          yield () => this.read(dataset, start, end);
      }
    } catch (error) {
      yield () => Promise.reject(error);
    }
  }

  private async read(dataset: Dataset, start: number, end: number): Promise<RowBlock> {
    const [slot, length] = [this.started++ % BUFFERS, (end - start) * dataset.width];
    const bytes = length * bytesPerElement(dataset.type);
    if (!(this.buffers[slot]?.byteLength >= bytes)) this.buffers[slot] = new ArrayBuffer(bytes);
    const values = viewAs(dataset.type, this.buffers[slot], length);
    await dataset.readInto(values, start, end, { threads: this.threads, signal: this.signal });
    return { start, end, values };
  }
}

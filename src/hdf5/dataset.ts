import { availableParallelism } from "node:os";
import { allocate, bytesPerElement, type NumberType } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { checkRows, RowRanges, type Rows } from "../arrays/rows";
import type { ActivityControls } from "../support/activity";
import { sameShape, sizeOf } from "../units/shape";
import type { Attributes } from "./attributes";
import type { ChunkCache } from "./chunk-cache";
import { FileError } from "./file-error";
import { type ChunkReading, decodeAhead, readChunks, readChunksSync } from "./read-chunks";
import { type BlockRuns, runsOfList, runsOfRanges } from "./row-runs";
import { joinedStore } from "./stores/joined-store";
import { LEAST_BLOCK_ROWS } from "./stores/plain-store";
import type { Block, Extent, Store } from "./stores/store";

export interface ReadOptions {
  /** Reads one column of a table. */
  column?: number;
  /** Whether decoded chunks are kept. By default they are, unless the whole dataset is read. */
  cache?: boolean;
  /** How many chunks are decoded at once. By default, one for each core. */
  threads?: number;
}

/** A conversion that is made as the numbers are decoded. */
interface Converting {
  /** The element type to give: one of floats, or of integers that the stored ones fit. */
  as?: NumberType;
  /** Multiplies each number, if they are given as floats. */
  factor?: number;
}

/** Some consecutive rows of a dataset. `values` must not be changed, and are only valid until the next block. */
export interface RowBlock {
  start: number;
  end: number;
  values: NumericArray;
}

export interface DatasetParts extends Extent {
  filePath: string;
  path: string;
  cache: ChunkCache;
  attributes(): Attributes;
  openStore(): Store;
}

/** The most elements that every supported Node version allows in a typed array. */
const MOST_ELEMENTS = 2 ** 32;
/** `blocks` decodes ahead of its caller, so that every thread has a chunk, but no further than this. */
const MOST_BYTES_AHEAD = 256 * 2 ** 20;
const LEAST_BYTES_PER_THREAD = 2 ** 20;
/** Asked once, since asking takes longer than a small read. */
const CORES = availableParallelism();

/** An array of numbers in a file, read by rows, with lossy filters decoded. */
export class Dataset {
  readonly filePath: string;
  readonly path: string;
  readonly type: NumberType;
  readonly shape: readonly number[];
  /** The number of rows. A scalar has one. */
  readonly length: number;
  /** The number of elements in a row. */
  readonly width: number;
  private openedStore?: Store;
  private loadedAttributes?: Attributes;
  private lastWindow?: RowBlock;
  /** The block that `decodeAhead` last found in the cache. */
  private lastAhead?: Block;

  constructor(private readonly parts: DatasetParts) {
    ({ filePath: this.filePath, path: this.path, type: this.type, shape: this.shape } = parts);
    this.length = this.shape[0] ?? 1;
    this.width = sizeOf(this.shape.slice(1));
  }

  /** Lays datasets end to end. Each is opened when its rows are first read; `like` gives the attributes. */
  static join(like: Dataset, pieces: readonly { length: number; open(): Dataset }[]): Dataset {
    const parts = pieces.map(({ length, open }) => ({
      length,
      open(): Store {
        const piece = open();
        const expected = [length, ...like.shape.slice(1)];
        if (piece.type === like.type && sameShape(piece.shape, expected)) return piece.store;
        const found = `${piece.path} is ${piece.shape.join(" x ")} ${piece.type}`;
        throw new FileError(
          piece.filePath,
          `${found}, but its other files expect ${expected.join(" x ")} ${like.type}.`,
        );
      },
    }));
    const shape = [parts.reduce((rows, { length }) => rows + length, 0), ...like.shape.slice(1)];
    return new Dataset({ ...like.parts, shape, openStore: () => joinedStore(parts) });
  }

  get attributes(): Attributes {
    this.loadedAttributes ??= this.parts.attributes();
    return this.loadedAttributes;
  }

  /** Throws now if a source of a virtual dataset is missing, or its numbers cannot be decoded. */
  checkReadable(): void {
    if (this.length > 0) this.store;
  }

  /** The given rows, in the order given, or all of them; row-major, in a new array. */
  read(rows?: Rows, options: ReadOptions & Converting = {}): NumericArray {
    const chosen = rows ?? RowRanges.all(this.length);
    const result = this.allocateRows(chosen.length, this.widthOf(options.column), options.as);
    readChunksSync(this.plan(result, chosen, options, options.cache ?? rows !== undefined));
    return result;
  }

  /**
   * Fills `target` with rows `start` to `end`, off the main thread. Any number is rounded to a target of floats;
   * a target of integers takes only integers that fit. Nothing is cached unless asked for.
   */
  async readInto(
    target: NumericArray,
    start: number,
    end: number,
    options: ReadOptions & ActivityControls = {},
  ): Promise<void> {
    const rows = RowRanges.from([[start, end]]);
    const elements = rows.length * this.widthOf(options.column);
    if (target.length !== elements) {
      const held = `rows ${start} to ${end} hold ${elements} values`;
      throw new RangeError(`${this.label}: ${held}, but the array for them has ${target.length}.`);
    }
    await readChunks(this.plan(target, rows, options, options.cache ?? false), options);
  }

  /** The given ranges, or all rows, about a stored chunk at a time. Nothing is cached unless asked for. */
  *blocks(
    rows: RowRanges = RowRanges.all(this.length),
    options: ReadOptions & Converting = {},
  ): Iterable<RowBlock> {
    const { column, cache = false, threads = CORES } = options;
    const width = this.widthOf(column);
    let room: NumericArray | undefined;
    for (const cuts of this.batchesOfBlocks(rows, width * bytesPerElement(this.type), threads)) {
      const batch = RowRanges.from(cuts);
      // A new array for each batch would cost more in page faults than the read.
      if (!room || room.length < batch.length * width)
        room = this.allocateRows(batch.length, width, options.as);
      const values = room.subarray(0, batch.length * width);
      readChunksSync(this.plan(values, batch, { ...options, threads }, cache));
      let next = 0;
      for (const [start, end] of cuts) {
        yield { start, end, values: values.subarray(next, next + (end - start) * width) };
        next += (end - start) * width;
      }
    }
  }

  /**
   * Up to `mostRows` rows about one, all from its own chunks, for many small reads that lie close together. The
   * values are only valid until the next call.
   */
  windowAt(row: number, mostRows: number): RowBlock {
    const last = this.lastWindow;
    if (!(Number.isInteger(row) && row >= 0 && row < this.length)) checkRows([row], this.length, this.label);
    // Also refuses a file that has been closed.
    const block = this.store.blockAt(row);
    if (last && row >= last.start && row < last.end) return last;
    const start = row - ((row - block.start) % mostRows);
    const end = Math.min(start + mostRows, block.end);
    const fits = last && last.end - last.start === end - start;
    const values = fits ? last.values : this.allocateRows(end - start, this.width);
    // A read that fails leaves the values half overwritten.
    this.lastWindow = undefined;
    readChunksSync(this.plan(values, RowRanges.from([[start, end]]), {}, true));
    this.lastWindow = { start, end, values };
    return this.lastWindow;
  }

  /**
   * Lets the other cores decode the chunks of some rows into the cache, for a read that is expected soon. Returns the
   * bytes that this adds, at most `mostBytes`. Any failure is left for that read to report.
   */
  decodeAhead(rows: RowRanges, mostBytes: number): number {
    if (CORES < 2 || mostBytes <= 0 || rows.length === 0 || rows.end > this.length) return 0;
    const first = rows.ranges[0][0];
    if (this.lastAhead && first >= this.lastAhead.start && rows.end <= this.lastAhead.end) return 0;
    try {
      const { cache } = this.parts;
      const bytes = decodeAhead(runsOfRanges(this.store, rows), cache, mostBytes, CORES - 1);
      const block = this.store.blockAt(first);
      if (block.chunks(undefined).every(({ key }) => cache.get(key))) this.lastAhead = block;
      return bytes;
    } catch (error) {
      if (error instanceof FileError) return 0;
      throw error;
    }
  }

  /** Cuts rows `start` to `end` into stretches for `readInto`: each has whole chunks, enough for all the threads. */
  batches(options: { start?: number; end?: number; threads?: number } = {}): [start: number, end: number][] {
    const { start = 0, end = this.length, threads = CORES } = options;
    const batches = this.batchesOfBlocks(
      RowRanges.from([[start, end]]),
      this.width * bytesPerElement(this.type),
      threads,
    );
    return Array.from(batches, (cuts) => [cuts[0][0], cuts[cuts.length - 1][1]]);
  }

  private get store(): Store {
    this.openedStore ??= this.parts.openStore();
    return this.openedStore;
  }

  private get label(): string {
    return `${this.path} in ${this.filePath}`;
  }

  private widthOf(column: number | undefined): number {
    if (column === undefined) return this.width;
    if (Number.isInteger(column) && column >= 0 && column < this.width) return 1;
    throw new RangeError(`${this.label} has ${this.width} columns, so it has no column ${column}.`);
  }

  private allocateRows(rows: number, width: number, type = this.type): NumericArray {
    const tooLarge = (limit: string, cause?: unknown): RangeError => {
      const size = `${rows} rows (${((rows * width * bytesPerElement(type)) / 2 ** 30).toFixed(1)} GiB)`;
      return new RangeError(`${this.label}: ${size} are more than ${limit}. Read a region.`, { cause });
    };
    if (rows * width > MOST_ELEMENTS) throw tooLarge("the 2^32 values that one array holds");
    try {
      return allocate(type, rows * width);
    } catch (cause) {
      throw tooLarge("memory holds", cause);
    }
  }

  private checkRanges(rows: RowRanges): void {
    if (rows.end > this.length) checkRows([rows.end - 1], this.length, this.label);
  }

  private plan(
    target: NumericArray,
    rows: Rows,
    options: ReadOptions & Converting,
    keep: boolean,
  ): ChunkReading {
    const { column, factor, threads = CORES } = options;
    const width = this.widthOf(column);
    let blocks: Iterable<BlockRuns> = [];
    let rowList: Float64Array | undefined;
    if (rows instanceof RowRanges) {
      this.checkRanges(rows);
      if (target.length > 0) blocks = runsOfRanges(this.store, rows, !keep);
    } else {
      checkRows(rows, this.length, this.label);
      rowList = rows instanceof Float64Array ? rows : new Float64Array(rows);
      if (target.length > 0) blocks = runsOfList(this.store, rowList);
    }
    return { target, width, column, factor, blocks, rowList, cache: this.parts.cache, keep, threads };
  }

  /** Cuts ranges where blocks end, and groups the cuts so that no block is in two groups. */
  private *batchesOfBlocks(rows: RowRanges, rowBytes: number, threads: number): Iterable<[number, number][]> {
    this.checkRanges(rows);
    if (rows.length === 0) return;
    let [cuts, blocks, bytes]: [[number, number][], number, number] = [[], 0, 0];
    for (const { runs } of runsOfRanges(this.store, rows)) {
      for (let i = 0; i < runs.length; i += 3) {
        const [count, start, last] = [runs[i + 1], runs[i + 2], cuts.at(-1)];
        if (last?.[1] === start && last[1] - last[0] < LEAST_BLOCK_ROWS) last[1] += count;
        else cuts.push([start, start + count]);
        bytes += count * rowBytes;
      }
      const isEnough = ++blocks >= threads && bytes >= threads * LEAST_BYTES_PER_THREAD;
      if (!isEnough && bytes < MOST_BYTES_AHEAD) continue;
      yield cuts;
      [cuts, blocks, bytes] = [[], 0, 0];
    }
    if (cuts.length > 0) yield cuts;
  }
}

/** Lays the datasets of several files end to end, as one. */
export function joinDatasets(datasets: readonly Dataset[]): Dataset {
  const like = datasets.find(({ length }) => length > 0) ?? datasets[0];
  return Dataset.join(
    like,
    datasets.map((dataset) => ({ length: dataset.length, open: () => dataset })),
  );
}

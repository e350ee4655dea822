import { allocate, bytesPerElement, type NumberType } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { checkRows, lastAtOrBefore, RowRanges, type Rows } from "../arrays/rows";
import { gatherRows } from "../arrays/take-rows";
import { sameShape, sizeOf } from "../units/shape";
import type { Attributes } from "./attributes";
import type { BlockCache } from "./block-cache";
import type { Decoded } from "./decoded";
import { FileError } from "./file-error";
import { orderByStretch, stretchesOf } from "./row-stretches";
import { joinedStore } from "./stores/joined-store";
import type { Block, Extent, Store } from "./stores/store";

export interface ReadOptions {
  /** Reads one column of a table. */
  column?: number;
  /** Whether decoded chunks are kept. By default they are, unless the whole dataset is read. */
  cache?: boolean;
}

/** Some consecutive rows of a dataset. `values` must not be changed. */
export interface RowBlock {
  start: number;
  end: number;
  values: NumericArray;
}

export interface DatasetParts extends Extent {
  filePath: string;
  path: string;
  cache: BlockCache;
  attributes(): Attributes;
  openStore(): Store;
}

/** The most elements that every supported Node version allows in a typed array. */
const MOST_ELEMENTS = 2 ** 32;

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
  read(rows?: Rows, options: ReadOptions = {}): NumericArray {
    const { column, cache = rows !== undefined } = options;
    const chosen = rows ?? RowRanges.all(this.length);
    const width = this.widthOf(column);
    const result = this.allocateRows(chosen.length, width);
    if (chosen instanceof RowRanges) {
      let filled = 0;
      for (const { decoded, first, start, end } of this.overlaps(chosen, column, cache)) {
        decoded.copyTo(result.subarray(filled, filled + (end - start) * width), (start - first) * width);
        filled += (end - start) * width;
      }
    } else this.gather(result, chosen, column, cache);
    return result;
  }

  /** The given ranges, or all rows, a stored chunk at a time. Nothing is cached unless asked for. */
  *blocks(rows: RowRanges = RowRanges.all(this.length), options: ReadOptions = {}): Iterable<RowBlock> {
    const { column, cache = false } = options;
    const width = this.widthOf(column);
    for (const { decoded, first, start, end } of this.overlaps(rows, column, cache)) {
      yield { start, end, values: decoded.slice((start - first) * width, (end - first) * width) };
    }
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

  private allocateRows(rows: number, width: number): NumericArray {
    const tooLarge = (limit: string, cause?: unknown): RangeError => {
      const size = `${rows} rows (${((rows * width * bytesPerElement(this.type)) / 2 ** 30).toFixed(1)} GiB)`;
      return new RangeError(`${this.label}: ${size} are more than ${limit}. Read a region.`, { cause });
    };
    if (rows * width > MOST_ELEMENTS) throw tooLarge("the 2^32 values that one array holds");
    try {
      return allocate(this.type, rows * width);
    } catch (cause) {
      throw tooLarge("memory holds", cause);
    }
  }

  /** Cuts ranges where blocks end. No block is decoded twice, whether or not it is kept. */
  private *overlaps(
    rows: RowRanges,
    column: number | undefined,
    keep: boolean,
  ): Iterable<{ decoded: Decoded; first: number; start: number; end: number }> {
    if (rows.end > this.length) checkRows([rows.end - 1], this.length, this.label);
    let held: { block: Block; decoded: Decoded } | undefined;
    for (const [from, to] of rows.ranges) {
      for (let start = from; start < to; start = held.block.end) {
        if (!held || start >= held.block.end) {
          const block = this.store.blockAt(start);
          held = { block, decoded: this.decode(block, column, keep) };
        }
        yield { decoded: held.decoded, first: held.block.start, start, end: Math.min(to, held.block.end) };
      }
    }
  }

  private decode(block: Block, column: number | undefined, keep: boolean): Decoded {
    const [{ cache }, key] = [this.parts, `${block.key}/${column}`];
    let decoded = cache.get(key);
    if (!decoded) {
      decoded = block.decode(column);
      cache.decodedBlocks++;
      if (keep) cache.add(key, decoded);
    }
    return decoded;
  }

  private gather(
    result: NumericArray,
    rows: ArrayLike<number>,
    column: number | undefined,
    keep: boolean,
  ): void {
    const { ascending } = checkRows(rows, this.length, this.label);
    const sorted = ascending ? rows : Float64Array.from(rows).sort();
    const stretches = stretchesOf(sorted);
    const order = ascending ? undefined : orderByStretch(rows, this.cutAtBlocks(stretches));
    const width = this.widthOf(column);
    let position = 0;
    for (const { start, end, values } of this.blocks(stretches, { column, cache: keep })) {
      const next = lastAtOrBefore(sorted, end - 1) + 1;
      if (sorted[position] >= end) continue;
      gatherRows(result, { values, firstRow: start, width }, rows, { start: position, end: next, order });
      position = next;
    }
  }

  /** The first row of each part of `rows` that `blocks` will give. */
  private cutAtBlocks(rows: RowRanges): number[] {
    const starts: number[] = [];
    for (const [from, to] of rows.ranges) {
      for (let start = from; start < to; start = this.store.blockAt(start).end) starts.push(start);
    }
    return starts;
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

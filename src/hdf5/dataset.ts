import type { Attributes } from "./attributes";
import type { BlockCache } from "./block-cache";
import { FileError } from "./file-error";
import { allocate, bytesPerElement, copyInto, type NumberArray, type NumberType, product } from "./numbers";
import { checkRows, gatherRows, lastAtOrBefore, RowRanges, type Rows } from "./rows";
import { joinedStore } from "./stores/joined-store";
import { sameShape } from "./stores/open-store";
import type { Block, Extent, Store } from "./stores/store";

export interface ReadOptions {
  /** Reads one column of a table. */
  column?: number;
  /** Whether decoded chunks are kept. By default they are, unless the whole dataset is read. */
  cache?: boolean;
}

/** Some consecutive rows of a dataset. `values` must not be changed, nor used after the next block. */
export interface RowBlock {
  start: number;
  end: number;
  values: NumberArray;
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
    this.width = product(this.shape.slice(1));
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
  read(rows?: Rows, options: ReadOptions = {}): NumberArray {
    const { column, cache = rows !== undefined } = options;
    const chosen = rows ?? RowRanges.all(this.length);
    const width = this.widthOf(column);
    const result = this.allocateRows(chosen.length, width);
    if (chosen instanceof RowRanges) {
      let filled = 0;
      const reader = this.blockReader(column, cache);
      for (const { block, start, end } of this.overlaps(chosen)) {
        const target = result.subarray(filled, filled + (end - start) * width);
        filled += target.length;
        if (!cache && start === block.start && end === block.end) this.decode(block, column, target);
        else
          copyInto(
            target,
            0,
            reader(block).subarray((start - block.start) * width, (end - block.start) * width),
          );
      }
    } else this.gather(result, chosen, column, cache);
    return result;
  }

  /** The given ranges, or all rows, a stored chunk at a time. Nothing is cached unless asked for. */
  *blocks(rows?: RowRanges, options: ReadOptions = {}): Iterable<RowBlock> {
    const width = this.widthOf(options.column);
    const reader = this.blockReader(options.column, options.cache ?? false);
    for (const { block, start, end } of this.overlaps(rows ?? RowRanges.all(this.length))) {
      const values = reader(block).subarray((start - block.start) * width, (end - block.start) * width);
      yield { start, end, values };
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

  private allocateRows(rows: number, width: number): NumberArray {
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

  private *overlaps(rows: RowRanges): Iterable<{ block: Block; start: number; end: number }> {
    if (rows.end > this.length) checkRows([rows.end - 1], this.length, this.label);
    let block: Block | undefined;
    for (const [first, last] of rows.ranges) {
      for (let start = first; start < last; start = block.end) {
        if (!block || start >= block.end) block = this.store.blockAt(start);
        yield { block, start, end: Math.min(last, block.end) };
      }
    }
  }

  private decode(block: Block, column: number | undefined, target: NumberArray): void {
    const cached = this.parts.cache.get(`${block.key}/${column}`);
    if (cached) copyInto(target, 0, cached);
    else {
      block.decode(target, column);
      this.parts.cache.decodedBlocks++;
    }
  }

  /** Gives the values of blocks. It remembers the last, so one read decodes no block twice, cache or not. */
  private blockReader(column: number | undefined, keep: boolean): (block: Block) => NumberArray {
    const { cache } = this.parts;
    let last: { block: Block; values: NumberArray } | undefined;
    let spare: NumberArray | undefined;
    return (block) => {
      if (last?.block === block) return last.values;
      const key = `${block.key}/${column}`;
      let values = cache.get(key);
      if (!values) {
        const [rows, width] = [block.end - block.start, this.widthOf(column)];
        if (keep || !spare || spare.length < rows * width) spare = this.allocateRows(rows, width);
        values = spare.subarray(0, rows * width);
        this.decode(block, column, values);
        if (keep) cache.add(key, values);
      }
      last = { block, values };
      return values;
    };
  }

  private gather(
    result: NumberArray,
    rows: ArrayLike<number>,
    column: number | undefined,
    keep: boolean,
  ): void {
    const { ascending } = checkRows(rows, this.length, this.label);
    const order = ascending ? undefined : this.orderByBlock(rows);
    const [reader, width] = [this.blockReader(column, keep), this.widthOf(column)];
    const rowAt = (position: number): number => rows[order ? order[position] : position];
    for (let start = 0, end = 0; start < rows.length; start = end) {
      const block = this.store.blockAt(rowAt(start));
      for (let beyond = rows.length; end < beyond; ) {
        const middle = Math.floor((end + beyond) / 2);
        if (rowAt(middle) < block.end) end = middle + 1;
        else beyond = middle;
      }
      gatherRows(result, { values: reader(block), firstRow: block.start, width }, rows, {
        start,
        end,
        order,
      });
    }
  }

  /** Positions in `rows`, counting-sorted by the block that each row is in. */
  private orderByBlock(rows: ArrayLike<number>): Uint32Array {
    const starts: number[] = [];
    let end = 0;
    for (const row of Float64Array.from(rows).sort()) {
      if (row < end) continue;
      const block = this.store.blockAt(row);
      starts.push(block.start);
      end = block.end;
    }
    const next = new Uint32Array(starts.length + 1);
    for (let i = 0; i < rows.length; i++) next[lastAtOrBefore(starts, rows[i]) + 1]++;
    for (let block = 1; block < next.length; block++) next[block] += next[block - 1];
    const order = new Uint32Array(rows.length);
    for (let i = 0; i < rows.length; i++) order[next[lastAtOrBefore(starts, rows[i])]++] = i;
    return order;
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

// A read as one list of numbers, in the order in which `ReadRequest` in native/binding/hdf5.cpp takes them.
import { bytesPerElement, type NumberType } from "../arrays/number-types";
import type { Encoding } from "./addon";
import { blamingFile } from "./file-error";
import type { Chunk } from "./stores/store";

const NUMBER_KINDS = ["float", "int", "uint"];
const NO_FILE = -1;

export interface WantedChunk {
  chunk: Chunk;
  blockStart: number;
  /** See `BlockRuns`. */
  runs: readonly number[];
}

/** The target's rows have `width` elements: whole rows of the dataset, or one `column`. */
interface TargetRows {
  width: number;
  column: number | undefined;
}

/** How many of a chunk's columns go into the target. */
export function columnsTaken(chunk: Chunk, { width, column }: TargetRows): number {
  return column === undefined ? Math.min(chunk.width, width - chunk.firstColumn) : 1;
}

export class ReadNumbers {
  private readonly numbers: number[];
  private lastEncoding: Encoding | undefined;

  constructor(
    type: NumberType,
    private readonly target: TargetRows,
    threads: number,
  ) {
    this.numbers = [threads];
    this.addType(type);
    this.numbers.push(target.width);
  }

  /** The file of a chunk that is decoded already is not needed, and may have been closed to save descriptors. */
  add({ chunk, blockStart, runs }: WantedChunk, isDecoded: boolean): void {
    const { numbers, target } = this;
    const { encoding, file, source, firstColumn } = chunk;
    numbers.push(Number(encoding === this.lastEncoding));
    if (encoding !== this.lastEncoding) this.addEncoding(encoding);
    if (isDecoded || typeof source === "function" || !("descriptor" in file)) numbers.push(NO_FILE);
    else {
      const offset = blamingFile(file.path, chunk.doing, () => file.offsetOf(source.address, source.size));
      numbers.push(file.descriptor, offset, source.size, source.skippedFilters);
    }
    numbers.push(blockStart + chunk.firstRow, chunk.width, chunk.rows);
    if (target.column === undefined) numbers.push(0, columnsTaken(chunk, target), firstColumn);
    else numbers.push(target.column - firstColumn, 1, 0);
    numbers.push(runs.length / 3);
    for (let i = 0; i < runs.length; i++) numbers.push(runs[i]);
  }

  toArray(): Float64Array {
    return new Float64Array(this.numbers);
  }

  private addType(type: NumberType): void {
    this.numbers.push(
      NUMBER_KINDS.findIndex((kind) => type.startsWith(kind)),
      bytesPerElement(type),
    );
  }

  private addEncoding(encoding: Encoding): void {
    this.lastEncoding = encoding;
    this.addType(encoding.type);
    this.numbers.push(
      encoding.precision,
      encoding.exponentBits,
      encoding.exponentBias,
      encoding.filters.length,
    );
    for (const { id, parameters } of encoding.filters) {
      this.numbers.push(id, parameters.length, ...parameters.map((parameter) => parameter >>> 0));
    }
  }
}

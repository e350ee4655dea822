import { existsSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, posix, resolve } from "node:path";
import { allocate, type NumberType, numberTypeOf } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { cpuAddon } from "../support/addon/load";
import { temporaryNameFor, writeAtomically } from "../support/atomic-file";
import { sizeOf } from "../units/shape";
import type { Hdf5Addon } from "./addon";
import type { StoredAttribute } from "./attributes";
import { ChunkOutput } from "./chunk-output";
import type { Hdf5File } from "./file";
import { blamingFile, FileError, fileErrorFor } from "./file-error";
import { FILTER } from "./format/filters";
import { buildVirtualMap, type VirtualSource } from "./format/virtual-map";
import { checked, headerAddress, type Library, type LibraryFile, loadLibrary } from "./library";

/**
 * Attributes to write, in SWIFT's habit: a number is a float64 array of one, a BigInt an int64 array of one,
 * and text has a fixed length. A typed array keeps its type.
 */
export type AttributeInputs = Record<
  string,
  number | bigint | string | readonly number[] | NumericArray | StoredAttribute
>;

export interface DatasetOptions {
  attributes?: AttributeInputs;
  /** The deflate level, 0 to 9; true means 4. */
  compress?: boolean | number;
}

/** A dataset that is filled a block at a time. */
export interface DatasetWriter {
  /** Blocks that start at multiples of this many rows are the quickest to write. */
  readonly chunkRows: number;
  /** Copies the rows, which other threads then compress and store. Each row may be written once. */
  write(startRow: number, values: NumericArray): void;
}

const CHUNK_ELEMENTS = 2 ** 18;

/** h5wasm sets one filter at most. Given these, it leaves room in the header for the two that `ChunkOutput` names. */
const FILTER_PLACEHOLDER = { compression: FILTER.deflate, compression_opts: [0, 0, 0, 0] };

/** Writes an HDF5 file, which takes the name `path` only once it is whole. `threads` compress and store its chunks. */
export async function writeHdf5(
  path: string,
  fill: (out: Hdf5Writer) => void | Promise<void>,
  { threads = availableParallelism() }: { threads?: number } = {},
): Promise<void> {
  const [library, addon] = await Promise.all([loadLibrary(), cpuAddon<Hdf5Addon>()]);
  const target = resolve(path);
  if (!existsSync(dirname(target))) throw new FileError(target, "its folder does not exist. Make it first.");
  await writeAtomically(target, async (temporary) => {
    const metadataPath = temporaryNameFor(target);
    const chunks = blamingFile(target, "create the file", () => new ChunkOutput(temporary, addon, threads));
    try {
      await writeMetadata(library, metadataPath, target, (file) =>
        fill(new Hdf5Writer(target, library, file, chunks, threads)),
      );
      await chunks.finish(metadataPath).catch((cause) => {
        throw fileErrorFor(target, "finish the file", cause);
      });
    } finally {
      chunks.close();
      rmSync(metadataPath, { force: true });
    }
  });
}

/** Errors name `target`, which is the file that the user knows of. */
async function writeMetadata(
  library: Library,
  path: string,
  target: string,
  fill: (file: LibraryFile) => void | Promise<void>,
): Promise<void> {
  const open = (): LibraryFile => new library.File(path, "w", { libver: ["v108", "v110"] });
  const file = blamingFile(target, "create the file", () => checked(open));
  try {
    await fill(file);
  } catch (error) {
    try {
      checked(() => file.close());
    } catch {
      // The first failure is the one to report.
    }
    throw error;
  }
  blamingFile(target, "finish the file", () => checked(() => file.close()));
}

/** Adds objects to a new file. Missing parent groups are made on the way. */
export class Hdf5Writer {
  /** What errors call the file. */
  readonly path: string;
  private readonly library: Library;
  private readonly file: LibraryFile;
  private readonly chunks: ChunkOutput;
  readonly threads: number;
  /** Of each object that has been made: asking h5wasm would take longer than writing them. */
  private readonly attributeNames = new Map<string, Set<string>>();

  /** @internal */
  constructor(path: string, library: Library, file: LibraryFile, chunks: ChunkOutput, threads: number) {
    this.path = path;
    this.library = library;
    this.file = file;
    this.chunks = chunks;
    this.threads = threads;
  }

  /** Makes a group unless it exists, and sets the attributes. */
  group(path: string, attributes: AttributeInputs = {}): void {
    const absolute = posix.resolve("/", path);
    if (
      absolute !== "/" &&
      !this.attributeNames.has(absolute) &&
      this.call(path, () => this.file.get_type(absolute)) < 0
    ) {
      this.call(path, () => this.file.create_group(this.withParents(absolute)));
    }
    this.attributes(absolute, attributes);
  }

  /** Sets attributes of a group or dataset, replacing those of the same names. */
  attributes(path: string, attributes: AttributeInputs): void {
    const absolute = posix.resolve("/", path);
    const present = this.attributeNames.get(absolute) ?? new Set();
    this.attributeNames.set(absolute, present);
    this.call(path, () => {
      const object = new this.library.Group(this.file.file_id, absolute);
      for (const [name, input] of Object.entries(attributes)) {
        const { values, shape, variableLength } = toStored(input);
        if (present.has(name)) object.delete_attribute(name);
        present.add(name);
        object.create_attribute(
          name,
          values,
          [...shape],
          Array.isArray(values) && !variableLength ? textType(values) : undefined,
        );
      }
    });
  }

  /** Writes a whole dataset. Without `shape` it has one dimension. */
  dataset(
    path: string,
    values: NumericArray,
    options: DatasetOptions & { shape?: readonly number[] } = {},
  ): void {
    const { shape = [values.length], attributes = {} } = options;
    if (sizeOf(shape) !== values.length) {
      throw new RangeError(`${path}: ${values.length} values do not fill the shape [${shape.join(", ")}].`);
    }
    if (shape.length > 0) {
      this.createDataset(path, { ...options, shape, type: numberTypeOf(values) }).write(0, values);
      return;
    }
    this.call(path, () =>
      this.file.create_dataset({ name: this.withParents(path), data: values, shape: [] }),
    );
    this.attributes(path, attributes);
  }

  /** Makes a dataset whose rows are written later, so that it need never be in memory at once. */
  createDataset(
    path: string,
    options: DatasetOptions & { type: NumberType; shape: readonly number[] },
  ): DatasetWriter {
    const { type, shape, attributes = {}, compress = false } = options;
    const [length, ...rowShape] = shape;
    const width = sizeOf(rowShape);
    const chunkRows = Math.min(length, 2 ** Math.max(0, Math.floor(Math.log2(CHUNK_ELEMENTS / width))));
    const level = compress === true ? 4 : Number(compress);
    const name = this.withParents(path);
    const store = this.call(path, () => {
      const empty = { name, data: allocate(type, 0) };
      if (length * width === 0) {
        this.file.create_dataset({ ...empty, shape: [...shape] });
        return undefined;
      }
      // h5wasm cannot make a dataset without its data, so it starts with no rows and grows.
      const growing = { shape: [0, ...rowShape], maxshape: [...shape], chunks: [chunkRows, ...rowShape] };
      this.file
        .create_dataset({ ...empty, ...growing, ...(level > 0 && FILTER_PLACEHOLDER) })
        .resize([...shape]);
      const address = headerAddress(this.library, this.file, name);
      return this.chunks.add({ headerAddress: address, type, shape, chunkRows, level });
    });
    this.attributes(path, attributes);
    const write = (startRow: number, values: NumericArray): void => {
      if (values.length === 0) return;
      const endRow = startRow + values.length / width;
      if (numberTypeOf(values) !== type || !Number.isInteger(endRow) || startRow < 0 || endRow > length) {
        const block = `${values.length} ${numberTypeOf(values)} values at row ${startRow}`;
        throw new RangeError(`${path}: ${block} do not fit ${shape.join(" x ")} ${type}.`);
      }
      blamingFile(this.path, `write ${path}`, () => store?.(startRow, values));
    };
    return { chunkRows, write };
  }

  /** Makes a dataset of those of the same path in other files, laid end to end. They need not exist yet. */
  virtualDataset(
    path: string,
    options: { type: NumberType; rowShape: readonly number[]; attributes?: AttributeInputs },
    sources: readonly VirtualSource[],
  ): void {
    const { type, rowShape, attributes = {} } = options;
    const shape = [sources.reduce((rows, { length }) => rows + length, 0), ...rowShape];
    if (sizeOf(shape) === 0) {
      this.createDataset(path, { type, shape, attributes });
      return;
    }
    const name = this.withParents(path);
    this.call(path, () => {
      const growing = { shape: [0, ...rowShape], maxshape: shape, chunks: [1, ...rowShape] };
      this.file.create_dataset({ name, data: allocate(type, 0), ...growing }).resize(shape);
      const map = buildVirtualMap(`/${name}`, rowShape, sources);
      this.chunks.addVirtual(headerAddress(this.library, this.file, name), map);
    });
    this.attributes(path, attributes);
  }

  /** Writes a dataset of text. */
  strings(path: string, values: readonly string[]): void {
    const name = this.withParents(path);
    this.call(path, () => this.file.create_dataset({ name, data: [...values], dtype: textType(values) }));
  }

  softLink(path: string, target: string): void {
    const name = this.withParents(path);
    this.call(path, () => this.file.create_soft_link(target, name));
  }

  /** Copies a group with all that is in it, or a dataset, if `source` has it. Lossy values are written in full. */
  copy(source: Hdf5File, path: string, options: { compress?: boolean | number } = {}): void {
    const kind = source.kind(path);
    if (!kind) return;
    if (kind === "group") {
      this.group(path);
      for (const name of source.list(path)) this.copy(source, posix.join(path, name), options);
    } else if (source.holdsText(path)) this.strings(path, source.strings(path));
    else {
      const dataset = source.dataset(path);
      const { type, shape } = dataset;
      if (shape.length === 0) this.dataset(path, dataset.read(), { shape });
      else {
        const writer = this.createDataset(path, { ...options, type, shape });
        for (const { start, values } of dataset.blocks()) writer.write(start, values);
      }
    }
    this.attributes(path, source.attributes(path).toStored());
  }

  private withParents(path: string): string {
    const absolute = posix.resolve("/", path);
    this.group(posix.dirname(absolute));
    return absolute.slice(1);
  }

  private call<T>(path: string, work: () => T): T {
    return blamingFile(this.path, `write ${path}`, () => checked(work));
  }
}

function toStored(input: AttributeInputs[string]): StoredAttribute {
  if (typeof input === "string") return { values: [input], shape: [] };
  if (typeof input === "number") return { values: Float64Array.of(input), shape: [1] };
  if (typeof input === "bigint") return { values: BigInt64Array.of(input), shape: [1] };
  if ("shape" in input) return input;
  return { values: ArrayBuffer.isView(input) ? input : Float64Array.from(input), shape: [input.length] };
}

/** Fixed-length text with room for a closing zero: ASCII ("A") where that is enough, else UTF-8 ("S"). */
function textType(values: readonly string[]): string {
  const longest = values.reduce((most, text) => Math.max(most, Buffer.byteLength(text)), 0);
  const isAscii = values.every((text) => Buffer.byteLength(text) === text.length);
  return `${isAscii ? "A" : "S"}${longest + 1}`;
}

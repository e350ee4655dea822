import { posix } from "node:path";
import { bytesOf } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { Attributes } from "./attributes";
import { blamingFile, FileError } from "./file-error";
import { type DatasetHeader, readDatasetHeader } from "./format/dataset-header";
import type { Filter } from "./format/filters";
import { RawFile } from "./format/raw-file";
import { type DatasetDescription, describeDataset } from "./format/refused-dataset";
import {
  checked,
  headerAddress,
  type Library,
  type LibraryFile,
  type Metadata,
  RefusedPrecision,
  readAttribute,
  withHeap,
} from "./library";
import { absolutePath, locateSource } from "./symbolic-links";

type Kind = "group" | "dataset" | "link";

/** A soft link, or with `file` an external one. */
interface Link {
  file?: string;
  target: string;
}

const MOST_LINKS = 16;

/** Each takes two descriptors, of the 1,024 that a process usually has. It must exceed the files of one batch of chunks. */
const MOST_OPEN_PIECES = 128;

/** The pieces and sources, of all families, that hold descriptors. The least recently used comes first. */
const openPieces = new Set<Handle>();

/** A file and the others that it leads to, which are opened once and closed together. */
export class HandleFamily {
  private readonly handles = new Map<string, Handle>();
  isClosed = false;

  constructor(readonly library: Library) {}

  open(path: string): Handle {
    if (this.isClosed) throw closedError(path);
    const absolute = absolutePath(path);
    const handle = this.handles.get(absolute) ?? new Handle(absolute, this, this.handles.size > 0);
    this.handles.set(absolute, handle);
    return handle;
  }

  close(): void {
    this.isClosed = true;
    for (const handle of this.handles.values()) handle.release();
    this.handles.clear();
  }
}

function closedError(path: string): FileError {
  return new FileError(path, "the file has been closed. Read what you need first, or open it again.");
}

/**
 * One file, both in h5wasm and as bytes. Every failure names the file. A piece gives up its descriptors when too
 * many are open, and opens its file again when it is next used.
 */
export class Handle {
  readonly raw: RawFile;
  private opened: LibraryFile | undefined;
  private readonly refused = new Map<string, DatasetDescription>();
  private readonly kinds = new Map<string, Kind | undefined>();
  private readonly links = new Map<string, Link | undefined>();
  private readonly foundSources = new Map<string, string>();

  constructor(
    readonly path: string,
    private readonly family: HandleFamily,
    private readonly isPiece: boolean,
  ) {
    this.raw = new RawFile(path, () => this.markUsed());
    try {
      this.call("open this damaged file", () => {});
    } catch (error) {
      this.release();
      throw error;
    }
  }

  checkOpen(): void {
    if (this.family.isClosed) throw closedError(this.path);
  }

  release(): void {
    openPieces.delete(this);
    this.raw.close();
    this.opened?.close();
    this.opened = undefined;
  }

  /** What is at an absolute path. A "link" leads to nothing that the library can open. */
  kind(path: string): Kind | undefined {
    this.checkOpen();
    if (!this.kinds.has(path)) this.kinds.set(path, this.lookUp(path));
    return this.kinds.get(path);
  }

  list(path: string): string[] {
    return this.call(`list ${path}`, ({ Module }, file) => Module.get_names(file.file_id, path, false));
  }

  attributes(path: string): Attributes {
    return this.unlessRefused(
      path,
      () => this.libraryAttributes(path),
      ({ attributes }) => new Attributes([...attributes.keys()].sort(), (name) => attributes.get(name)),
    );
  }

  metadata(path: string): Metadata {
    const ask = (): Metadata =>
      this.call(`open ${path}`, ({ Module }, { file_id }) => Module.get_dataset_metadata(file_id, path));
    return this.unlessRefused(path, ask, (description) => description);
  }

  filters(path: string): Filter[] {
    const ask = (): Filter[] =>
      this.call(`open ${path}`, ({ Module }, { file_id }) =>
        Module.get_dataset_filters(file_id, path).map(({ id, cd_values }) => ({ id, parameters: cd_values })),
      );
    return this.unlessRefused(path, ask, ({ filters }) => filters);
  }

  header(path: string): DatasetHeader {
    if (!this.raw.hasUsualSizes) return {};
    return this.call(`open ${path}`, (library, file) =>
      readDatasetHeader(this.raw, headerAddress(library, file, path)),
    );
  }

  strings(path: string): string[] {
    return this.call(`read ${path}`, ({ Dataset }, file) => {
      const values = [new Dataset(file.file_id, path).value].flat();
      if (values.every((value) => typeof value === "string")) return values;
      throw new Error("it does not hold text");
    });
  }

  /** Reads whole rows through the library, in the machine's byte order. */
  readRows(path: string, shape: readonly number[], start: number, end: number, target: NumericArray): void {
    const slab = (first: number, rest: (extent: number) => number): bigint[] | null =>
      shape.length === 0 ? null : [first, ...shape.slice(1).map(rest)].map(BigInt);
    const [count, offset, strides] = [slab(end - start, (n) => n), slab(start, () => 0), slab(1, () => 1)];
    this.call(`read rows ${start} to ${end} of ${path}`, (library, file) =>
      withHeap(library, target.byteLength, (address) => {
        const { Module } = library;
        // HDF5 leaves the buffer alone where a dataset has neither data nor a fill value.
        Module.HEAPU8.fill(0, address, address + target.byteLength);
        Module.get_dataset_data(file.file_id, path, count, offset, strides, BigInt(address));
        bytesOf(target).set(Module.HEAPU8.subarray(address, address + target.byteLength));
      }),
    );
  }

  /** The file and the path where an object really is, after soft and external links. */
  follow(path: string, linksFollowed = 0): { handle: Handle; path: string } {
    if (linksFollowed > MOST_LINKS) throw new FileError(this.path, `the links at ${path} form a circle.`);
    const steps = path.split("/").filter((step) => step !== "" && step !== ".");
    let here = "/";
    for (const [index, step] of steps.entries()) {
      const parent = here;
      here = posix.join(parent, step);
      const link = this.link(here);
      if (!link) continue;
      const handle = link.file === undefined ? this : this.openSource(link.file, here);
      const target = posix.resolve(
        link.file === undefined ? parent : "/",
        link.target,
        ...steps.slice(index + 1),
      );
      return handle.follow(target, linksFollowed + 1);
    }
    return { handle: this, path: here };
  }

  /** The file that the object at `path` refers to by `name`. */
  locateSource(name: string, path: string): string {
    if (name === ".") return this.path;
    const found = this.foundSources.get(name) ?? locateSource(this.path, name, path);
    this.foundSources.set(name, found);
    return found;
  }

  openSource(name: string, path: string): Handle {
    return this.family.open(this.locateSource(name, path));
  }

  private lookUp(path: string): Kind | undefined {
    if (path === "/") return "group";
    const parent = this.kind(posix.dirname(path));
    if (parent !== "group") return parent === "link" ? "link" : undefined;
    return this.call(`look up ${path}`, ({ Module }, file) => {
      const type = file.get_type(path);
      if (type === Module.H5G_GROUP) return "group";
      if (type === Module.H5G_DATASET) return "dataset";
      return type === Module.H5G_LINK || type === Module.H5G_UDLINK ? "link" : undefined;
    });
  }

  private link(path: string): Link | undefined {
    if (!this.kind(path)) return undefined;
    if (!this.links.has(path)) this.links.set(path, this.lookUpLink(path));
    return this.links.get(path);
  }

  private lookUpLink(path: string): Link | undefined {
    return this.call(`look up ${path}`, (_, file) => {
      const { filename, obj_path: target } = file.get_external_link(path);
      if (filename) return { file: filename, target };
      const softTarget = file.get_link(path);
      return softTarget ? { target: softTarget } : undefined;
    });
  }

  private libraryAttributes(path: string): Attributes {
    const names = this.call(`read the attributes of ${path}`, ({ Module }, { file_id }) =>
      Module.get_attribute_names(file_id, path),
    );
    return new Attributes(names, (name) =>
      this.call(`read the attribute "${name}" of ${path}`, (library, file) =>
        readAttribute(library, file, path, name),
      ),
    );
  }

  /** Asks h5wasm about an object, or else takes the answer from the header of a dataset that it refuses. */
  private unlessRefused<T>(path: string, ask: () => T, take: (description: DatasetDescription) => T): T {
    let description = this.refused.get(path);
    try {
      if (!description) return ask();
    } catch (error) {
      if (!(error instanceof FileError && error.cause instanceof RefusedPrecision && this.raw.hasUsualSizes))
        throw error;
      description = this.call(`open ${path}`, (library, file) =>
        describeDataset(this.raw, headerAddress(library, file, path)),
      );
      this.refused.set(path, description);
    }
    return take(description);
  }

  private markUsed(): void {
    this.checkOpen();
    if (!this.isPiece) return;
    openPieces.delete(this);
    openPieces.add(this);
    for (const oldest of openPieces) {
      if (openPieces.size <= MOST_OPEN_PIECES) break;
      oldest.release();
    }
  }

  private call<T>(doing: string, work: (library: Library, file: LibraryFile) => T): T {
    // Also refuses a file that has been closed, or was replaced while it had no descriptors.
    this.raw.descriptor;
    const { library } = this.family;
    return blamingFile(this.path, doing, () => {
      const file = this.opened ?? checked(() => new library.File(this.path, "r"));
      this.opened = file;
      return checked(() => work(library, file));
    });
  }
}

import { existsSync } from "node:fs";
import { basename, dirname, isAbsolute, posix, resolve } from "node:path";
import { bytesOf } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { Attributes, storedAttribute } from "./attributes";
import { blamingFile, FileError } from "./file-error";
import { type DatasetHeader, readDatasetHeader } from "./format/dataset-header";
import type { Filter } from "./format/filters";
import { RawFile } from "./format/raw-file";
import { checked, headerAddress, type Library, type LibraryFile, type Metadata, withHeap } from "./library";

type Kind = "group" | "dataset" | "link";

const MOST_LINKS = 16;

/** A file and the others that it leads to, which are opened once and closed together. */
export class HandleFamily {
  private readonly handles = new Map<string, Handle>();
  isClosed = false;

  constructor(readonly library: Library) {}

  open(path: string): Handle {
    if (this.isClosed) throw closedError(path);
    const absolute = resolve(path);
    const handle = this.handles.get(absolute) ?? new Handle(absolute, this);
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

/** One open file, both in the library and as bytes. Every failure names the file. */
export class Handle {
  readonly raw: RawFile;
  private readonly file: LibraryFile;
  private readonly kinds = new Map<string, Kind | undefined>();
  private readonly foundSources = new Map<string, string>();

  constructor(
    readonly path: string,
    private readonly family: HandleFamily,
  ) {
    this.raw = new RawFile(path);
    try {
      this.file = this.call("open this damaged file", ({ File }) => new File(path, "r"));
    } catch (error) {
      this.raw.close();
      throw error;
    }
  }

  checkOpen(): void {
    if (this.family.isClosed) throw closedError(this.path);
  }

  release(): void {
    this.raw.close();
    this.file.close();
  }

  /** What is at an absolute path. A "link" leads to nothing that the library can open. */
  kind(path: string): Kind | undefined {
    this.checkOpen();
    if (!this.kinds.has(path)) this.kinds.set(path, this.lookUp(path));
    return this.kinds.get(path);
  }

  list(path: string): string[] {
    return this.call(`list ${path}`, ({ Module }) => Module.get_names(this.file.file_id, path, false));
  }

  attributes(path: string): Attributes {
    const id = this.file.file_id;
    const names = this.call(`read the attributes of ${path}`, ({ Module }) =>
      Module.get_attribute_names(id, path),
    );
    return new Attributes(names, (name) =>
      this.call(`read the attribute "${name}" of ${path}`, ({ Module, Group }) =>
        storedAttribute(Module.get_attribute_metadata(id, path, name), () =>
          new Group(id, path).get_attribute(name, false),
        ),
      ),
    );
  }

  metadata(path: string): Metadata {
    return this.call(`open ${path}`, ({ Module }) => Module.get_dataset_metadata(this.file.file_id, path));
  }

  filters(path: string): Filter[] {
    const filters = this.call(`open ${path}`, ({ Module }) =>
      Module.get_dataset_filters(this.file.file_id, path),
    );
    return filters.map(({ id, cd_values: parameters }) => ({ id, parameters }));
  }

  header(path: string): DatasetHeader {
    if (!this.raw.hasUsualSizes) return {};
    return this.call(`open ${path}`, (library) =>
      readDatasetHeader(this.raw, headerAddress(library, this.file, path)),
    );
  }

  strings(path: string): string[] {
    return this.call(`read ${path}`, ({ Dataset }) => {
      const values = [new Dataset(this.file.file_id, path).value].flat();
      if (values.every((value) => typeof value === "string")) return values;
      throw new Error("it does not hold text");
    });
  }

  /** Reads whole rows through the library, in the machine's byte order. */
  readRows(path: string, shape: readonly number[], start: number, end: number, target: NumericArray): void {
    const slab = (first: number, rest: (extent: number) => number): bigint[] | null =>
      shape.length === 0 ? null : [first, ...shape.slice(1).map(rest)].map(BigInt);
    const [count, offset, strides] = [slab(end - start, (n) => n), slab(start, () => 0), slab(1, () => 1)];
    this.call(`read rows ${start} to ${end} of ${path}`, (library) =>
      withHeap(library, target.byteLength, (address) => {
        const { Module } = library;
        // HDF5 leaves the buffer alone where a dataset has neither data nor a fill value.
        Module.HEAPU8.fill(0, address, address + target.byteLength);
        Module.get_dataset_data(this.file.file_id, path, count, offset, strides, BigInt(address));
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

  /** Finds a file that `path` refers to, as HDF5 does: by its own name, then beside this file. */
  locateSource(name: string, path: string): string {
    if (name === ".") return this.path;
    const known = this.foundSources.get(name);
    if (known) return known;
    const folder = dirname(this.path);
    const candidates = [resolve(folder, name), resolve(folder, basename(name))];
    const found = candidates.slice(0, isAbsolute(name) ? 2 : 1).find((candidate) => existsSync(candidate));
    if (!found) {
      const problem = `this file is missing, and ${this.path} takes ${path} from it`;
      throw new FileError(candidates[0], `${problem}. Keep a virtual file and its sources together.`);
    }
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
    return this.call(`look up ${path}`, ({ Module }) => {
      const type = this.file.get_type(path);
      if (type === Module.H5G_GROUP) return "group";
      if (type === Module.H5G_DATASET) return "dataset";
      return type === Module.H5G_LINK || type === Module.H5G_UDLINK ? "link" : undefined;
    });
  }

  private link(path: string): { file?: string; target: string } | undefined {
    if (!this.kind(path)) return undefined;
    return this.call(`look up ${path}`, () => {
      const { filename, obj_path: target } = this.file.get_external_link(path);
      if (filename) return { file: filename, target };
      const softTarget = this.file.get_link(path);
      return softTarget ? { target: softTarget } : undefined;
    });
  }

  private call<T>(doing: string, work: (library: Library) => T): T {
    this.checkOpen();
    return blamingFile(this.path, doing, () => checked(() => work(this.family.library)));
  }
}

import { cpuAddon } from "../support/addon/load";
import { describeValue } from "../support/options";
import type { Hdf5Addon } from "./addon";
import { Attributes } from "./attributes";
import { ChunkCache, DEFAULT_CACHE_BYTES } from "./chunk-cache";
import { Dataset } from "./dataset";
import { TYPE_CLASS } from "./format/datatype";
import { type Handle, HandleFamily } from "./handle";
import { loadLibrary } from "./library";
import { findDataset, openStore } from "./stores/open-store";

/** What a file shares with its pieces. Whatever can still read holds on to it. */
interface Shared {
  family: HandleFamily;
  cache: ChunkCache;
}

// Notebook cells are run again and again, and rarely close what they opened.
const closeWhenUnreachable = new FinalizationRegistry<Shared>(closeShared);

function closeShared({ family, cache }: Shared): void {
  family.close();
  cache.clear();
}

/** Opens an HDF5 file for reading. `cacheBytes` bounds the decoded chunks kept for it and its pieces. */
export async function openHdf5(path: string, options: { cacheBytes?: number } = {}): Promise<Hdf5File> {
  if (typeof path !== "string" || path === "") {
    throw new TypeError(`Expected the path of a file, received ${describeValue(path)}.`);
  }
  const [library, addon] = await Promise.all([loadLibrary(), cpuAddon<Hdf5Addon>()]);
  const family = new HandleFamily(library);
  const shared = { family, cache: new ChunkCache(addon, options.cacheBytes ?? DEFAULT_CACHE_BYTES) };
  closeWhenUnreachable.register(shared, { ...shared });
  return new Hdf5File(family.open(path), shared);
}

/** Makes something that will own an open file. If that fails, the file is closed again. */
export function closingOnError<T>(file: { close(): void }, make: () => T): T {
  try {
    return make();
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Uses an open file, snapshot or catalogue, and then closes it. */
export async function closingAfter<Opened extends { close(): void }, T>(
  opened: Opened,
  use: (opened: Opened) => T | Promise<T>,
): Promise<T> {
  try {
    return await use(opened);
  } finally {
    opened.close();
  }
}

/** An open HDF5 file. Paths inside it may have a leading slash or not. */
export class Hdf5File {
  private readonly handle: Handle;
  private readonly shared: Shared;
  private readonly attributeSets = new Map<string, Attributes>();
  private readonly datasets = new Map<string, Dataset>();

  /** @internal Keeps h5wasm's types, which notebooks cannot parse, out of the public declarations. */
  constructor(handle: Handle, shared: Shared) {
    this.handle = handle;
    this.shared = shared;
  }

  /** The absolute path of the file. */
  get path(): string {
    return this.handle.path;
  }

  get cache(): ChunkCache {
    return this.shared.cache;
  }

  get isClosed(): boolean {
    return this.shared.family.isClosed;
  }

  /** What is at `path`; undefined if nothing is. A link to a missing file is an error. */
  kind(path: string): "group" | "dataset" | undefined {
    const direct = this.handle.kind(rooted(path));
    if (direct !== "link") return direct;
    const target = this.handle.follow(path);
    const kind = target.handle.kind(target.path);
    return kind === "link" ? undefined : kind;
  }

  has(path: string): boolean {
    return this.kind(path) !== undefined;
  }

  /** The names in a group; none if there is no such group. */
  list(path = "/"): string[] {
    return this.kind(path) === "group" ? this.handle.list(rooted(path)) : [];
  }

  /** The attributes of a group or dataset; none if there is no such object. */
  attributes(path = "/"): Attributes {
    let attributes = this.attributeSets.get(path);
    if (!attributes) {
      attributes = this.has(path) ? this.keepingOpen(this.handle.attributes(rooted(path))) : Attributes.none;
      this.attributeSets.set(path, attributes);
    }
    return attributes;
  }

  /** A dataset of numbers. */
  dataset(path: string): Dataset {
    let dataset = this.datasets.get(path);
    if (!dataset) {
      const found = findDataset(this.handle, path);
      dataset = new Dataset({
        filePath: found.handle.path,
        path: found.path,
        type: found.type,
        shape: found.shape,
        cache: this.cache,
        attributes: () => this.keepingOpen(found.handle.attributes(found.path)),
        openStore: () => openStore(found),
      });
      this.datasets.set(path, dataset);
    }
    return dataset;
  }

  /** The files, besides this one, that hold the numbers of the dataset at `path`. */
  sourcePaths(path: string): string[] {
    const { handle, path: real, sources = [] } = findDataset(this.handle, path);
    const named = sources.map(({ file_name: name }) => handle.locateSource(name, real));
    return [...new Set([handle.path, ...named])].filter((source) => source !== this.path);
  }

  /** Whether `path` is a dataset of text. */
  holdsText(path: string): boolean {
    return this.kind(path) === "dataset" && this.handle.metadata(rooted(path)).type === TYPE_CLASS.string;
  }

  /** A dataset of text. */
  strings(path: string): string[] {
    return this.handle.strings(rooted(path));
  }

  /** Opens another piece of the same output, which shares this file's cache and closes with it. */
  openPiece(path: string): Hdf5File {
    return new Hdf5File(this.shared.family.open(path), this.shared);
  }

  /** Closes the file with its pieces and sources, and empties the cache. Closing twice is harmless. */
  close(): void {
    closeShared(this.shared);
  }

  /** Attributes are read lazily, so they must keep the file from being closed as unreachable. */
  private keepingOpen(attributes: Attributes): Attributes {
    return new Attributes(attributes.names, (name) => {
      this.handle.checkOpen();
      return attributes.stored(name);
    });
  }
}

function rooted(path: string): string {
  return `/${path.replace(/^\/+|\/+$/g, "")}`;
}

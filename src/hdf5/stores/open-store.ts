import { sameShape, sizeOf } from "../../units/shape";
import { blamingFile, FileError } from "../file-error";
import { literalName, readVirtualMap, type Selection, type VirtualMapping } from "../format/virtual-map";
import type { Handle } from "../handle";
import { numberTypeFor } from "../stored-type";
import { joinedStore, type Part } from "./joined-store";
import { plainStore, type StoredDataset } from "./plain-store";
import type { Store } from "./store";

/** A dataset, with the files and datasets that it draws on if it is virtual. */
export interface FoundDataset extends StoredDataset {
  sources?: readonly { file_name: string; dset_name: string }[];
}

const DEEPEST_NESTING = 8;

/** Follows links to a dataset of numbers, and describes it. */
export function findDataset(from: Handle, name: string): FoundDataset {
  const { handle, path } = from.follow(name);
  if (handle.kind(path) !== "dataset") throw new FileError(handle.path, `there is no dataset ${path}.`);
  const metadata = handle.metadata(path);
  const type = numberTypeFor(metadata);
  if (!type) {
    throw new FileError(handle.path, `${path} does not hold integers, or floats of 32 or 64 bits.`);
  }
  const { shape, chunks } = metadata;
  const sources = metadata.virtual_sources?.map(({ file_name, dset_name }) => ({
    file_name: literalName(file_name),
    dset_name: literalName(dset_name),
  }));
  return { handle, path, type, shape: shape ?? [0], chunks, sources, header: handle.header(path) };
}

/** The store of a dataset's rows. HDF5 reads what a virtual dataset lacks as zeros; this refuses it. */
export function openStore(dataset: FoundDataset, depth = 0): Store {
  const { handle, path, sources } = dataset;
  return blamingFile(handle.path, `read ${path}`, () => {
    if (!sources) return plainStore(dataset);
    if (depth > DEEPEST_NESTING) throw new Error("its virtual sources lead round in a circle");
    for (const { file_name: name } of sources) handle.locateSource(name, path);
    const parts = partsEndToEnd(dataset, depth);
    if (parts) return joinedStore(parts);
    const sourceDatasets = sources.map((source) => findSource(dataset, source.file_name, source.dset_name));
    for (const source of sourceDatasets) openStore(source, depth + 1);
    // The library converts each source to the virtual dataset's own type as it reads.
    const chunkRows = Math.max(1, ...sourceDatasets.map(({ chunks }) => chunks?.[0] ?? 1));
    return plainStore({ ...dataset, chunks: [chunkRows] });
  });
}

function findSource({ handle, path }: FoundDataset, fileName: string, name: string): FoundDataset {
  return findDataset(handle.openSource(fileName, path), name);
}

/** The parts of a virtual dataset that is whole datasets laid end to end, as SWIFT's and SOAP's are. */
function partsEndToEnd(dataset: FoundDataset, depth: number): Part[] | undefined {
  const { handle, shape, header } = dataset;
  if (header.placement?.kind !== "virtual" || shape.length === 0) return undefined;
  const mappings = readVirtualMap(handle.raw, header.placement.heapAddress, header.placement.heapIndex);
  if (!mappings) return undefined;
  const placed = mappings.map((mapping) => ({ mapping, ...blockOf(mapping.to, shape) }));
  if (placed.reduce((size, { extent }) => size + sizeOf(extent), 0) < sizeOf(shape)) {
    throw new Error("its virtual sources do not cover all of its rows");
  }
  let next = 0;
  for (const { start, extent } of placed.sort((a, b) => a.start[0] - b.start[0])) {
    if (start[0] !== next || !sameShape(extent.slice(1), shape.slice(1))) return undefined;
    next += extent[0];
  }
  return placed.map(({ mapping, start, extent }) => ({
    length: extent[0],
    open: () => openPart(dataset, mapping, { start: start[0], extent }, depth),
  }));
}

function openPart(
  dataset: FoundDataset,
  mapping: VirtualMapping,
  to: { start: number; extent: readonly number[] },
  depth: number,
): Store {
  const source = findSource(dataset, mapping.fileName, mapping.datasetName);
  const from = blockOf(mapping.from, source.shape);
  const fits = from.extent.every((extent, axis) => from.start[axis] + extent <= source.shape[axis]);
  if (!fits || sizeOf(from.extent) !== sizeOf(to.extent)) {
    const problem = `${source.path} has ${source.shape[0]} rows, but ${dataset.handle.path} expects`;
    throw new FileError(source.handle.path, `${problem} ${to.extent[0]}. They belong to different outputs.`);
  }
  if (source.type === dataset.type && sameShape(source.shape, to.extent)) return openStore(source, depth + 1);
  openStore(source, depth + 1);
  return windowOn(plainStore({ ...dataset, chunks: source.chunks }), to.start, to.extent[0]);
}

/** Some rows of a store, numbered from 0. */
function windowOn(store: Store, first: number, length: number): Store {
  return {
    blockAt(row) {
      const block = store.blockAt(first + row);
      const [start, end] = [Math.max(block.start, first), Math.min(block.end, first + length)];
      return {
        start: start - first,
        end: end - first,
        chunks: (column) =>
          block.chunks(column).map((chunk) => ({ ...chunk, firstRow: chunk.firstRow + block.start - start })),
      };
    },
  };
}

function blockOf(
  selection: Selection,
  shape: readonly number[],
): { start: number[]; extent: readonly number[] } {
  return selection === "all" ? { start: shape.map(() => 0), extent: shape } : selection;
}

// The messages that say how a dataset is stored. Section IV.A.2.i is "The Data Layout Message".
import { storeChecksum } from "./checksum";
import { ADDRESS_BYTES, Cursor } from "./cursor";
import { type BitLayout, parseBitLayout } from "./datatype";
import { type Filter, writeFilters } from "./filters";
import { MESSAGE, readMessages } from "./object-header";
import type { RawFile } from "./raw-file";

type Placement =
  | { kind: "contiguous"; address: number }
  | { kind: "chunked"; treeAddress: number }
  | { kind: "virtual"; heapAddress: number; heapIndex: number };

/** What a dataset's header says. A part is absent where it has a form that is left to h5wasm. */
export interface DatasetHeader {
  bits?: BitLayout;
  placement?: Placement;
}

const LAYOUT_CLASS = { contiguous: 1, chunked: 2, virtual: 3 };
/** Earlier layouts are older than HDF5 1.6.3. Later ones index their chunks in other ways. */
const B_TREE_LAYOUT_VERSION = 3;
/** After the version, the class and the number of dimensions. */
const TREE_ADDRESS_AT = 3;

export function readDatasetHeader(file: RawFile, address: number): DatasetHeader {
  const header: DatasetHeader = {};
  for (const { type, isShared, body } of readMessages(file, address)) {
    if (isShared) continue;
    if (type === MESSAGE.datatype) header.bits = parseBitLayout(body);
    if (type === MESSAGE.layout) header.placement = parseLayout(body);
  }
  return header;
}

function parseLayout(body: Cursor): Placement | undefined {
  const [version, layoutClass] = body.integers(2, 1);
  if (version < B_TREE_LAYOUT_VERSION) return undefined;
  if (layoutClass === LAYOUT_CLASS.contiguous) return { kind: "contiguous", address: body.address() };
  if (layoutClass === LAYOUT_CLASS.chunked && version === B_TREE_LAYOUT_VERSION) {
    return { kind: "chunked", treeAddress: new Cursor(body.bytes, TREE_ADDRESS_AT).address() };
  }
  if (layoutClass !== LAYOUT_CLASS.virtual) return undefined;
  return { kind: "virtual", heapAddress: body.address(), heapIndex: body.integer(4) };
}

/** Null unless a version 1 B-tree indexes the chunks. */
export function parseChunkShape(body: Cursor): number[] | null {
  const [version, layoutClass, sizeCount] = body.integers(3, 1);
  if (version !== B_TREE_LAYOUT_VERSION || layoutClass !== LAYOUT_CLASS.chunked) return null;
  // The last size is that of an element.
  const shape = body.skip(ADDRESS_BYTES).integers(sizeCount - 1, 4);
  if (shape.includes(0)) throw new Error("its chunks have no size, so it is corrupt");
  return shape;
}

/**
 * Gives an empty chunked dataset its index and its filters, in `image`, which is a copy of `file`. The header must
 * be of version 2, and have a list of filters that is at least as long as the new one.
 */
export function attachChunks(
  file: RawFile,
  image: Buffer,
  dataset: { headerAddress: number; treeAddress: number; filters: readonly Filter[] },
): void {
  for (const { type, body, address, block } of readMessages(file, dataset.headerAddress)) {
    const bytes = image.subarray(address, address + body.bytes.length);
    if (type === MESSAGE.layout) new Cursor(bytes, TREE_ADDRESS_AT).put(ADDRESS_BYTES, dataset.treeAddress);
    else if (type === MESSAGE.filters) writeFilters(new Cursor(bytes.fill(0)), dataset.filters);
    else continue;
    storeChecksum(image.subarray(block.address, block.address + block.size));
  }
}

const VIRTUAL_LAYOUT_VERSION = 4;

/** As `attachChunks`, but makes the dataset virtual. Its map is the first object of the heap at `heapAddress`. */
export function attachVirtualMap(
  file: RawFile,
  image: Buffer,
  headerAddress: number,
  heapAddress: number,
): void {
  for (const { type, body, address, block } of readMessages(file, headerAddress)) {
    if (type !== MESSAGE.layout) continue;
    new Cursor(image.subarray(address, address + body.bytes.length).fill(0))
      .put(1, VIRTUAL_LAYOUT_VERSION, LAYOUT_CLASS.virtual)
      .put(ADDRESS_BYTES, heapAddress)
      .put(4, 1);
    storeChecksum(image.subarray(block.address, block.address + block.size));
  }
}

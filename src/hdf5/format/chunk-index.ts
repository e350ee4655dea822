// Section III.A.1, "Version 1 B-trees", with nodes of type 1.
import { ADDRESS_BYTES, Cursor, SIGNATURE_BYTES, UNDEFINED_ADDRESS } from "./cursor";
import type { RawFile } from "./raw-file";

/** One stored chunk. Bit i of `skippedFilters` says that filter i was not applied to it. */
export interface ChunkLocation {
  address: number;
  size: number;
  skippedFilters: number;
}

interface Key {
  size: number;
  skippedFilters: number;
  row: number;
  column: number;
}

interface TreeNode {
  level: number;
  entries: (Key & ChunkLocation)[];
  /** What follows the last entry: the next node's first chunk, or a bound with a size of 0. */
  closingKey: Key;
}

const CHUNK_NODE_TYPE = 1;
/** The signature, the type, the level, the count of entries and the addresses of two siblings. */
const NODE_PREFIX_BYTES = SIGNATURE_BYTES + 1 + 1 + 2 + 2 * ADDRESS_BYTES;
/** Every node has room for this many, unless the superblock says otherwise. */
const NODE_ENTRIES = 64;
const OFFSET_BYTES = 8;

/** A chunk's size and filter mask, its offset along each axis, and one more offset, within the element. */
const keyBytes = (rank: number): number => 4 + 4 + (rank + 1) * OFFSET_BYTES;
const nodeBodyBytes = (rank: number, entries: number): number =>
  entries * (keyBytes(rank) + ADDRESS_BYTES) + keyBytes(rank);

/**
 * The version 1 B-tree that locates the chunks of a dataset of one or two dimensions, read on demand.
 * Its nodes have no checksum, and damage would make chunks look unwritten, so they are checked for sense.
 */
export class ChunkIndex {
  private readonly nodes = new Map<number, TreeNode>();

  constructor(
    private readonly file: RawFile,
    private readonly root: number,
    private readonly grid: { shape: readonly number[]; chunks: readonly number[] },
  ) {}

  /** The chunk that starts at this row and column; undefined if it was never written. */
  find(row: number, column: number): ChunkLocation | undefined {
    if (!Number.isFinite(this.root)) return undefined;
    const isReached = (key: Key): boolean => key.row < row || (key.row === row && key.column <= column);
    for (let node = this.node(this.root); ; ) {
      if (node.closingKey.size > 0 && isReached(node.closingKey)) throw corrupt();
      const entry = node.entries.findLast(isReached);
      if (!entry) return undefined;
      if (node.level === 0) return entry.row === row && entry.column === column ? entry : undefined;
      const child = this.node(entry.address);
      if (child.level !== node.level - 1) throw corrupt();
      node = child;
    }
  }

  private node(address: number): TreeNode {
    const node = this.nodes.get(address) ?? this.readNode(address);
    this.nodes.set(address, node);
    return node;
  }

  private readNode(address: number): TreeNode {
    const { shape, chunks } = this.grid;
    const prefix = new Cursor(this.file.read(address, NODE_PREFIX_BYTES)).expect("TREE");
    const [type, level, count] = [prefix.integer(1), prefix.integer(1), prefix.integer(2)];
    if (type !== CHUNK_NODE_TYPE) throw corrupt();
    const body = new Cursor(this.file.read(address + NODE_PREFIX_BYTES, nodeBodyBytes(shape.length, count)));
    const readKey = (): Key => {
      const [size, skippedFilters] = body.integers(2, 4);
      // The offset within the element is always 0, so it serves as the column of a vector.
      const [row, column] = body.integers(shape.length + 1, OFFSET_BYTES);
      return { size, skippedFilters, row, column };
    };
    const entries = Array.from({ length: count }, () => ({ ...readKey(), address: body.address() }));
    const isSound = ({ row, column }: Key, i: number): boolean => {
      const isOnGrid = [row, column].every(
        (at, axis) => at % (chunks[axis] ?? 1) === 0 && at < (shape[axis] ?? 1),
      );
      return isOnGrid && (i === 0 || (row - entries[i - 1].row || column - entries[i - 1].column) > 0);
    };
    if (!entries.every(isSound)) throw corrupt();
    return { level, entries, closingKey: readKey() };
  }
}

function corrupt(): Error {
  return new Error("its chunk index is corrupt");
}

/** Lays out, from `address` on, the index of at least one chunk of whole rows. The chunks are in order. */
export function buildChunkIndex(
  chunks: readonly { row: number; address: number; size: number }[],
  grid: { rank: number; chunkRows: number },
  address: number,
): { bytes: Buffer; root: number } {
  const nodeBytes = NODE_PREFIX_BYTES + nodeBodyBytes(grid.rank, NODE_ENTRIES);
  const closingKey = { row: chunks[chunks.length - 1].row + grid.chunkRows, size: 0 };
  const nodes: Buffer[] = [];
  for (let [level, entries] = [0, chunks]; ; level++) {
    const parents: (typeof chunks)[number][] = [];
    for (let first = 0; first < entries.length; first += NODE_ENTRIES) {
      const here = address + nodes.length * nodeBytes;
      const [held, next] = [entries.slice(first, first + NODE_ENTRIES), entries.at(first + NODE_ENTRIES)];
      const siblings = [
        first > 0 ? here - nodeBytes : UNDEFINED_ADDRESS,
        next ? here + nodeBytes : UNDEFINED_ADDRESS,
      ];
      const node = new Cursor(Buffer.alloc(nodeBytes));
      node.skip(node.bytes.write("TREE")).put(1, CHUNK_NODE_TYPE, level).put(2, held.length);
      node.put(ADDRESS_BYTES, ...siblings);
      const putKey = ({ row, size }: typeof closingKey): Cursor =>
        node
          .put(4, size, 0)
          .put(OFFSET_BYTES, row)
          .skip(grid.rank * OFFSET_BYTES);
      for (const entry of held) putKey(entry).put(ADDRESS_BYTES, entry.address);
      putKey(next ?? closingKey);
      nodes.push(node.bytes);
      parents.push({ ...held[0], address: here });
    }
    if (parents.length === 1) return { bytes: Buffer.concat(nodes), root: parents[0].address };
    entries = parents;
  }
}

import { Cursor, type RawFile } from "./raw-file";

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

const NODE_PREFIX = 24;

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
    const prefix = new Cursor(this.file.read(address, NODE_PREFIX)).expect("TREE").skip(1);
    const [level, count] = [prefix.integer(1), prefix.integer(2)];
    const keySize = 8 * (shape.length + 2);
    const body = new Cursor(this.file.read(address + NODE_PREFIX, count * (keySize + 8) + keySize));
    const readKey = (): Key => {
      const [size, skippedFilters] = body.integers(2, 4);
      // The offsets end with one within the element, always 0, which serves as the column of a vector.
      const [row, column] = body.integers(shape.length + 1, 8);
      return { size, skippedFilters, row, column };
    };
    const entries = Array.from({ length: count }, () => ({ ...readKey(), address: body.integer(8) }));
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

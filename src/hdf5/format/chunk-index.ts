import { Cursor, type RawFile } from "./raw-file";

/** One stored chunk. Bit i of `skippedFilters` says that filter i was not applied to it. */
export interface ChunkLocation {
  address: number;
  size: number;
  skippedFilters: number;
}

interface TreeNode {
  level: number;
  entries: (ChunkLocation & { row: number; column: number })[];
}

const NODE_PREFIX = 24;

/** The version 1 B-tree that locates the chunks of a dataset of one or two dimensions, read on demand. */
export class ChunkIndex {
  private readonly nodes = new Map<number, TreeNode>();

  constructor(
    private readonly file: RawFile,
    private readonly root: number,
    private readonly rank: number,
  ) {}

  /** The chunk that starts at this row and column; undefined if it was never written. */
  find(row: number, column: number): ChunkLocation | undefined {
    if (!Number.isFinite(this.root)) return undefined;
    for (let node = this.node(this.root); ; ) {
      const entry = node.entries.findLast((e) => e.row < row || (e.row === row && e.column <= column));
      if (!entry) return undefined;
      if (node.level === 0) return entry.row === row && entry.column === column ? entry : undefined;
      const child = this.node(entry.address);
      if (child.level !== node.level - 1) throw new Error("its chunk index is corrupt");
      node = child;
    }
  }

  private node(address: number): TreeNode {
    let node = this.nodes.get(address);
    if (!node) {
      node = this.readNode(address);
      this.nodes.set(address, node);
    }
    return node;
  }

  private readNode(address: number): TreeNode {
    const prefix = new Cursor(this.file.read(address, NODE_PREFIX)).expect("TREE").skip(1);
    const [level, count] = [prefix.integer(1), prefix.integer(2)];
    const body = new Cursor(this.file.read(address + NODE_PREFIX, count * 8 * (this.rank + 3)));
    const entries = Array.from({ length: count }, () => {
      const [size, skippedFilters] = body.integers(2, 4);
      // The offsets end with one within the element, always 0, which serves as the column of a vector.
      const [row, column] = body.integers(this.rank + 1, 8);
      return { size, skippedFilters, row, column, address: body.integer(8) };
    });
    // The nodes have no checksum, and a damaged key would make a chunk look unwritten.
    const ascends = entries.every(
      (e, i) => i === 0 || (e.row - entries[i - 1].row || e.column - entries[i - 1].column) > 0,
    );
    if (count === 0 || !ascends) throw new Error("its chunk index is corrupt");
    return { level, entries };
  }
}

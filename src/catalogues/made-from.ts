import type { RowList } from "../arrays/rows";
import { openSnapshot, type ParticleType, type Snapshot } from "../snapshot/public";

type Ids = ArrayLike<bigint> | ArrayLike<number>;

/**
 * The snapshot whose rows a catalogue in memory lists. In any other copy of its particles, which may be in
 * another order or be only some of them, the members are found by their IDs.
 */
export class MadeFrom {
  /** Where IDs are read: the original, or the same file opened again once that is closed. */
  private readable: Snapshot;

  constructor(private readonly original: Snapshot) {
    this.readable = original;
  }

  /** The original, or the same file opened again. */
  get snapshot(): Snapshot {
    return this.readable;
  }

  /** Whether a snapshot is the original, or a region or mask of it, so that the rows need no check. */
  isOriginal(snapshot: Snapshot): boolean {
    return snapshot.metadata === this.original.metadata;
  }

  /** Opens the original again, if `snapshot` needs its IDs. If it has gone, the rows are checked instead. */
  async prepare(snapshot: Snapshot): Promise<void> {
    if (this.isOriginal(snapshot) || !this.readable.reader.isClosed()) return;
    this.readable = await openSnapshot(this.original.path).catch(() => this.readable);
  }

  /** Whether members can be carried over to a snapshot by their IDs. */
  sharesIds(snapshot: Snapshot): boolean {
    return !this.readable.reader.isClosed() && hasIds(this.readable) && hasIds(snapshot);
  }

  /** The particles at the original's `rows`, as they can be found in a snapshot that `sharesIds`. */
  carryOver(
    type: ParticleType,
    rows: RowList,
    snapshot: Snapshot,
  ): { rows: RowList } | { ids: Ids; count: number } {
    const ids = idsAt(this.readable, type, rows);
    if (snapshot[type].source.length === this.readable[type].source.length) {
      const others = idsAt(snapshot, type, rows);
      if (rows.every((_, i) => ids[i] === others[i])) return { rows };
    }
    return { ids, count: rows.length };
  }
}

function hasIds(snapshot: Snapshot): boolean {
  return snapshot.types.every((type) => snapshot[type].source.storedName("ParticleIDs") !== undefined);
}

function idsAt(snapshot: Snapshot, type: ParticleType, rows: RowList): Ids {
  const { source } = snapshot[type];
  return source.read(source.storedName("ParticleIDs") ?? "ParticleIDs", rows).values;
}

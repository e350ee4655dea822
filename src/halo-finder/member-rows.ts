import { UNGROUPED } from "./addon";

/** Inverts "each particle's group" into "each group's particles", by a counting sort. */
export class MemberRows {
  private readonly starts: Float64Array;
  private readonly rows: Uint32Array;

  constructor(groups: Int32Array, groupCount: number) {
    const starts = new Float64Array(groupCount + 1);
    for (let i = 0; i < groups.length; i++) if (groups[i] !== UNGROUPED) starts[groups[i] + 1]++;
    for (let group = 0; group < groupCount; group++) starts[group + 1] += starts[group];
    const rows = new Uint32Array(starts[groupCount]);
    const next = starts.slice();
    for (let i = 0; i < groups.length; i++) if (groups[i] !== UNGROUPED) rows[next[groups[i]]++] = i;
    [this.starts, this.rows] = [starts, rows];
  }

  /** Ascending. */
  of(group: number): Uint32Array {
    return this.rows.slice(this.starts[group], this.starts[group + 1]);
  }
}

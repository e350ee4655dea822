import { lastAtOrBefore, type RowList } from "../arrays/rows";
import type { ParticleSet } from "../snapshot/public";
import type { UntransformedFields } from "./untransformed-fields";

/** A view's rows in ascending order, and where each stands in the view. */
interface SortedRows {
  rows: RowList;
  positions: Uint32Array;
}

// Sorted once, so that each of many galaxies costs only as much as its own members.
const sortedViews = new WeakMap<ParticleSet, SortedRows>();

/** Those of a galaxy's particles that a region or mask of a snapshot holds, and their positions in it. */
export function withinView(
  view: ParticleSet,
  stored: UntransformedFields,
): { stored: UntransformedFields; positions?: ArrayLike<number> } {
  if (!view.rows) return { stored: stored.select(), positions: stored.rows };
  if (!stored.rows) return { stored: stored.select(view.rowNumbers) };
  const sorted = sortedViews.get(view) ?? sortRows(view.rowNumbers);
  sortedViews.set(view, sorted);
  const [kept, positions]: number[][] = [[], []];
  stored.rows.forEach((row, member) => {
    const found = lastAtOrBefore(sorted.rows, row);
    if (sorted.rows[found] !== row) return;
    kept.push(member);
    positions.push(sorted.positions[found]);
  });
  return { stored: stored.select(kept), positions };
}

function sortRows(rows: RowList): SortedRows {
  const positions = new Uint32Array(rows.length).map((_, position) => position);
  if (rows.every((row, i) => i === 0 || rows[i - 1] <= row)) return { rows, positions };
  return { rows: rows.slice().sort(), positions: positions.sort((a, b) => rows[a] - rows[b]) };
}

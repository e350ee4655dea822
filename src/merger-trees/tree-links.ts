// Nodes are numbered through all the outputs in order, so a descendant's number is above its progenitors'.

import { everyRow } from "../arrays/rows";

export const NO_NODE = -1;

/** All that a tree is made from. */
export interface TreeLinks {
  /** The first node of each output, and the total. */
  starts: readonly number[];
  cosmological: boolean;
  scaleFactors: readonly number[];
  /** In Gyr. */
  times: readonly number[];
  /** These have a row for each node. */
  descendants: Int32Array;
  strengths: Float64Array;
  /** Of the types that were matched. */
  memberCounts: Uint32Array;
  /** In Msun, if the catalogues name a column of masses. */
  masses?: Float64Array;
}

/** Each node's progenitors as a linked list, the main one first. */
export interface ProgenitorLists {
  first: Int32Array;
  next: Int32Array;
}

/**
 * Progenitors go by the members summed along their own main branch (De Lucia and Blaizot 2007). That holds the main
 * branch steady where two haloes of like mass swap their outer particles.
 */
export function listProgenitors({ descendants, memberCounts }: TreeLinks): ProgenitorLists {
  const count = descendants.length;
  const branchSums = new Float64Array(count);
  for (let node = 0; node < count; node++) {
    branchSums[node] += memberCounts[node];
    const later = descendants[node];
    if (later !== NO_NODE) branchSums[later] = Math.max(branchSums[later], branchSums[node]);
  }
  const [first, next] = [0, 1].map(() => new Int32Array(count).fill(NO_NODE));
  const rising = everyRow(count).sort((a, b) => branchSums[a] - branchSums[b] || b - a);
  for (const node of rising) {
    if (descendants[node] === NO_NODE) continue;
    next[node] = first[descendants[node]];
    first[descendants[node]] = node;
  }
  return { first, next };
}

// The core of a large halo stays in one piece as time goes on. If most do not, the IDs name other particles.
import type { BestMatches } from "./addon";
import type { LoadedOutput } from "./matcher";

export const WEAK_MATCHES = "HALOTREE_WEAK_MATCHES";

/** How many of the largest haloes are looked at. */
const LARGEST = 20;
/** Haloes of this many members do not dissolve by chance, and it takes several to be sure. */
const FIRM = { members: 100, haloes: 5 };

export interface Doubt {
  problem: string;
  isFirm: boolean;
}

/** Why two outputs seem not to share their IDs; undefined if they seem to. */
export function unrelated(
  earlier: LoadedOutput,
  later: LoadedOutput,
  { strengths }: BestMatches,
): Doubt | undefined {
  const { counts } = earlier;
  const least = Math.max(1, counts.toSorted().at(-LARGEST) ?? 1);
  const largest = [...counts.keys()].filter((row) => counts[row] >= least);
  const weak = largest.filter((row) => strengths[row] < 0.5);
  if (later.counts.length === 0 || 2 * weak.length <= largest.length) return undefined;
  return {
    problem: `${weak.length} of the ${largest.length} largest haloes of ${earlier.name} have no good match in ${later.name}`,
    isFirm: weak.filter((row) => counts[row] >= FIRM.members).length >= FIRM.haloes,
  };
}

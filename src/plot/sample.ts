import { formatCount } from "../support/format";
import { checkInteger } from "../support/options";

const DEFAULT_MOST_POINTS = 100_000;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** The rows to draw of each set, and a note if some are left out. */
export interface Sample {
  rows: Uint32Array[];
  note?: string;
}

/**
 * Takes the same share of each set, one row from each of equal stretches. The place within a stretch varies,
 * or particles that are stored in a lattice's order would be drawn as stripes.
 */
export function sampleRows(
  caller: string,
  lengths: number[],
  maxPoints: unknown = DEFAULT_MOST_POINTS,
): Sample {
  const total = lengths.reduce((sum, length) => sum + length, 0);
  const share = Math.min(checkInteger(`${caller}: maxPoints`, maxPoints, 1, 5_000_000) / total, 1);
  const rows = lengths.map((length) => {
    const count = Math.min(length, Math.max(Math.round(length * share), 1));
    const start = (stretch: number): number => Math.floor((stretch * length) / count);
    return Uint32Array.from({ length: count }, (_, stretch) => {
      const place = (stretch * GOLDEN_RATIO) % 1;
      return start(stretch) + Math.floor(place * (start(stretch + 1) - start(stretch)));
    });
  });
  const drawn = rows.reduce((sum, { length }) => sum + length, 0);
  return {
    rows,
    note: drawn < total ? `An even sample of ${formatCount(drawn)} in ${formatCount(total)}` : undefined,
  };
}

/** Points get smaller and fainter as they crowd. */
export function markerFor(count: number): { size: number; opacity: number } {
  if (count <= 300) return { size: 6, opacity: 0.85 };
  if (count <= 3000) return { size: 4, opacity: 0.7 };
  return count <= 30_000 ? { size: 2.5, opacity: 0.55 } : { size: 2, opacity: 0.35 };
}

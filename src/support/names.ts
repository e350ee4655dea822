import { distance } from "fastest-levenshtein";

/** A name without its case and underscores. */
export const foldName = (name: string): string => name.toLowerCase().replaceAll("_", "");

/** The known name closest to a misspelt one, ignoring case and underscores. */
function nearestName(name: string, known: Iterable<string>): string | undefined {
  const wanted = foldName(name);
  let nearest: string | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const candidate of known) {
    const folded = foldName(candidate);
    const shorter = Math.min(folded.length, wanted.length);
    const abbreviates = shorter >= 3 && (folded.includes(wanted) || wanted.includes(folded));
    const cost = distance(wanted, folded) * (abbreviates ? 0.25 : 1);
    if (cost < least) [nearest, least] = [candidate, cost];
  }
  return nearest;
}

/** A sentence for an error message, with a leading space; empty when nothing is known. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? "" : ` Did you mean "${nearest}"?`;
}

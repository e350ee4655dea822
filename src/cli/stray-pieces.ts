import { existsSync } from "node:fs";
import { pieceName } from "../snapshot/writer/rank-outputs";
import { isAmong } from "../support/output-files";
import { warn } from "./terminal";

/**
 * Warns of files that are named as further pieces of an output, which has `pieces` of its own. A run on more ranks
 * leaves them. They are not deleted, since they could as well be a simulation's own.
 */
export function warnOfStrayPieces(path: string, pieces: number, inputs: readonly string[]): void {
  const first = pieceName(path, pieces);
  if (first === path || !existsSync(first) || isAmong(first, inputs)) return;
  let last = pieces;
  while (existsSync(pieceName(path, last + 1))) last++;
  const stray = last === pieces ? `${first} is` : `${first} to ${pieceName(path, last)} are`;
  warn(
    `${stray} no part of the new ${path}. Delete what an earlier run left, lest it be read with this one's.`,
  );
}

// Planning and analysing galaxies keep the main thread busy, so the other cores decode what will be read next.
import { availableParallelism } from "node:os";
import { type RowList, RowRanges } from "../arrays/rows";
import type { ParticleSource } from "../snapshot/particle-source";
import type { ParticleType, Snapshot } from "../snapshot/public";

const SPARE_CORES = availableParallelism() - 1;

/** Starts to decode those of the named fields that the file has, for a galaxy's rows. Returns the bytes, at most `mostBytes`. */
export function decodeAhead(
  source: ParticleSource,
  names: Iterable<string>,
  rows: RowList | undefined,
  mostBytes: number,
): number {
  if (!rows?.length || mostBytes <= 0) return 0;
  // A galaxy seldom lies in more chunks than those of its first, middle and last rows.
  const samples = [0, rows.length >> 1, rows.length - 1].map((at) => [rows[at], rows[at] + 1] as const);
  let bytes = 0;
  for (const name of names) {
    bytes += source.datasetAhead(name)?.decodeAhead(RowRanges.from(samples), mostBytes - bytes) ?? 0;
  }
  return bytes;
}

/** Starts on a galaxy's positions, one type for each spare core, so that a type that is never used delays no other. */
export function decodePositionsAhead(snapshot: Snapshot, rows: Record<ParticleType, RowList>): void {
  const types = snapshot.types.filter((type) => rows[type].length > 0).slice(0, SPARE_CORES);
  for (const type of types) {
    const { source } = snapshot[type];
    decodeAhead(source, ["Coordinates"], rows[type], source.bytesAhead / types.length);
  }
}

/** Starts on the fields that are usually read after one: few uses of positions do without velocities or masses. */
export function decodeCompanionsAhead(source: ParticleSource, name: string, rows: RowList | undefined): void {
  if (name === "Coordinates") decodeAhead(source, ["Velocities", "Masses"], rows, source.bytesAhead);
}

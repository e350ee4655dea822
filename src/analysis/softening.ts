import { ParticleSet, type ParticleType, type SnapshotMetadata } from "../snapshot/public";
import { type CosmoArray, quantity, Unit } from "../units/public";
import { countOf, type Part, type Population } from "./particles";

const FAMILY: Partial<Record<ParticleType, string>> = {
  darkMatter: "DM",
  sidm: "DM",
  boundary: "DM",
  neutrinos: "neutrino",
};

function numberIn(metadata: SnapshotMetadata, group: string, start: string): number | undefined {
  const value = Object.entries(metadata.attributes(group)).find(([name]) => name.startsWith(start))?.[1];
  return value === undefined ? undefined : Number(value);
}

/** The Plummer-equivalent softening that the run used for a type at this epoch, if the file says. */
function runSoftening(part: Part): CosmoArray | undefined {
  if (!(part instanceof ParticleSet)) return undefined;
  const { metadata } = part.source;
  const stated = (kind: string): number =>
    numberIn(
      metadata,
      "GravityScheme",
      `${kind} ${FAMILY[part.type] ?? "baryon"} softening length (Plummer`,
    ) ?? NaN;
  const cap = stated("Maximal physical");
  const length = metadata.cosmological ? Math.min(stated("Comoving") * metadata.scaleFactor, cap) : cap;
  if (Number.isNaN(length)) return undefined;
  // The gravity scheme is in the run's units, which need not be the snapshot's.
  const cgs = numberIn(metadata, "InternalCodeUnits", "Unit length in cgs");
  return quantity(length, cgs ? Unit.fromCgs(cgs, [0, 1, 0, 0, 0]) : metadata.units.length, {
    comoving: false,
  });
}

/** Each particle's softening in the terms of the coordinates: the user's, or else the run's, or else 0. */
export function softenings(
  population: Population,
  given: CosmoArray | 0 | undefined,
): CosmoArray<Float64Array> {
  const lengths = new Float64Array(population.count);
  if (given === undefined) {
    let start = 0;
    for (const part of population.parts) {
      lengths.fill(runSoftening(part)?.like(population.length).value ?? 0, start, start + countOf(part));
      start += countOf(part);
    }
  } else if (given !== 0 && given?.values?.[0] !== 0) lengths.fill(population.lengths("softening", given)[0]);
  return population.length.withValues(lengths, [lengths.length]);
}

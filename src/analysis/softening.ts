import { ParticleSet, type SnapshotMetadata } from "../snapshot/public";
import type { CosmoArray } from "../units/public";
import { countOf, type Population } from "./particles";

/**
 * SWIFT softens a zoom's background particles by a share of the separation that their mass would have in the mean.
 * This is that comoving length over the cube root of the mass, in the snapshot's units.
 */
export function backgroundSofteningFactor(metadata: SnapshotMetadata): number | undefined {
  const { cosmology, parameters, units } = metadata;
  const ratio = Number(parameters["Gravity:softening_ratio_background"]);
  if (!cosmology || !units.known || !(ratio > 0)) return undefined;
  return ratio / Math.cbrt(cosmology.meanDensity(0).to(units.mass.div(units.length.pow(3))).value);
}

/** The Plummer-equivalent softening that the run used at this epoch, if the file says: one a particle, or one for all. */
function runSoftening(set: ParticleSet): CosmoArray | undefined {
  const { source, type } = set;
  if (source.storedName("Softenings") !== undefined) return set.softenings;
  const { metadata } = source;
  const factor = type === "boundary" ? backgroundSofteningFactor(metadata) : undefined;
  if (factor === undefined) return metadata.softening(type);
  const lengths = set.masses.to(metadata.units.mass).values.map((mass) => factor * Math.cbrt(mass));
  return metadata.boxSize.withValues(lengths, [lengths.length]);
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
      const own = part instanceof ParticleSet ? runSoftening(part)?.like(population.length) : undefined;
      if (own?.shape.length) lengths.set(own.values, start);
      else lengths.fill(own?.value ?? 0, start, start + countOf(part));
      start += countOf(part);
    }
  } else if (given !== 0 && given?.values?.[0] !== 0) lengths.fill(population.lengths("softening", given)[0]);
  return population.length.withValues(lengths, [lengths.length]);
}

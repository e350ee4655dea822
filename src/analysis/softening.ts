import { scaled } from "../arrays/numeric-array";
import { ParticleSet } from "../snapshot/public";
import type { CosmoArray } from "../units/public";
import { countOf, type Population } from "./particles";

/** SWIFT softens a zoom's background particles by a share of the separation that their mass would have in the mean. */
function backgroundSoftenings({ source, masses }: ParticleSet): CosmoArray | undefined {
  const { cosmology, parameters, boxSize } = source.metadata;
  const ratio = Number(parameters["Gravity:softening_ratio_background"]);
  if (!cosmology || !(ratio > 0)) return undefined;
  const density = cosmology.meanDensity(0).to(masses.unit.div(boxSize.unit.pow(3))).value;
  const lengths = scaled(masses.values, 1 / density).map((volume) => ratio * Math.cbrt(volume));
  return boxSize.withValues(lengths, [lengths.length]);
}

/** The Plummer-equivalent softening that the run used at this epoch, if the file says: one a particle, or one for all. */
export function runSoftening(set: ParticleSet): CosmoArray | undefined {
  const { source, type } = set;
  if (source.storedName("Softenings") !== undefined) return set.softenings;
  return (type === "boundary" ? backgroundSoftenings(set) : undefined) ?? source.metadata.softening(type);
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

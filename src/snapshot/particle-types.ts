/** SWIFT's kinds of particle. */
export type ParticleType =
  "gas" | "darkMatter" | "boundary" | "sinks" | "stars" | "blackHoles" | "neutrinos" | "sidm";

/** The kinds of particle, in the order of their numbers: entry n is stored in the group `PartTypeN`. */
export const PARTICLE_TYPES: readonly ParticleType[] = Object.freeze([
  "gas",
  "darkMatter",
  "boundary",
  "sinks",
  "stars",
  "blackHoles",
  "neutrinos",
  "sidm",
]);

export const BARYONS: readonly ParticleType[] = ["gas", "sinks", "stars", "blackHoles"];

export function typeNumber(type: ParticleType): number {
  return PARTICLE_TYPES.indexOf(type);
}

/** The name of the HDF5 group that holds a type. */
export function groupNameOf(type: ParticleType): string {
  return `PartType${typeNumber(type)}`;
}

/** One value for each type. */
export function forEachType<T>(make: (type: ParticleType, index: number) => T): Record<ParticleType, T> {
  const made = {} as Record<ParticleType, T>;
  for (let index = 0; index < PARTICLE_TYPES.length; index++)
    made[PARTICLE_TYPES[index]] = make(PARTICLE_TYPES[index], index);
  return made;
}

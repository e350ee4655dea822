import { PARTICLE_TYPES, type ParticleType } from "../snapshot/particle-types";

export { PARTICLE_TYPES, type ParticleType };

/** What SWIFT calls each type in headers and output selections. */
export const SWIFT_TYPE_NAMES = [
  "Gas",
  "DM",
  "DMBackground",
  "Sink",
  "Stars",
  "BH",
  "Neutrino",
  "SIDM",
] as const;

/** One number a type, cut to SWIFT's usual seven unless the eighth, self-interacting dark matter, is in use. */
export function usualTypes(numbers: readonly number[]): readonly number[] {
  return numbers[7] ? numbers : numbers.slice(0, 7);
}

export const BARYONS: readonly ParticleType[] = ["gas", "sinks", "stars", "blackHoles"];

export function typeNumber(kind: ParticleType): number {
  return PARTICLE_TYPES.indexOf(kind);
}

import { type ParticleType, typeNumber } from "../particle-types";

/** What SWIFT calls each type in headers and output selections, by type number. */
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

/** The second name, a link, of a type's group. */
export function groupAliasOf(type: ParticleType): string {
  return `${SWIFT_TYPE_NAMES[typeNumber(type)]}Particles`;
}

/** One number a type, cut to SWIFT's usual seven unless the eighth, self-interacting dark matter, is in use. */
export function usualTypes(numbers: readonly number[]): readonly number[] {
  return numbers[7] ? numbers : numbers.slice(0, 7);
}

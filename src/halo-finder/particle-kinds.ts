/** SWIFT's particle types, in the order of their `PartTypeN` numbers. */
export const PARTICLE_KINDS = [
  "gas",
  "darkMatter",
  "darkMatterBackground",
  "sinks",
  "stars",
  "blackHoles",
  "neutrinos",
] as const;

export type ParticleKind = (typeof PARTICLE_KINDS)[number];

/** What SWIFT calls each type in headers and output selections. */
export const SWIFT_TYPE_NAMES = ["Gas", "DM", "DMBackground", "Sink", "Stars", "BH", "Neutrino"] as const;

export const BARYONS: readonly ParticleKind[] = ["gas", "sinks", "stars", "blackHoles"];

export function typeNumber(kind: ParticleKind): number {
  return PARTICLE_KINDS.indexOf(kind);
}

import { PARTICLE_TYPES, type ParticleType } from "../snapshot/particle-types";
import { usualTypes } from "../snapshot/swift/type-names";

/** SWIFT's `FOF:` section, checked. */
export interface FofSettings {
  /** In mean separations of the dark matter. Unused if there is an absolute length. */
  linkingLengthRatio: number;
  /** Comoving, in the simulation's units. */
  absoluteLinkingLength?: number;
  linkingTypes: readonly ParticleType[];
  attachingTypes: readonly ParticleType[];
  minGroupSize: number;
  countAttached: boolean;
  groupIdOffset: number;
  groupIdDefault: number;
  /** Whether to take the mean separation as that of a run without baryons, as SWIFT does when it reads no gas. */
  ignoresBaryons?: boolean;
  /** The types that the command's flags leave unread, which are missing by choice. */
  unreadTypes?: readonly ParticleType[];
}

export const DEFAULT_SETTINGS: FofSettings = {
  linkingLengthRatio: 0.2,
  linkingTypes: ["darkMatter"],
  attachingTypes: ["gas", "stars", "blackHoles"],
  minGroupSize: 32,
  countAttached: false,
  groupIdOffset: 1,
  groupIdDefault: 2 ** 31 - 1,
};

/** Types in the form of `linking_types`. */
export function typeFlags(types: readonly ParticleType[]): string {
  return `[${usualTypes(PARTICLE_TYPES.map((type) => Number(types.includes(type)))).join(", ")}]`;
}

/** The settings as parameters, which is how the outputs record them. */
export function settingsAsParameters(settings: FofSettings, lengthUnit: number): Record<string, string> {
  const { absoluteLinkingLength: absolute } = settings;
  return {
    "FOF:linking_length_ratio": String(settings.linkingLengthRatio),
    "FOF:absolute_linking_length": String(absolute === undefined ? -1 : absolute / lengthUnit),
    "FOF:linking_types": typeFlags(settings.linkingTypes),
    "FOF:attaching_types": typeFlags(settings.attachingTypes),
    "FOF:min_group_size": String(settings.minGroupSize),
    "FOF:count_attached": String(Number(settings.countAttached)),
    "FOF:group_id_offset": String(settings.groupIdOffset),
    "FOF:group_id_default": String(settings.groupIdDefault),
  };
}

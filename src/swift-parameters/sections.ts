// What the sections of a SWIFT parameter file mean to the finder.

import { DEFAULT_SETTINGS, type FofSettings } from "../halo-finder/settings";
import type { CosmologyParameters } from "../snapshot/cosmology-expansion";
import { PARTICLE_TYPES, type ParticleType } from "../snapshot/particle-types";
import { UnitSystem } from "../snapshot/unit-system";
import type { ParameterFile } from "./parameter-file";

export type Warn = (message: string) => void;

const FOF_KEYS = [
  ...["basename", "min_group_size", "linking_length_ratio", "absolute_linking_length"],
  ...["linking_types", "attaching_types", "group_id_default", "group_id_offset", "count_attached"],
  ...["seed_black_holes_enabled", "black_hole_seed_halo_mass_Msun", "dump_catalogue_when_seeding"],
  ...["scale_factor_first", "time_first", "delta_time", "output_list_on", "output_list"],
];
const UNIT_KEYS = ["Mass", "Length", "Velocity", "Current", "Temp"].map((name) => `Unit${name}_in_cgs`);
const INPUT_KEYS = [
  "file_name",
  "periodic",
  "shift",
  "replicate",
  "cleanup_h_factors",
  "cleanup_velocity_factors",
];
const SNAPSHOT_KEYS = [
  "basename",
  "subdir",
  "compression",
  "distributed",
  "select_output_on",
  "select_output",
  ...UNIT_KEYS,
];

/** Refuses slips in the sections that the finder reads, which SWIFT would pass over in silence. */
export function checkSections(file: ParameterFile, warn: Warn): void {
  file.checkSection("FOF", FOF_KEYS);
  file.checkSection("InternalUnitSystem", UNIT_KEYS);
  file.checkSection("InitialConditions", INPUT_KEYS);
  file.checkSection("Snapshots", SNAPSHOT_KEYS);
  for (const key of file.keys("FOF").filter((key) => !FOF_KEYS.includes(key))) {
    warn(`${file.locate(`FOF:${key}`)} is not a parameter of the finder, and is ignored.`);
  }
}

/** `lengthUnit` is the size of the file's unit of length in the simulation's. */
export function readFofSettings(file: ParameterFile, lengthUnit: number, isComplete: boolean): FofSettings {
  const unlessUnset = (name: string): number | undefined =>
    file.number(name) === -1 ? undefined : file.positive(name);
  const absolute = unlessUnset("FOF:absolute_linking_length");
  const ratio =
    absolute === undefined
      ? unlessUnset("FOF:linking_length_ratio")
      : file.number("FOF:linking_length_ratio");
  if (absolute === undefined && ratio === undefined) {
    const remedy = "Set it, usually to 0.2, or set FOF:absolute_linking_length.";
    if (file.has("FOF:linking_length_ratio"))
      file.fail("FOF:linking_length_ratio", `is -1, which leaves no linking length. ${remedy}`);
    if (isComplete) file.missing("FOF:linking_length_ratio", remedy);
  }
  const minGroupSize = file.integer("FOF:min_group_size", 1);
  if (minGroupSize === undefined && isComplete) file.missing("FOF:min_group_size");

  const linkingTypes = readTypes(file, "FOF:linking_types") ?? DEFAULT_SETTINGS.linkingTypes;
  const attachingTypes =
    readTypes(file, "FOF:attaching_types") ??
    DEFAULT_SETTINGS.attachingTypes.filter((type) => !linkingTypes.includes(type));
  if (linkingTypes.length === 0) file.fail("FOF:linking_types", "has no 1 in it, so nothing would link.");
  const both = attachingTypes.find((type) => linkingTypes.includes(type));
  if (both)
    file.fail("FOF:attaching_types", `includes ${both}, which also links. A type does one or the other.`);
  return {
    linkingLengthRatio: ratio ?? DEFAULT_SETTINGS.linkingLengthRatio,
    absoluteLinkingLength: absolute && absolute * lengthUnit,
    linkingTypes,
    attachingTypes,
    minGroupSize: minGroupSize ?? DEFAULT_SETTINGS.minGroupSize,
    countAttached: file.flag("FOF:count_attached") ?? DEFAULT_SETTINGS.countAttached,
    groupIdOffset: file.integer("FOF:group_id_offset", -(2 ** 52), 2 ** 52) ?? DEFAULT_SETTINGS.groupIdOffset,
    groupIdDefault: file.integer("FOF:group_id_default") ?? DEFAULT_SETTINGS.groupIdDefault,
  };
}

function readTypes(file: ParameterFile, name: string): ParticleType[] | undefined {
  const flags = file.numbers(name);
  if (!flags) return undefined;
  // SWIFT had six types before it had neutrinos.
  if (
    flags.length < 6 ||
    flags.length > PARTICLE_TYPES.length ||
    flags.some((flag) => flag !== 0 && flag !== 1)
  ) {
    file.refuse(name, `a 0 or 1 for each of the 7 types (${PARTICLE_TYPES.slice(0, 7).join(", ")})`);
  }
  return PARTICLE_TYPES.filter((_, type) => flags[type] === 1);
}

/** `InternalUnitSystem`, if the file has that section. */
export function readInternalUnits(file: ParameterFile): UnitSystem | undefined {
  if (file.keys("InternalUnitSystem").length === 0) return undefined;
  const names = UNIT_KEYS.map((key) => `InternalUnitSystem:${key}`);
  const [mass, length, velocity] = names.slice(0, 3).map((name) => file.positive(name) ?? file.missing(name));
  const [current, temperature] = names.slice(3).map((name) => file.positive(name) ?? 1);
  return new UnitSystem([mass, length, length / velocity, current, temperature]);
}

/** The units of the outputs: those in `Snapshots`, and otherwise the internal ones. */
export function readOutputUnits(file: ParameterFile, { sizes: internal }: UnitSystem): UnitSystem {
  const given = UNIT_KEYS.map((key) => file.positive(`Snapshots:${key}`));
  const [
    mass = internal[0],
    length = internal[1],
    velocity,
    current = internal[3],
    temperature = internal[4],
  ] = given;
  const time = velocity ? length / velocity : internal[2] * (length / internal[1]);
  return new UnitSystem([mass, length, time, current, temperature]);
}

export interface CosmologySection extends CosmologyParameters {
  /** `a_begin`. */
  scaleFactor?: number;
}

/** `Cosmology`, if the file has that section. Older files give Omega_m in place of Omega_cdm. */
export function readCosmologySection(file: ParameterFile): CosmologySection | undefined {
  file.checkSection("Cosmology");
  if (file.keys("Cosmology").length === 0) return undefined;
  const density = (name: string): number | undefined => {
    const value = file.number(name);
    return value !== undefined && value < 0 ? file.refuse(name, "a number of at least 0") : value;
  };
  const h = file.positive("Cosmology:h") ?? file.missing("Cosmology:h");
  if (h > 10) file.refuse("Cosmology:h", "in units of 100 km/s/Mpc, such as 0.68");
  const omegaBaryon = density("Cosmology:Omega_b") ?? file.missing("Cosmology:Omega_b");
  const omegaCdm =
    density("Cosmology:Omega_cdm") ??
    (density("Cosmology:Omega_m") ?? file.missing("Cosmology:Omega_cdm")) - omegaBaryon;
  const omegaRadiation = density("Cosmology:Omega_r") ?? 0;
  return {
    h,
    omegaBaryon,
    omegaCdm,
    omegaRadiation,
    omegaLambda: file.number("Cosmology:Omega_lambda") ?? 1 - omegaCdm - omegaBaryon - omegaRadiation,
    w0: file.number("Cosmology:w_0") ?? -1,
    wa: file.number("Cosmology:w_a") ?? 0,
    scaleFactor: file.positive("Cosmology:a_begin"),
  };
}

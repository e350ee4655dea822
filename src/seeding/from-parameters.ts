import type { ParameterFile } from "../swift-parameters/parameter-file";
import { prepareInput } from "../swift-parameters/prepare-input";
import { readFofSettings, readInternalUnits, type Warn } from "../swift-parameters/sections";
import { Unit } from "../units/unit";
import { Schedule } from "./schedule";
import type { SeedingPlan } from "./seeding-run";

export const SEED_MASS = "FOF:black_hole_seed_halo_mass_Msun";

/** The seeding threshold in grams, if the file has one. */
export function readSeedMass(file: ParameterFile): number | undefined {
  const mass = file.number(SEED_MASS);
  if (mass !== undefined && mass < 0) file.refuse(SEED_MASS, "a mass of at least 0");
  return mass && mass * Unit.parse("Msun").cgs;
}

function readSchedule(file: ParameterFile, isCosmological: boolean): Schedule {
  const delta = file.positive("FOF:delta_time") ?? file.missing("FOF:delta_time");
  if (isCosmological) {
    if (delta <= 1) file.refuse("FOF:delta_time", "a ratio of scale factors above 1");
    return new Schedule(true, file.positive("FOF:scale_factor_first") ?? 0.1, delta);
  }
  const [, , seconds] = (readInternalUnits(file) ?? file.missing("InternalUnitSystem:UnitLength_in_cgs"))
    .sizes;
  return new Schedule(false, (file.number("FOF:time_first") ?? 0) * seconds, delta * seconds);
}

/** On-the-fly seeding, as the parameter file of the simulation itself describes it. */
export function readSeedingPlan(file: ParameterFile, isCosmological: boolean, warn: Warn): SeedingPlan {
  const isEnabled = file.flag("FOF:seed_black_holes_enabled") ?? file.missing("FOF:seed_black_holes_enabled");
  readFofSettings(file, 1, true);
  // These describe the initial conditions, and the run has left those behind.
  const spent = ["shift", "replicate", "cleanup_h_factors", "cleanup_velocity_factors"];
  for (const name of [...spent.map((key) => `InitialConditions:${key}`), "Cosmology:a_begin"])
    file.forget(name);
  if (isEnabled && file.flag("FOF:output_list_on"))
    warn(`${file.locate("FOF:output_list_on")} is ignored: the schedule follows FOF:delta_time.`);
  const warned = new Set<string>();
  const warnOnce: Warn = (message) => {
    if (!warned.has(message)) warn(message);
    warned.add(message);
  };
  return {
    schedule: isEnabled ? readSchedule(file, isCosmological) : undefined,
    minHaloGrams: isEnabled ? (readSeedMass(file) ?? file.missing(SEED_MASS)) : 0,
    dumpsCatalogue: file.flag("FOF:dump_catalogue_when_seeding") ?? false,
    compression: file.integer("Snapshots:compression", 0, 9),
    basename: file.text("FOF:basename") ?? "fof_output",
    firstNumber: 0,
    run: {},
    prepare(given) {
      const { input, lengthUnit } = prepareInput(given, file, isCosmological, warnOnce);
      return { input, settings: readFofSettings(file, lengthUnit, true) };
    },
  };
}

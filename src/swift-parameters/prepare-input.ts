// What a parameter file says about the input: its units, epoch, boundaries and Gadget conventions.

import { toFloat64 } from "../arrays/number-types";
import { Cosmology } from "../snapshot/cosmology";
import { mappedField, scaledField } from "../snapshot/field";
import { statedH } from "../snapshot/gadget/conventions";
import { Settings } from "../snapshot/gadget/settings";
import { LENGTH } from "../snapshot/quantities";
import type { SnapshotReader } from "../snapshot/reader";
import { inUnits, rescaled, withAttributes, withFields, withoutPlaces, wrap } from "../snapshot/transforms";
import type { ParameterFile } from "./parameter-file";
import { replicated } from "./replicate";
import type { CosmologySection } from "./sections";
import { readCosmologySection, readInternalUnits, readOutputUnits, type Warn } from "./sections";

export interface PreparedInput {
  /** In the units of the outputs. */
  input: SnapshotReader;
  /** The size of the parameter file's unit of length in the simulation's. */
  lengthUnit: number;
}

/** A SWIFT snapshot knows its own epoch and conventions, which initial conditions leave to the parameters. */
function describesItself({ file }: SnapshotReader): boolean {
  return !file || file.attributes("Cosmology").has("Scale-factor");
}

export function prepareInput(
  stored: SnapshotReader,
  file: ParameterFile,
  useCosmology: boolean,
  warn: Warn,
): PreparedInput {
  const internal = readInternalUnits(file) ?? (stored.units.known ? stored.units : undefined);
  if (!internal) {
    throw new Error(
      `${stored.name} does not state its units. Give --units, or run it with a parameter file that has an InternalUnitSystem section.`,
    );
  }
  const units = readOutputUnits(file, internal);
  const lengthUnit = internal.factorTo(units, LENGTH.dimensions);
  const periodic = file.flag("InitialConditions:periodic") ?? stored.periodic;
  // The header of initial conditions may be Gadget's, whose h and masses would not hold for the outputs.
  const copiedGroups = stored.copiedGroups?.filter(
    (group) => describesItself(stored) || !["Header", "Cosmology"].includes(group),
  );
  let input = inUnits(
    { ...stored, periodic, copiedGroups, units: stored.units.known ? stored.units : internal },
    units,
  );

  const cosmology = useCosmology ? readCosmologySection(file) : undefined;
  if (cosmology) {
    const gravity = file.positive("PhysicalConstants:G");
    const [mass, length, time] = internal.sizes;
    cosmology.gravitationalConstant = gravity
      ? (gravity * length ** 3) / (mass * time ** 2)
      : input.gravitationalConstant;
    input = withCosmology(input, cosmology, file, warn);
  } else if (useCosmology && !input.cosmology && file.has("InitialConditions:file_name"))
    file.missing("Cosmology:h");
  input = withoutGadgetFactors(input, cosmology?.h, file, warn);
  input = replicated(input, file.integer("InitialConditions:replicate", 1) ?? 1);
  input = shifted(input, file, lengthUnit);
  return { input: { ...input, runName: readRunName(file, warn) || input.runName }, lengthUnit };
}

/** Only a label, so a bad one does not stop the run. */
function readRunName(file: ParameterFile, warn: Warn): string | undefined {
  try {
    return file.text("MetaData:run_name");
  } catch (error) {
    warn(`${(error as Error).message} The outputs keep the input's name.`);
    return undefined;
  }
}

function withCosmology(
  input: SnapshotReader,
  cosmology: CosmologySection,
  file: ParameterFile,
  warn: Warn,
): SnapshotReader {
  const { name, cosmology: own } = input;
  const { gravitationalConstant } = cosmology;
  const differ = (given: number | undefined, stated: number): boolean =>
    given !== undefined && Math.abs(given - stated) > 1e-5 * stated;
  if (describesItself(input) && input.cosmological) {
    if (differ(cosmology.scaleFactor, input.scaleFactor)) {
      warn(
        `${file.locate("Cosmology:a_begin")} is ${cosmology.scaleFactor}, but ${name} is at a = ${input.scaleFactor}. The outputs keep the snapshot's.`,
      );
    }
    for (const [key, property] of [
      ["h", "h"],
      ["Omega_cdm", "omegaCdm"],
      ["Omega_b", "omegaBaryon"],
    ] as const) {
      if (!own || !differ(cosmology[property], own[property])) continue;
      warn(
        `${file.locate(`Cosmology:${key}`)} is ${cosmology[property]}, but ${name} has ${own[property]}. The linking length follows the parameter.`,
      );
    }
    return { ...input, gravitationalConstant, cosmology: new Cosmology(cosmology, input.redshift) };
  }

  const scaleFactor = cosmology.scaleFactor ?? file.missing("Cosmology:a_begin");
  // SWIFT stops on this too. The redshift of initial conditions is often given to a few digits only.
  if (input.cosmological && Math.abs(scaleFactor / input.scaleFactor - 1) > 1e-3) {
    const problem = `is ${scaleFactor}, but the header of ${name} says a = ${input.scaleFactor}`;
    file.fail(
      "Cosmology:a_begin",
      `${problem}. Set it to the file's, with -P Cosmology:a_begin:${input.scaleFactor}.`,
    );
  }
  const redshift = 1 / scaleFactor - 1;
  const universe = new Cosmology(cosmology, redshift);
  const time = universe.age().toCgs().value / input.units.sizes[2];
  const copiedGroups = input.copiedGroups?.filter((group) => group !== "Cosmology" && group !== "Policy");
  return {
    ...input,
    cosmological: true,
    scaleFactor,
    redshift,
    time,
    gravitationalConstant,
    cosmology: universe,
    copiedGroups,
  };
}

function withoutGadgetFactors(
  input: SnapshotReader,
  h: number | undefined,
  file: ParameterFile,
  warn: Warn,
): SnapshotReader {
  const asks = (name: string): boolean => {
    if (!file.flag(name)) return false;
    if (describesItself(input))
      warn(
        `${file.locate(name)} is ignored: ${input.format === "swift" ? "a SWIFT snapshot has no such factors" : "they were removed as the file was read"}.`,
      );
    else if (h === undefined) file.fail(name, "needs --cosmology and a Cosmology section.");
    return !describesItself(input);
  };
  let cleaned = input;
  const own = input.file && !describesItself(input) ? statedH(new Settings(input.file)) : undefined;
  if (own !== undefined && own !== 1 && !file.has("InitialConditions:cleanup_h_factors")) {
    warn(
      `${input.name} has HubbleParam = ${own}, but is read as stored, in the InternalUnitSystem. ` +
        "Set InitialConditions:cleanup_h_factors to 1 to remove h, or to 0 if its numbers hold none.",
    );
  }
  if (asks("InitialConditions:cleanup_h_factors")) {
    const factorFor = ([mass, length, time]: readonly number[]): number =>
      (h ?? 1) ** -(mass + length + time);
    cleaned = { ...rescaled(cleaned, factorFor), time: cleaned.time };
  }
  if (asks("InitialConditions:cleanup_velocity_factors")) {
    const factor = Math.sqrt(input.scaleFactor);
    cleaned = withFields(cleaned, (field, name) =>
      name === "Velocities" ? scaledField(field, factor) : field,
    );
  }
  return cleaned;
}

function shifted(input: SnapshotReader, file: ParameterFile, lengthUnit: number): SnapshotReader {
  const shift = file.numbers("InitialConditions:shift")?.map((offset) => offset * lengthUnit) ?? [0, 0, 0];
  if (shift.length !== 3) file.refuse("InitialConditions:shift", "a list of three lengths");
  if (shift.every((offset) => offset === 0)) return input;
  const { periodic, boxSize } = input;
  const move = (x: number, i: number): number =>
    periodic && Number.isFinite(x) ? wrap(x + shift[i % 3], boxSize[i % 3]) : x + shift[i % 3];
  const moved = withFields(input, (field, name) =>
    name === "Coordinates" ? mappedField(field, "float64", (values) => toFloat64(values).map(move)) : field,
  );
  return withAttributes(withoutPlaces(moved), "Header", { Shift: shift });
}

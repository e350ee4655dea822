// What a parameter file says about the input: its units, epoch, boundaries and Gadget conventions.

import { toFloat64 } from "../../arrays/number-types";
import type { AttributeInputs } from "../../hdf5";
import { Cosmology } from "../../snapshot/cosmology";
import { mappedField, scaledField } from "../field";
import { conversionFactor, LENGTH } from "../field-meaning";
import { replicated } from "../replicate";
import { inUnits, rescaled, type Simulation, withFields, wrap } from "../simulation";
import type { ParameterFile } from "./parameter-file";
import {
  type CosmologyParameters,
  readCosmology,
  readInternalUnits,
  readOutputUnits,
  type Warn,
} from "./sections";

export interface PreparedInput {
  /** In the units of the outputs. */
  simulation: Simulation;
  /** The size of the parameter file's unit of length in the simulation's. */
  lengthUnit: number;
}

/** A SWIFT snapshot knows its own epoch and conventions, which initial conditions leave to the parameters. */
function describesItself({ file }: Simulation): boolean {
  return !file || file.attributes("Cosmology").has("Scale-factor");
}

export function prepareInput(
  stored: Simulation,
  file: ParameterFile,
  useCosmology: boolean,
  warn: Warn,
): PreparedInput {
  const internal = readInternalUnits(file) ?? (stored.statesUnits ? stored.units : undefined);
  if (!internal) {
    throw new Error(
      `${stored.name} does not state its units. Run it with a parameter file that has an InternalUnitSystem section.`,
    );
  }
  const units = readOutputUnits(file, internal);
  const lengthUnit = conversionFactor(LENGTH.dimensions, internal, units);
  const periodic = file.flag("InitialConditions:periodic") ?? stored.periodic;
  let simulation: Simulation = inUnits(
    { ...stored, periodic, units: stored.statesUnits ? stored.units : internal },
    units,
  );

  const cosmology = useCosmology ? readCosmology(file) : undefined;
  if (cosmology) {
    const gravity = file.positive("PhysicalConstants:G");
    cosmology.newtonG = gravity && (gravity * internal[1] ** 3) / (internal[0] * internal[2] ** 2);
    simulation = withCosmology(simulation, cosmology, file, warn);
  } else if (useCosmology && !simulation.matter && file.has("InitialConditions:file_name"))
    file.missing("Cosmology:h");
  simulation = withoutGadgetFactors(simulation, cosmology?.h, file, warn);
  simulation = replicated(simulation, file.integer("InitialConditions:replicate", 1) ?? 1);
  simulation = shifted(simulation, file, lengthUnit);
  const runName = readRunName(file, warn);
  return {
    simulation: runName ? withMetadata(simulation, "Header", { RunName: runName }) : simulation,
    lengthUnit,
  };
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

function withMetadata(simulation: Simulation, group: string, attributes: AttributeInputs): Simulation {
  const { metadata = {} } = simulation;
  return { ...simulation, metadata: { ...metadata, [group]: { ...metadata[group], ...attributes } } };
}

function withCosmology(
  simulation: Simulation,
  cosmology: CosmologyParameters,
  file: ParameterFile,
  warn: Warn,
): Simulation {
  const { name, matter } = simulation;
  if (describesItself(simulation) && simulation.isCosmological) {
    const differ = (given: number | undefined, own: number): boolean =>
      given !== undefined && Math.abs(given - own) > 1e-5 * own;
    if (differ(cosmology.scaleFactor, simulation.scaleFactor)) {
      warn(
        `${file.locate("Cosmology:a_begin")} is ${cosmology.scaleFactor}, but ${name} is at a = ${simulation.scaleFactor}. The outputs keep the snapshot's.`,
      );
    }
    for (const [key, property] of [
      ["h", "h"],
      ["Omega_cdm", "omegaCdm"],
      ["Omega_b", "omegaBaryon"],
    ] as const) {
      if (!matter || !differ(cosmology[property], matter[property])) continue;
      warn(
        `${file.locate(`Cosmology:${key}`)} is ${cosmology[property]}, but ${name} has ${matter[property]}. The linking length follows the parameter.`,
      );
    }
    return { ...simulation, matter: cosmology };
  }

  const scaleFactor = cosmology.scaleFactor ?? file.missing("Cosmology:a_begin");
  const { h, omegaCdm, omegaBaryon, omegaLambda, omegaRadiation, w0, wa } = cosmology;
  const [mass, length, time] = simulation.units;
  const background = {
    h,
    Omega_cdm: omegaCdm,
    Omega_b: omegaBaryon,
    Omega_lambda: omegaLambda,
    Omega_r: omegaRadiation,
    w_0: w0,
    w_a: wa,
  };
  const universe = new Cosmology(cosmology, 1 / scaleFactor - 1);
  const density = (redshift?: number): number =>
    (universe.criticalDensity(redshift).toCgs().value * length ** 3) / mass;
  const age = universe.age().toCgs().value / time;
  return withMetadata(
    { ...simulation, isCosmological: true, scaleFactor, time: age, matter: cosmology },
    "Cosmology",
    {
      ...background,
      Omega_m: universe.omegaMatter,
      Omega_k: universe.omegaCurvature,
      "H0 [internal units]": universe.hubbleRate(0).toCgs().value * time,
      "H [internal units]": universe.hubbleRate().toCgs().value * time,
      "Critical density at redshift zero [internal units]": density(0),
      "Critical density [internal units]": density(),
      "Universe age [internal units]": age,
    },
  );
}

function withoutGadgetFactors(
  simulation: Simulation,
  h: number | undefined,
  file: ParameterFile,
  warn: Warn,
): Simulation {
  const asks = (name: string): boolean => {
    if (!file.flag(name)) return false;
    if (describesItself(simulation))
      warn(`${file.locate(name)} is ignored: a SWIFT snapshot has no such factors.`);
    else if (h === undefined) file.fail(name, "needs --cosmology and a Cosmology section.");
    return !describesItself(simulation);
  };
  let cleaned = simulation;
  if (asks("InitialConditions:cleanup_h_factors")) {
    const factorFor = ([mass, length, time]: readonly number[]): number =>
      (h ?? 1) ** -(mass + length + time);
    cleaned = { ...rescaled(cleaned, factorFor), time: cleaned.time };
  }
  if (asks("InitialConditions:cleanup_velocity_factors")) {
    const factor = Math.sqrt(simulation.scaleFactor);
    cleaned = withFields(cleaned, (field, name) =>
      name === "Velocities" ? scaledField(field, factor) : field,
    );
  }
  return cleaned;
}

function shifted(simulation: Simulation, file: ParameterFile, lengthUnit: number): Simulation {
  const shift = file.numbers("InitialConditions:shift")?.map((offset) => offset * lengthUnit) ?? [0, 0, 0];
  if (shift.length !== 3) file.refuse("InitialConditions:shift", "a list of three lengths");
  if (shift.every((offset) => offset === 0)) return simulation;
  const { periodic, boxSize } = simulation;
  const move = (x: number, i: number): number =>
    periodic && Number.isFinite(x) ? wrap(x + shift[i % 3], boxSize[i % 3]) : x + shift[i % 3];
  const moved = withFields(simulation, (field, name) =>
    name === "Coordinates" ? mappedField(field, "float64", (values) => toFloat64(values).map(move)) : field,
  );
  return withMetadata({ ...moved, cellScale: undefined }, "Header", { Shift: shift });
}

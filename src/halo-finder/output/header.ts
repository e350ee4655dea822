import type { AttributeInputs, Hdf5Writer } from "../../hdf5";
import { storedUnits, unitGroupAttributes } from "../field-meaning";
import type { FofResult } from "../find-groups";
import { settingsAsParameters } from "../parameters/sections";
import { SWIFT_TYPE_NAMES, usualTypes } from "../particle-types";

const DESCRIPTIVE_GROUPS = [
  "Code",
  "Cosmology",
  "InternalCodeUnits",
  "PhysicalConstants",
  "Policy",
  "Parameters",
  "ICs_parameters",
];

const flag = (value: boolean | number): Int32Array => Int32Array.of(Number(value));

/** Writes what a catalogue and a snapshot both start with. `allCounts` are the file's particles, by type. */
export function writeHeader(
  out: Hdf5Writer,
  result: FofResult,
  allCounts: readonly number[],
  own: AttributeInputs,
): void {
  const { simulation, settings } = result;
  const { file, units, scaleFactor, isCosmological } = simulation;
  const source = file?.attributes("Header");
  const counts = usualTypes(allCounts);
  const wide = BigInt64Array.from(counts, BigInt);
  const zeros = counts.map(() => 0);
  const [date, time] = new Date().toISOString().split(/[T.]/);
  const initialMasses = source?.numbers("InitialMassTable");
  const massScale = (storedUnits(file, "Units") ?? units)[0] / units[0];
  out.group("Header", {
    BoxSize: simulation.boxSize,
    CanHaveTypes: Int32Array.from(counts, (count) => Number(count > 0)),
    // Readers take this for the name of the format.
    Code: "SWIFT",
    Dimension: flag(source?.number("Dimension") ?? 3),
    Flag_Entropy_ICs: Uint32Array.from(zeros),
    InitialMassTable: zeros.map((_, type) => (initialMasses?.[type] ?? 0) * massScale),
    MassTable: zeros,
    NumFilesPerSnapshot: flag(1),
    NumPartTypes: flag(counts.length),
    NumPart_ThisFile: wide,
    NumPart_Total: Uint32Array.from(counts),
    NumPart_Total_HighWord: Uint32Array.from(counts, (count) => Math.floor(count / 2 ** 32)),
    TotalNumberOfParticles: wide,
    Redshift: 1 / scaleFactor - 1,
    "Scale-factor": scaleFactor,
    Time: simulation.time || 0,
    RunName: source?.text("RunName") ?? "Untitled simulation",
    SelectOutput: "Default",
    Shift: [0, 0, 0],
    SnapshotDate: `${time} ${date} UTC`,
    ThisFile: flag(0),
    Virtual: flag(0),
    ...own,
  });
  out.strings("Header/PartTypeNames", SWIFT_TYPE_NAMES.slice(0, counts.length));
  out.group("Units", unitGroupAttributes(units));

  if (file) for (const group of DESCRIPTIVE_GROUPS) out.copy(file, group);
  if (!file?.has("InternalCodeUnits")) out.group("InternalCodeUnits", unitGroupAttributes(units));
  // Readers expect a whole cosmology in this group if it says that there is one.
  if (!isCosmological || simulation.matter) {
    out.group("Cosmology", {
      "Cosmological run": flag(isCosmological),
      "Scale-factor": scaleFactor,
      Redshift: 1 / scaleFactor - 1,
    });
  }
  for (const [group, attributes] of Object.entries(simulation.metadata ?? {})) out.group(group, attributes);
  const internal = storedUnits(file, "InternalCodeUnits") ?? units;
  out.group("Parameters", {
    ...settingsAsParameters(settings, internal[1] / units[1]),
    "InitialConditions:periodic": String(Number(simulation.periodic)),
  });
  out.group("Code", { "FOF finder": "halotree", "FOF linking length": result.linkingLength });
}

import type { AttributeInputs, Hdf5Writer } from "../../hdf5";
import type { Cosmology } from "../cosmology";
import { PARTICLE_TYPES } from "../particle-types";
import { LENGTH, MASS } from "../quantities";
import type { SnapshotReader } from "../reader";
import { writeCoverage } from "../swift/coverage";
import { HAS_BARYONS } from "../swift/header";
import { softeningAttributes } from "../swift/softening";
import { SWIFT_TYPE_NAMES, usualTypes } from "../swift/type-names";
import { readUnitSystem, unitSystemAttributes } from "../swift/unit-attributes";
import type { UnitSystem } from "../unit-system";

const flag = (value: boolean | number): Int32Array => Int32Array.of(Number(value));

/** The units in which the groups that describe the run give their numbers. */
export function internalUnits({ file, copiedGroups, units }: SnapshotReader): UnitSystem {
  const isCopied = file && copiedGroups?.includes("InternalCodeUnits");
  const stated = isCopied ? readUnitSystem(file, "InternalCodeUnits") : units;
  return stated.known ? stated : units;
}

/**
 * Writes the groups that describe a run, with which both snapshots and catalogues start. What the input has in
 * SWIFT's layout is copied; the rest, and whatever may have changed, comes from the reader. `own` goes in the header.
 */
export function writeHeader(out: Hdf5Writer, reader: SnapshotReader, own: AttributeInputs): void {
  const { file, copiedGroups = [], units, cosmological, cosmology, scaleFactor, redshift } = reader;
  const lacks = (group: string): boolean => !copiedGroups.includes(group);
  const counts = usualTypes(PARTICLE_TYPES.map((type) => reader.count(type)));
  out.group("Header", { ...headerAttributes(reader, counts), ...own });
  out.strings("Header/PartTypeNames", SWIFT_TYPE_NAMES.slice(0, counts.length));
  for (const group of copiedGroups)
    if (file && group !== "Header" && group !== "Units") out.copy(file, group);

  writeCoverage(out, reader);

  const internal = internalUnits(reader);
  if (units.known) out.group("Units", unitSystemAttributes(units));
  if (units.known && lacks("InternalCodeUnits")) out.group("InternalCodeUnits", unitSystemAttributes(units));
  // Readers expect a whole cosmology in this group if it says that there is one.
  if (!cosmological || cosmology) {
    out.group("Cosmology", {
      ...(cosmological && cosmology && lacks("Cosmology") && cosmologyAttributes(cosmology, internal)),
      "Cosmological run": flag(cosmological),
      "Scale-factor": scaleFactor,
      Redshift: redshift,
    });
  }
  if (lacks("Policy")) {
    out.group("Policy", { "cosmological integration": flag(cosmological), hydro: flag(reader.hasBaryons) });
  }
  if (lacks("GravityScheme")) {
    const softenings = softeningAttributes(reader, internal.factorTo(units, LENGTH.dimensions));
    if (Object.keys(softenings).length > 0) out.group("GravityScheme", softenings);
  }
  if (reader.gravitationalConstant)
    out.group("PhysicalConstants/CGS", { newton_G: reader.gravitationalConstant });
  out.group("Parameters", { "InitialConditions:periodic": String(Number(reader.periodic)) });
  for (const [group, attributes] of Object.entries(reader.writtenAttributes ?? {}))
    out.group(group, attributes);
}

function headerAttributes(reader: SnapshotReader, counts: readonly number[]): AttributeInputs {
  const { file, units } = reader;
  const source = file?.attributes("Header");
  const isCopied = reader.copiedGroups?.includes("Header");
  const stated = file && source?.has("InitialMassTable") ? readUnitSystem(file) : undefined;
  const converted = (name: string, dimensions: readonly number[], length: number): number[] => {
    const factor = stated?.known ? stated.factorTo(units, dimensions) : 1;
    return Array.from({ length }, (_, i) => (source?.numbers(name)?.[i] ?? 0) * factor);
  };
  const wide = BigInt64Array.from(counts, BigInt);
  const [date, time] = new Date().toISOString().split(/[T.]/);
  return {
    Flag_Entropy_ICs: new Uint32Array(counts.length),
    SelectOutput: "Default",
    SnapshotDate: `${time} ${date} UTC`,
    ...(isCopied && source?.toStored()),
    BoxSize: reader.boxSize,
    // swiftsimio takes this for the groups that the file has.
    CanHaveTypes: Int32Array.from(counts, (count) => Number(count > 0)),
    // Readers take this for the name of the format.
    Code: "SWIFT",
    Dimension: flag(reader.dimension),
    [HAS_BARYONS]: flag(reader.hasBaryons),
    InitialMassTable: converted("InitialMassTable", MASS.dimensions, counts.length),
    MassTable: counts.map(() => 0),
    NumFilesPerSnapshot: flag(1),
    NumPartTypes: flag(counts.length),
    NumPart_ThisFile: wide,
    NumPart_Total: Uint32Array.from(counts),
    NumPart_Total_HighWord: Uint32Array.from(counts, (count) => Math.floor(count / 2 ** 32)),
    TotalNumberOfParticles: wide,
    Redshift: reader.redshift,
    "Scale-factor": reader.scaleFactor,
    Time: reader.time || 0,
    RunName: reader.runName || "Untitled simulation",
    Shift: isCopied ? converted("Shift", LENGTH.dimensions, 3) : [0, 0, 0],
    ThisFile: flag(0),
    Virtual: flag(0),
  };
}

function cosmologyAttributes(
  cosmology: Cosmology,
  { sizes: [mass, length, time] }: UnitSystem,
): AttributeInputs {
  const density = (redshift?: number): number =>
    (cosmology.criticalDensity(redshift).toCgs().value * length ** 3) / mass;
  return {
    h: cosmology.h,
    Omega_cdm: cosmology.omegaCdm,
    Omega_b: cosmology.omegaBaryon,
    Omega_m: cosmology.omegaMatter,
    Omega_lambda: cosmology.omegaLambda,
    Omega_r: cosmology.omegaRadiation,
    Omega_k: cosmology.omegaCurvature,
    ...(cosmology.omegaNeutrino > 0 && { Omega_nu_0: cosmology.omegaNeutrino }),
    w_0: cosmology.w0,
    w_a: cosmology.wa,
    "H0 [internal units]": cosmology.hubbleRate(0).toCgs().value * time,
    "H [internal units]": cosmology.hubbleRate().toCgs().value * time,
    "Critical density at redshift zero [internal units]": density(0),
    "Critical density [internal units]": density(),
    "Universe age [internal units]": cosmology.age().toCgs().value / time,
  };
}

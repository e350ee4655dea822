// The facts in a SWIFT file's header that snapshots and catalogues share, checked.
import { type Attributes, FileError, type Hdf5File } from "../../hdf5";
import { PARTICLE_TYPES } from "../particle-types";
import { otherKindOf } from "./other-files";

/** Where in the expansion a file stands. */
export interface Epoch {
  cosmological: boolean;
  scaleFactor: number;
  redshift: number;
}

/** Our own attribute of the header: 1 if the run had baryons, whether or not the file holds any. */
export const HAS_BARYONS = "RunHasBaryons";

/** Some fifty times the largest run so far. */
const MOST_PARTICLES = 2 ** 44;

/** The epoch of a file. A run without expansion has a scale factor of 1, whatever its header says. */
export function readEpoch(file: Hdf5File): Epoch {
  const [header, cosmology] = [file.attributes("Header"), file.attributes("Cosmology")];
  const statedRedshift = header.number("Redshift") ?? cosmology.number("Redshift");
  const scaleFactor =
    header.number("Scale-factor") ?? cosmology.number("Scale-factor") ?? 1 / (1 + (statedRedshift ?? 0));
  const flag =
    cosmology.number("Cosmological run") ?? file.attributes("Policy").number("cosmological integration");
  const cosmological = flag === undefined ? scaleFactor !== 1 || Boolean(cosmology.number("h")) : flag !== 0;
  if (!cosmological) return { cosmological, scaleFactor: 1, redshift: 0 };
  if (!(scaleFactor > 0 && Number.isFinite(scaleFactor))) {
    throw new FileError(file.path, `its scale factor is ${scaleFactor}, not a positive number.`);
  }
  const agrees = statedRedshift !== undefined && Math.abs(scaleFactor * (1 + statedRedshift) - 1) < 1e-6;
  return { cosmological, scaleFactor, redshift: agrees ? statedRedshift : 1 / scaleFactor - 1 };
}

/** The three sides of the box, in the file's length unit. */
export function readBoxSides(file: Hdf5File): number[] {
  const stated = file.attributes("Header").numbers("BoxSize") ?? [];
  if (
    stated.length === 0 ||
    stated.length > 3 ||
    !stated.every((side) => side >= 0 && Number.isFinite(side))
  ) {
    throw new FileError(file.path, `its BoxSize is [${stated.join(", ")}], not one to three lengths.`);
  }
  return [0, 1, 2].map((axis) => stated[axis] ?? stated[0]);
}

/** Whether the file says that the run wraps around; undefined if it does not say. */
export function readPeriodic(file: Hdf5File): boolean | undefined {
  const [parameters, name] = [file.attributes("Parameters"), "InitialConditions:periodic"];
  const flag =
    parameters.text(name) ??
    parameters.number(name) ??
    file.attributes("RuntimePars").number("PeriodicBoundariesOn");
  return flag === undefined ? undefined : Number(flag) !== 0;
}

/** The particles of each type in the whole snapshot, or in this file of it. */
export function readCounts(file: Hdf5File, scope: "Total" | "ThisFile"): number[] {
  const header = file.attributes("Header");
  const name = header.has(`NumPart_${scope}`)
    ? `NumPart_${scope}`
    : `NumPart_${scope === "Total" ? "ThisFile" : "Total"}`;
  const counts = wholeCounts(header, name);
  return PARTICLE_TYPES.map((_, index) => {
    const count = counts?.[index] ?? 0;
    if (Number.isInteger(count) && count >= 0 && count <= MOST_PARTICLES) return count;
    const claim = `${name} in its header claims ${count} particles in PartType${index}`;
    throw new FileError(file.path, `${claim}, which cannot be: the header is corrupt.`);
  });
}

/** The counts in an attribute of a header and its high word. The low word may be signed, or be the whole count. */
export function wholeCounts(header: Attributes, name: string): number[] | undefined {
  const high = header.numbers(`${name}_HighWord`) ?? [];
  const isSigned = header.stored(name)?.values instanceof Int32Array;
  return header
    .numbers(name)
    ?.map((low, type) => (low >= 2 ** 32 ? low : (isSigned ? low >>> 0 : low) + 2 ** 32 * (high[type] ?? 0)));
}

/** Refuses a file that is not a snapshot, and says what it is if it can. */
export function checkIsSnapshot(file: Hdf5File): void {
  const header = file.attributes("Header");
  const other = otherKindOf(file);
  if (other) throw new FileError(file.path, `this is ${other.kind}, not a snapshot. ${other.remedy}`);
  const hasCounts = header.has("NumPart_Total") || header.has("NumPart_ThisFile");
  if (hasCounts && header.has("BoxSize")) return;
  const lack = file.has("Header")
    ? `its Header has no ${hasCounts ? "BoxSize" : "NumPart_Total"}`
    : "it has no Header";
  throw new FileError(file.path, `this HDF5 file is not a SWIFT snapshot: ${lack}.`);
}

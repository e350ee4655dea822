// Which code wrote a file. Files are often cut down or rewritten, so each sign is enough alone.
import type { Hdf5File } from "../../hdf5";
import { otherKindOf } from "../swift/other-files";
import { statedUnit } from "./conversion";
import { hdf5Piece } from "./piece";
import type { StoredType } from "./pieces";
import { Settings } from "./settings";

/** "swift" is a file that was cut from SWIFT's and given a Gadget header. */
export type Format = "gadget" | "arepo" | "gizmo" | "eagle" | "swift";

export interface Dialect {
  format: Format;
  /** What the columns of a wide `Metallicity` are, if that is known: GIZMO's, or Magneticum's. */
  metalColumns?: "fractions" | "masses";
}

/** Whether an HDF5 file follows Gadget's conventions. Initial conditions that show no sign of them are SWIFT's. */
export function isGadgetFamily(file: Hdf5File, isClaimed: boolean): boolean {
  const header = file.attributes("Header");
  const isSwift =
    /^swift/i.test(header.text("Code") ?? "") ||
    header.has("Scale-factor") ||
    file.attributes("Units").has("Unit length in cgs (U_L)") ||
    file.attributes("Cosmology").has("Scale-factor");
  if (isSwift || !file.has("Header") || otherKindOf(file)) return false;
  const piece = hdf5Piece(file);
  const isSnapshot =
    piece.typeNumbers.length > 0 || header.has("NumPart_ThisFile") || header.has("NumPart_Total");
  if (!isSnapshot) return false;
  const [type] = piece.typeNumbers;
  const attributes = file.attributes(`PartType${type}/Coordinates`);
  if (attributes.has("U_L exponent")) return false;
  const signs = [
    "HubbleParam",
    "Omega0",
    "UnitLength_in_cm",
    "UnitLength_In_CGS",
    "GIZMO_version",
    "CutoutID",
  ];
  const hasOwnUnit = statedUnit(attributes) !== undefined && !attributes.has("a-scale exponent");
  return isClaimed || hasOwnUnit || new Settings(file).has(...signs);
}

/** Helium's share of the mass lies in this range, in any gas or star. */
const isHeliumFraction = (fraction: number): boolean => fraction > 0.15 && fraction < 0.7;

export function readDialect(settings: Settings, types: readonly StoredType[]): Dialect {
  const hasField = (pattern: RegExp): boolean =>
    types.some((type) => type.fieldNames.some((name) => pattern.test(name)));
  const [first] = types.filter((type) => type.find("Coordinates"));
  const hasAttribute = (name: string): boolean => first?.dataset("Coordinates").attributes.has(name) ?? false;
  const wide = types.find((type) => type.find("Metallicity") && type.dataset("Metallicity").width >= 11);

  if (hasAttribute("a-scale exponent")) return { format: "swift" };
  if (settings.has("GIZMO_version", "UnitLength_In_CGS") || hasField(/^ParticleChildIDsNumber$/)) {
    return { format: "gizmo", metalColumns: "fractions" };
  }
  const metalColumns = wide && metalColumnsOf(wide, settings);
  if (metalColumns === "masses") return { format: "gadget", metalColumns };
  if (hasAttribute("aexp-scale-exponent")) return { format: "eagle" };
  if (settings.has("Hubble", "SofteningComovingClass0") && !settings.has("GasSoftFactor"))
    return { format: "gadget" };
  if (settings.has("GasSoftFactor", "CutoutID") || settings.config.has("VORONOI") || hasField(/^GFM_/))
    return { format: "arepo" };
  if (wide) return { format: "gizmo", metalColumns };
  const isArepo = settings.header.has("UnitLength_in_cm") && !types[0]?.find("SmoothingLength");
  return { format: isArepo ? "arepo" : "gadget" };
}

/** GIZMO's second column is helium's fraction, and Magneticum's first is helium's mass. */
function metalColumnsOf(type: StoredType, { header }: Settings): Dialect["metalColumns"] {
  if (/magneticum/i.test(header.text("RunLabel") ?? "")) return "masses";
  const [values, { width }] = [type.sample("Metallicity", 16), type.dataset("Metallicity")];
  const rows = Array.from({ length: values.length / width }, (_, row) => row);
  const mostly = (holds: (row: number) => boolean): boolean => rows.filter(holds).length > 0.75 * rows.length;
  if (mostly((row) => isHeliumFraction(values[row * width + 1]))) return "fractions";
  const massName = type.find("InitialMass", "Masses", "Mass");
  const masses = massName && type.sample(massName, 16);
  return masses && mostly((row) => isHeliumFraction(values[row * width] / masses[row]))
    ? "masses"
    : undefined;
}

import { sumOf } from "../../arrays/numeric-array";
import { widthOf } from "../field";
import { BARYONS, forEachType, type ParticleType } from "../particle-types";
import type { SnapshotReader } from "../reader";
import { KERNEL_GAMMA } from "../standard-fields";
import { readConventions, type StoredSnapshot } from "./code-units";
import { type ConventionOptions, noticesOf } from "./conventions";
import { addDerivedFields, GIZMO_ELEMENTS } from "./derived-fields";
import { readDialect } from "./dialect";
import { DIALECT_NAMES } from "./field-table";
import { joinFields } from "./joined-fields";
import { assignTypes, type TypeChoices } from "./particle-roles";
import type { Piece } from "./piece";
import { openPieces } from "./pieces";
import { describeRun } from "./run";
import { Settings } from "./settings";
import { cellSoftening, fixedSoftening } from "./softening";
import { columnsIn, type FieldMap, storedFields } from "./stored-fields";

export interface GadgetOptions extends ConventionOptions {
  particleTypes?: TypeChoices;
}

/** The columns of `GFM_Metals`. Illustris has the first nine. */
const TNG_ELEMENTS = "Hydrogen Helium Carbon Nitrogen Oxygen Neon Magnesium Silicon Iron OtherMetals".split(
  " ",
);

/** Reads a snapshot of GADGET, AREPO, GIZMO or EAGLE, given any one of its files. */
export function gadgetReader(opened: Piece, options: GadgetOptions): SnapshotReader {
  const { path } = opened;
  const settings = new Settings(opened);
  const { pieces, types, totals } = openPieces(opened);
  const stored: StoredSnapshot = {
    ...readDialect(settings, types),
    path,
    settings,
    types,
    notice: noticesOf(path),
  };
  const run = readConventions(stored, options);
  const sets = assignTypes(stored, run.cosmological, options.particleTypes);
  const members = forEachType((set) => types.filter(({ number }) => sets.get(number) === set));
  const fields = forEachType((set): FieldMap => {
    const parts = members[set].map((type) => {
      const own = storedFields(type, stored, run);
      addDerivedFields(own, type, stored, run);
      return { number: type.number, length: type.length, fields: own };
    });
    return parts.length > 0 ? joinFields(parts) : new Map();
  });
  const count = (set: ParticleType): number => sumOf(members[set].map(({ length }) => length));
  const headerCounts = forEachType((set, number) => {
    // Types 2 and 3 of a header may be tracers, so only the others count where the file has none of them.
    const absent = [0, 1, 4, 5].includes(number) && !types.some((type) => type.number === number);
    return (
      sumOf(members[set].map((type) => Math.max(type.length, totals?.[type.number] ?? 0))) +
      (absent ? (totals?.[number] ?? 0) : 0)
    );
  });
  const hasBaryons = BARYONS.some((set) => headerCounts[set] > 0) || isCutFromBaryonicRun(settings);
  const isCut = ["CutoutID", "ExtractedFromSnapshot", "RegionExtracted"].some((name) =>
    settings.header.has(name),
  );
  const isShort = forEachType((set) => count(set) < headerCounts[set]);

  return {
    ...describeRun(stored, run, { ...options, hasBaryons }),
    name: path,
    headerCounts,
    isSubset: isCut || Object.values(isShort).includes(true),
    softening(set) {
      const [type] = members[set];
      const least = type?.number === 0 ? cellSoftening(settings, run)?.(0) : undefined;
      const comoving = type && (least ?? fixedSoftening(type.number, settings, run));
      return comoving && comoving * run.scaleFactor;
    },
    count,
    typeNumbers: (set) => members[set].map(({ number, length }) => ({ number, length })),
    fields: (set) => fields[set],
    storedName(set, standardName) {
      const isMass =
        standardName === "Masses" || (standardName === "DynamicalMasses" && set === "blackHoles");
      const names = isMass
        ? ["DynamicalMasses", "Masses", "Mass"]
        : [standardName, ...(DIALECT_NAMES[standardName] ?? [])];
      const name = names.find((candidate) => fields[set].has(candidate));
      if (standardName === "BirthScaleFactors" && !run.cosmological) return undefined;
      const wide = name === "Metallicity" ? fields[set].get(name)?.() : undefined;
      return wide && widthOf(wide) > 1 ? undefined : name;
    },
    columnNames(field) {
      const holder = types.find((type) => type.find(field));
      if (field === "GFM_Metals") return TNG_ELEMENTS.slice(0, holder?.dataset(field).width);
      if (field === "ElementMassFractions" && stored.format === "gizmo") return GIZMO_ELEMENTS;
      return types.map((type) => columnsIn(type, field)).find((columns) => columns.length > 0) ?? [];
    },
    attributes: (group) => opened.attributes(group).toRecord(),
    writtenAttributes: count("gas") > 0 ? { HydroScheme: { "Kernel gamma": KERNEL_GAMMA } } : undefined,
    paths: () => pieces.map((piece) => piece.path),
    close: () => opened.close(),
    isClosed: () => opened.isClosed(),
  };
}

/** A cut-out holds only the types that were asked for. TNG names its runs without baryons "..._DM". */
function isCutFromBaryonicRun({ header }: Settings): boolean {
  return header.has("CutoutID") && !/(_DM|-Dark)$/.test(header.text("SimulationName") ?? "_DM");
}

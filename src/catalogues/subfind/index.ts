import { RowRanges } from "../../arrays/rows";
import { FileError, type Hdf5File } from "../../hdf5";
import { arrayField, datasetField, type Field, quantityOf } from "../../snapshot/field";
import {
  type Conventions,
  checkConventionOptions,
  chooseH,
  defaultUnits,
  givenUnits,
  noticesOf,
  readEpoch,
  roundedUnits,
  statedUnits,
  UNITS_OPTION,
} from "../../snapshot/gadget/conventions";
import { conversionOf, statedUnit } from "../../snapshot/gadget/conversion";
import { STORED_LENGTH } from "../../snapshot/gadget/field-table";
import { readBox } from "../../snapshot/gadget/run";
import { Settings } from "../../snapshot/gadget/settings";
import { convertedField, ofUnknownUnit } from "../../snapshot/gadget/stored-fields";
import { locateOutput } from "../../snapshot/locate";
import type { AssumedUnits } from "../../snapshot/public";
import { LENGTH, toQuantity } from "../../snapshot/quantities";
import { checkChoice, checkOptions, checkPath } from "../../support/options";
import type { CosmoArray } from "../../units/public";
import { camelCase } from "../column-names";
import type { HaloCatalogue } from "../halo-catalogue";
import { memoised, openWith } from "../opening";
import type { CatalogueReader } from "../reader";
import { columnUnit } from "./columns";
import { type EvidenceSource, groupEvidence, subhaloEvidence } from "./evidence";
import { memberRanges } from "./members";
import { openCataloguePieces, Table } from "./tables";

/** Options of `openSubfind`. */
export interface SubfindOptions {
  /** Whether the rows are subhaloes, the default, or friends-of-friends groups. */
  groupType?: "subhalo" | "group";
  /** The code units, for a file that states none. */
  units?: AssumedUnits;
  /** The h to remove, in place of the file's `HubbleParam`. */
  h?: number;
}

/**
 * Opens an HDF5 group catalogue of AREPO or GADGET-4: its file, any one of its pieces, or their folder.
 * Columns have no h, and velocities are peculiar. Centre types: "minpot" and "centreOfMass".
 */
export async function openSubfind(path: string, options: SubfindOptions = {}): Promise<HaloCatalogue> {
  checkOptions("openSubfind", options, ["groupType", "units", "h"]);
  checkPath("openSubfind", path);
  checkChoice("openSubfind: groupType", options.groupType ?? "subhalo", ["subhalo", "group"]);
  checkConventionOptions("openSubfind", options);
  return openWith(locateOutput(path, "catalogue"), (file) => subfindReader(file, options));
}

/** A catalogue of nothing has no datasets, but a script that loops over epochs still asks for these. */
const USUAL_COLUMNS = new Map([
  ["Len", []],
  ["Mass", []],
  ["Pos", [3]],
  ["Vel", [3]],
]);

export const isSubfind = (file: Hdf5File): boolean => file.attributes("Header").has("Ngroups_ThisFile");

function subfindReader(file: Hdf5File, options: SubfindOptions): CatalogueReader {
  const { path } = file;
  if (!isSubfind(file)) {
    throw new FileError(
      path,
      "not a group catalogue of AREPO or GADGET-4: its Header has no Ngroups_ThisFile.",
    );
  }
  const settings = new Settings(file);
  const pieces = openCataloguePieces(file);
  const [groups, subhaloes] = [new Table("Group", pieces), new Table("Subhalo", pieces)];
  const table = options.groupType === "group" ? groups : subhaloes;
  const { kind } = table;
  if (table.length === 0 && groups.names.includes("GroupLen") && !groups.names.includes("GroupNsubs")) {
    throw new FileError(
      path,
      'it was written without Subfind, so it has no subhaloes. Pass { groupType: "group" }.',
    );
  }
  const run = readCatalogueConventions(path, settings, groups, options);
  const context = { ...run, cosmology: run.cosmological ? run : undefined };
  const isGadget4 = settings.header.has("Nsubhalos_ThisFile");

  const field = memoised((name: string): Field => {
    const [owner, own] = name.split("/");
    const usual = columnUnit(own, isGadget4);
    if (table.length === 0) {
      return arrayField(
        new Float64Array(0),
        USUAL_COLUMNS.get(own.slice(kind.length)) ?? [],
        conversionOf(usual, undefined, run).meaning,
      );
    }
    const dataset = (owner === "Group" ? groups : subhaloes).dataset(own);
    const conversion = conversionOf(usual, usual ? undefined : statedUnit(dataset.attributes), run);
    if (!conversion.isUnknown) return convertedField(dataset, conversion, /(Pos|CM)$/.test(name));
    return dataset.type.startsWith("float")
      ? ofUnknownUnit(dataset, conversion, path)
      : datasetField(dataset, conversion.meaning);
  });
  const ownName = (column: string): string => column.slice(kind.length + 1);
  const has = (ending: string): boolean => table.names.includes(kind + ending);
  const at = (ending: string, index: number): CosmoArray =>
    quantityOf(field(`${kind}/${kind}${ending}`), context, [index]).at(0);
  const evidence: EvidenceSource = {
    groups,
    subhaloes,
    isGadget4,
    at: ({ kind, names }, name, index) =>
      names.includes(name) ? quantityOf(field(`${kind}/${name}`), context, [index]).at(0) : undefined,
  };
  const names = table.length > 0 ? table.names : [...USUAL_COLUMNS.keys()].map((ending) => kind + ending);
  const rangeOf = memberRanges(path, table, groups);
  const sides = readBox(path, settings).map(
    (side) => side * conversionOf(STORED_LENGTH, undefined, run).factor,
  );

  return {
    format: kind === "Group" ? "Subfind group" : "Subfind",
    path,
    length: table.length,
    columnNames: names.map((name) => `${kind}/${name}`),
    origin: {
      scaleFactor: run.scaleFactor,
      boxSize: sides[0] > 0 ? toQuantity(Float64Array.from(sides), [3], LENGTH, context) : undefined,
    },
    summaryColumns: ["Len", "Mass", "_M_Crit200", "_R_Crit200", "Nsubs", "Vmax", "HalfmassRad"].map(
      (ending) => `${kind}/${kind}${ending}`,
    ),
    massColumn: `${kind}/${kind}Mass`,
    propertyPaths: (column) => [[camelCase(ownName(column))], [camelCase(kind), camelCase(ownName(column))]],
    column: (column) => quantityOf(field(column), context),
    value: (column, index) => quantityOf(field(column), context, [index]).at(0),
    centre(index, { centreType = "minpot", velocityCentreType = "centreOfMass" }) {
      checkChoice("Subfind centreType", centreType, has("CM") ? ["minpot", "centreOfMass"] : ["minpot"]);
      checkChoice("Subfind velocityCentreType", velocityCentreType, ["centreOfMass", "members"]);
      return {
        position: at(centreType === "minpot" ? "Pos" : "CM", index),
        velocity: has("Vel") ? at("Vel", index) : undefined,
      };
    },
    members(index, type, snapshot) {
      let before = 0;
      const ranges = snapshot[type].source.typeNumbers.map(({ number, length }) => {
        const [start, end] = rangeOf(index, number);
        if (end > length) {
          const problem = `row ${index} of ${path} reaches row ${end} of PartType${number}, which has ${length}`;
          throw new RangeError(
            `The catalogue belongs to another snapshot than ${snapshot.path}: ${problem}.`,
          );
        }
        before += length;
        return [before - length + start, before - length + end] as const;
      });
      return { rows: RowRanges.from(ranges).toList() };
    },
    listsMostBoundFirst: kind === "Subhalo",
    rowEvidence: (index) => (kind === "Group" ? groupEvidence : subhaloEvidence)(evidence, index),
    close: () => file.close(),
  };
}

function readCatalogueConventions(
  path: string,
  settings: Settings,
  groups: Table,
  options: SubfindOptions,
): Conventions {
  const notice = noticesOf(path);
  const epoch = readEpoch(path, settings, options, notice);
  // Only the galaxy models of Illustris and its heirs write these, and they keep AREPO's default units.
  const hasDefaults = epoch.cosmological && groups.names.some((name) => /WindMass|Metallicity/.test(name));
  const units =
    statedUnits(path, settings) ??
    (options.units && givenUnits(options.units)) ??
    (hasDefaults ? defaultUnits(notice) : undefined);
  if (!units) throw new FileError(path, `it states no units. Pass its code units, as in ${UNITS_OPTION}.`);
  // Without expansion, both codes mark their snapshots' datasets as free of h, and the two must agree.
  return {
    ...epoch,
    codeUnits: units,
    units: roundedUnits(units),
    h: chooseH(path, settings, { ...epoch, isFreeOfH: !epoch.cosmological }, options, notice),
  };
}

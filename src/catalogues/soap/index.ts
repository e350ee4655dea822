import { allocate, toFloat64 } from "../../arrays/number-types";
import type { NumericArray } from "../../arrays/numeric-array";
import { FileError, type Hdf5File } from "../../hdf5";
import type { ParticleType } from "../../snapshot/public";
import { meaningOf, readQuantity } from "../../snapshot/swift/unit-attributes";
import { checkOptions, wrongType } from "../../support/options";
import { CosmoArray } from "../../units/public";
import type { HaloCatalogue } from "../halo-catalogue";
import { datasetsUnder, memoised, openWith } from "../opening";
import type { CatalogueReader } from "../reader";
import { readSwiftHeader } from "../swift-header";
import { CENTRE, RADIUS, soapReader } from "./columns";
import { computedRows, passesFilters } from "./computed";
import { LABELS, RANKS, SoapMembership } from "./membership";

/** Options of `openSoap`. */
export interface SoapOptions {
  /**
   * The membership files: one path, any one of several pieces, or all of them in order. By default the
   * snapshot's own `GroupNr_bound` is used, or else the files that the catalogue names.
   */
  membership?: string | readonly string[];
}

const INDEX = "InputHalos/HaloCatalogueIndex";
const CENTRE_OF_MASS = "BoundSubhalo/CentreOfMass";
/** Copying so many rows takes about as long as asking for one. */
const WINDOW_ROWS = 1024;
const NOT_PROPERTIES = [
  "Cells",
  "Code",
  "Cosmology",
  "Header",
  "Parameters",
  "PhysicalConstants",
  "SWIFT",
  "Units",
];
const COUNTS: Partial<Record<ParticleType, string>> = {
  gas: "BoundSubhalo/NumberOfGasParticles",
  darkMatter: "BoundSubhalo/NumberOfDarkMatterParticles",
  stars: "BoundSubhalo/NumberOfStarParticles",
  blackHoles: "BoundSubhalo/NumberOfBlackHoleParticles",
};

/** Opens a SOAP catalogue. A centre type is the name of any property that is a position, or a velocity. */
export async function openSoap(path: string, options: SoapOptions = {}): Promise<HaloCatalogue> {
  checkOptions("openSoap", options, ["membership"]);
  const { membership } = options;
  const paths: unknown[] = [membership ?? ""].flat();
  if (paths.length === 0 || !paths.every((each) => typeof each === "string")) {
    throw wrongType("openSoap", "membership to be paths", membership);
  }
  return openWith(path, (file) => fileReader(file, new SoapMembership(file, membership)));
}

export const isSoap = (file: Hdf5File): boolean => file.has(CENTRE);

function fileReader(file: Hdf5File, membership: SoapMembership): CatalogueReader {
  if (!isSoap(file)) throw new FileError(file.path, `not a SOAP catalogue: it has no ${CENTRE}.`);
  const { context, origin } = readSwiftHeader(file);
  const { length } = file.dataset(CENTRE);
  const groups = file.list().filter((name) => !NOT_PROPERTIES.includes(name));
  const hasColumn = memoised(
    (name: string) => groups.includes(name.split("/")[0]) && file.kind(name) === "dataset",
  );
  const meaning = memoised((name: string) => meaningOf(file.dataset(name), context));
  const encloseRadii = () => (hasColumn(RADIUS) ? read(RADIUS).toPhysical().to("kpc").values : undefined);
  const computed = memoised((name: string) => computedRows(file, name, length, encloseRadii));

  function read(name: string): CosmoArray {
    return readQuantity(file.dataset(name), meaning(name));
  }
  function row(name: string, index: number): NumericArray {
    const dataset = file.dataset(name);
    const { start, values } = dataset.windowAt(index, WINDOW_ROWS);
    return values.slice((index - start) * dataset.width, (index + 1 - start) * dataset.width);
  }
  const blankRow = memoised((name: string) => {
    const { type, width, shape } = file.dataset(name);
    return new CosmoArray(allocate(type, width), { ...meaning(name), shape: shape.slice(1) });
  });
  const value = (name: string, index: number): CosmoArray => blankRow(name).withValues(row(name, index));
  const optional = (name: string | undefined, index: number): CosmoArray | undefined =>
    name && hasColumn(name) ? value(name, index) : undefined;
  const isComputed = (name: string, index?: number) =>
    computed(name)(index === undefined ? undefined : [index]);

  return soapReader({
    format: "SOAP",
    path: file.path,
    length,
    listColumns: () => groups.flatMap((group) => datasetsUnder(file, group)),
    hasColumn,
    origin,
    column: (name) => read(name),
    value,
    isComputed,
    isVector: (name, unit) => file.dataset(name).width === 3 && meaning(name).unit.isCompatible(unit),
    isRealZero: (name, index) => passesFilters(file, name, index),
    // The radius is exact, so it is evidence enough, and spares reading the masses.
    rowEvidence: (index) =>
      hasColumn(RADIUS) || !hasColumn(CENTRE_OF_MASS) || !isComputed(CENTRE_OF_MASS, index).all()
        ? {}
        : { centreOfMass: value(CENTRE_OF_MASS, index) },
    members(index, type, snapshot) {
      const labels = membership.labels(type, snapshot);
      const equals = row(INDEX, index)[0];
      return labels ? { labels, equals, count: optional(COUNTS[type], index)?.value } : undefined;
    },
    async bindingOrder(type, snapshot) {
      const [labels, ranks] = [
        membership.read(type, snapshot, LABELS),
        membership.read(type, snapshot, RANKS),
      ];
      return labels && ranks && { rows: rowsOfLabels(labels, toFloat64(read(INDEX).values)), ranks };
    },
    close: () => file.close(),
  });
}

/** Turns each particle's `GroupNr_bound` into a row, which it already is in a catalogue of `findSubhaloes`. */
function rowsOfLabels(labels: Int32Array, indices: Float64Array): Int32Array {
  if (indices.every((label, row) => label === row)) return labels;
  const rows = new Map(Array.from(indices, (label, row) => [label, row]));
  return labels.map((label) => (label < 0 ? -1 : (rows.get(label) ?? -1)));
}

import { FileError, type Hdf5File } from "../../hdf5";
import type { ParticleType } from "../../snapshot/public";
import { meaningOf } from "../../snapshot/swift/unit-attributes";
import { checkOptions, describeValue } from "../../support/options";
import { CosmoArray } from "../../units/public";
import { ColumnNames, camelCase, listSome } from "../column-names";
import type { HaloCatalogue } from "../halo-catalogue";
import { datasetsUnder, memoised, openWith } from "../opening";
import type { CatalogueReader } from "../reader";
import { readSwiftHeader } from "../swift-header";
import { computedRows, passesFilters } from "./computed";
import { SoapMembership } from "./membership";

/** Options of `openSoap`. */
export interface SoapOptions {
  /**
   * The membership files: one path, any one of several pieces, or all of them in order. By default the
   * snapshot's own `GroupNr_bound` is used, or else the files that the catalogue names.
   */
  membership?: string | readonly string[];
}

const CENTRE = "InputHalos/HaloCentre";
const VELOCITY = "BoundSubhalo/CentreOfMassVelocity";
const RADIUS = "BoundSubhalo/EncloseRadius";
const CENTRE_OF_MASS = "BoundSubhalo/CentreOfMass";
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
    throw new TypeError(`openSoap: expected membership to be paths, received ${describeValue(membership)}.`);
  }
  return openWith(path, (file) => soapReader(file, new SoapMembership(file, membership)));
}

export const isSoap = (file: Hdf5File): boolean => file.has(CENTRE);

function soapReader(file: Hdf5File, membership: SoapMembership): CatalogueReader {
  if (!isSoap(file)) throw new FileError(file.path, `not a SOAP catalogue: it has no ${CENTRE}.`);
  const { context, origin } = readSwiftHeader(file);
  const { length } = file.dataset(CENTRE);
  const groups = file.list().filter((name) => !NOT_PROPERTIES.includes(name));
  const hasColumn = memoised(
    (name: string) => groups.includes(name.split("/")[0]) && file.kind(name) === "dataset",
  );
  // A production catalogue has thousands of datasets, and opening a galaxy needs a handful.
  let listed: string[] | undefined;
  const meaning = memoised((name: string) => meaningOf(file.dataset(name), context));
  const encloseRadii = () => (hasColumn(RADIUS) ? read(RADIUS).toPhysical().to("kpc").values : undefined);
  const computed = memoised((name: string) => computedRows(file, name, length, encloseRadii));

  function read(name: string, rows?: number[]): CosmoArray {
    const dataset = file.dataset(name);
    const shape = [rows?.length ?? dataset.length, ...dataset.shape.slice(1)];
    return new CosmoArray(dataset.read(rows), { ...meaning(name), shape });
  }
  const value = (name: string, index: number): CosmoArray => read(name, [index]).at(0);
  const optional = (name: string | undefined, index: number): CosmoArray | undefined =>
    name && hasColumn(name) ? value(name, index) : undefined;
  const isComputed = (name: string, index?: number) =>
    computed(name)(index === undefined ? undefined : [index]);

  function centreFrom(option: string, type: string, unit: string, index: number): CosmoArray {
    const fits = (name: string): boolean =>
      /Centre/.test(name) && file.dataset(name).width === 3 && meaning(name).unit.isCompatible(unit);
    const name = typeof type === "string" && names.has(type) ? names.resolve(type) : undefined;
    if (!name || file.dataset(name).width !== 3 || !meaning(name).unit.isCompatible(unit)) {
      const offered = listSome(reader.columnNames.filter(fits));
      throw new RangeError(`SOAP ${option}: expected one of ${offered}; received ${describeValue(type)}.`);
    }
    const vector = value(name, index);
    const isDefault = name === CENTRE || name === VELOCITY;
    if (!vector.eq(vector.mul(0)).all() || (isDefault && passesFilters(file, name, index))) return vector;
    throw new RangeError(`SOAP did not compute ${name} for halo ${index}. Choose another ${option}.`);
  }

  const reader: CatalogueReader = {
    format: "SOAP",
    path: file.path,
    length,
    get columnNames() {
      listed ??= groups.flatMap((group) => datasetsUnder(file, group));
      return listed;
    },
    hasColumn,
    origin,
    summaryColumns: [
      "InputHalos/IsCentral",
      "InputHalos/NumberOfBoundParticles",
      "BoundSubhalo/TotalMass",
      "BoundSubhalo/StellarMass",
      "SO/200_crit/TotalMass",
    ],
    massColumn: "BoundSubhalo/TotalMass",
    propertyPaths,
    column: (name) => read(name),
    value,
    isComputed,
    centre(index, { centreType = CENTRE, velocityCentreType = hasColumn(VELOCITY) ? VELOCITY : undefined }) {
      return {
        position: centreFrom("centreType", centreType, "Mpc", index),
        velocity:
          velocityCentreType === undefined
            ? undefined
            : centreFrom("velocityCentreType", velocityCentreType, "km/s", index),
      };
    },
    extent(index) {
      const radius = optional(RADIUS, index);
      return radius?.value ? { centre: value(CENTRE, index), radius } : undefined;
    },
    // The radius is exact, so it is evidence enough, and spares reading the masses.
    rowEvidence: (index) =>
      hasColumn(RADIUS) || !hasColumn(CENTRE_OF_MASS) || !isComputed(CENTRE_OF_MASS, index).all()
        ? {}
        : { centreOfMass: value(CENTRE_OF_MASS, index) },
    memberCount: (index) => optional("InputHalos/NumberOfBoundParticles", index)?.value,
    members(index, type, snapshot) {
      const labels = membership.labels(type, snapshot);
      const equals = value("InputHalos/HaloCatalogueIndex", index).values[0];
      return labels ? { labels, equals, count: optional(COUNTS[type], index)?.value } : undefined;
    },
    close: () => file.close(),
  };
  const names = new ColumnNames(reader);
  return reader;
}

/** As swiftsimio names them: "SO/200_crit/TotalMass" is `sphericalOverdensity200Crit.totalMass`. */
function propertyPaths(name: string): string[][] {
  const parts = name.replace(/^SO\//, "SphericalOverdensity/").split("/");
  const field = parts.pop() as string;
  return [[camelCase(parts.join("_")), camelCase(field)]];
}

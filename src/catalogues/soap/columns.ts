// What SOAP's column names mean to a catalogue, whether its columns are in a file or in memory.
import { describeValue } from "../../support/options";
import type { CosmoArray } from "../../units/public";
import { ColumnNames, camelCase, listSome } from "../column-names";
import type { CatalogueReader } from "../reader";

export const CENTRE = "InputHalos/HaloCentre";
export const RADIUS = "BoundSubhalo/EncloseRadius";
const VELOCITY = "BoundSubhalo/CentreOfMassVelocity";

type Given =
  | "format"
  | "path"
  | "length"
  | "origin"
  | "column"
  | "members"
  | "rowEvidence"
  | "madeFrom"
  | "bindingOrder"
  | "close";

/** Columns under SOAP's names, and the members of their rows. */
export interface SoapTable
  extends Pick<CatalogueReader, Given>,
    Required<Pick<CatalogueReader, "hasColumn" | "value" | "isComputed">> {
  listColumns(): readonly string[];
  /** Whether a column holds three values a row, which convert to `unit`. */
  isVector(name: string, unit: string): boolean;
  /** Whether a default centre of (0, 0, 0) is a real one. */
  isRealZero(name: string, index: number): boolean;
}

/** A centre type is the name of any column that is a position, or a velocity. */
export function soapReader(table: SoapTable): CatalogueReader {
  const { listColumns, isVector, isRealZero, ...given } = table;
  const { format, hasColumn, value } = table;
  const optional = (name: string, index: number): CosmoArray | undefined =>
    hasColumn(name) ? value(name, index) : undefined;
  // A production catalogue has thousands of datasets, and opening a galaxy needs a handful.
  let listed: readonly string[] | undefined;

  function centreFrom(option: string, type: string, unit: string, index: number): CosmoArray {
    const name = typeof type === "string" && names.has(type) ? names.resolve(type) : undefined;
    if (!name || !isVector(name, unit)) {
      const offered = listSome(
        reader.columnNames.filter((each) => /Centre/.test(each) && isVector(each, unit)),
      );
      throw new RangeError(
        `${format} ${option}: expected one of ${offered}; received ${describeValue(type)}.`,
      );
    }
    const vector = value(name, index);
    const isDefault = name === CENTRE || name === VELOCITY;
    if (!vector.eq(vector.mul(0)).all() || (isDefault && isRealZero(name, index))) return vector;
    throw new RangeError(`${format} did not compute ${name} for halo ${index}. Choose another ${option}.`);
  }

  const reader: CatalogueReader = {
    ...given,
    get columnNames() {
      listed ??= listColumns();
      return listed;
    },
    summaryColumns: [
      "InputHalos/IsCentral",
      "InputHalos/NumberOfBoundParticles",
      "BoundSubhalo/TotalMass",
      "BoundSubhalo/StellarMass",
      "SO/200_crit/TotalMass",
    ],
    massColumn: "BoundSubhalo/TotalMass",
    centreColumn: CENTRE,
    propertyPaths,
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
    memberCount: (index) => optional("InputHalos/NumberOfBoundParticles", index)?.value,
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

// Between SWIFT's unit attributes and CosmoArray, for snapshots and for the catalogues that share the habit.
import { posix } from "node:path";
import type { Rows } from "../arrays/rows";
import type { AttributeInputs, Dataset, ReadOptions } from "../hdf5";
import { CosmoArray, Unit } from "../units/public";
import { standardField } from "./standard-fields";
import { BASE_UNITS, type UnitSystem } from "./unit-system";

/** What a file's stored numbers are relative to. A `SnapshotMetadata` is one. */
export interface UnitContext {
  units: UnitSystem;
  scaleFactor: number;
  /** True by default. Without expansion, every value is physical. */
  cosmological?: boolean;
}

/** What stored numbers mean, in the form that `new CosmoArray` takes. */
export interface Meaning {
  unit: Unit;
  comoving: boolean;
  scaleFactor: number;
  scaleExponent: number;
  convertibleToComoving: boolean;
}

const TO_CGS = "Conversion factor to CGS (not including cosmological corrections)";
const TO_PHYSICAL_CGS = "Conversion factor to physical CGS (including cosmological corrections)";
const IS_PHYSICAL = "Value stored as physical";
const HAS_COMOVING_FORM = "Property can be converted to comoving";

/** The meaning of numbers in the file's base units that are comoving if the run is cosmological. */
export function usualMeaning(
  { dimensions, scaleExponent }: { dimensions: readonly number[]; scaleExponent: number },
  { units, scaleFactor, cosmological = true }: UnitContext,
): Meaning {
  return {
    unit: units.unit(dimensions),
    comoving: cosmological,
    scaleFactor,
    scaleExponent,
    convertibleToComoving: true,
  };
}

/** The meaning of a dataset, from its attributes or, where it has none, from its standard name. */
export function meaningOf({ attributes, path }: Dataset, context: UnitContext): Meaning {
  const standard = standardField(posix.basename(path));
  const stated = BASE_UNITS.map(({ symbol }) => attributes.number(`${symbol} exponent`));
  const statesDimensions = stated.some((exponent) => exponent !== undefined);
  const dimensions = statesDimensions || !standard ? stated.map((power) => power ?? 0) : standard.dimensions;
  const scaleExponent = attributes.number("a-scale exponent") ?? standard?.scaleExponent ?? 0;
  const usual = usualMeaning({ dimensions, scaleExponent }, context);
  const size = !context.units.known && statesDimensions ? attributes.number(TO_CGS) : undefined;
  const isPhysical = Boolean(attributes.number(IS_PHYSICAL));
  // Stored comoving values have a comoving form, whatever the file says.
  const physicalOnly = attributes.number(HAS_COMOVING_FORM) === 0 && (isPhysical || scaleExponent === 0);
  return {
    ...usual,
    unit: size ? Unit.fromCgs(size, dimensions) : usual.unit,
    comoving: usual.comoving && !isPhysical && !physicalOnly,
    convertibleToComoving: !physicalOnly,
  };
}

/** Reads a dataset with SWIFT's unit attributes: all of it, or the given rows. */
export function readQuantity(
  dataset: Dataset,
  context: UnitContext,
  rows?: Rows,
  options: ReadOptions = {},
): CosmoArray {
  const values = dataset.read(rows, options);
  const rowShape = options.column === undefined ? dataset.shape.slice(1) : [];
  const shape = dataset.shape.length === 0 ? [] : [rows?.length ?? dataset.length, ...rowShape];
  return new CosmoArray(values, { ...meaningOf(dataset, context), shape });
}

/** The attributes with which SWIFT describes numbers of this meaning, stored in the file's base units. */
export function unitAttributes(meaning: Meaning, description: string): AttributeInputs {
  const { unit, comoving, scaleFactor, scaleExponent, convertibleToComoving } = meaning;
  const exponents = BASE_UNITS.map(({ symbol }, axis) => [
    `${symbol} exponent`,
    Float32Array.of(unit.dimensions[axis]),
  ]);
  return {
    ...Object.fromEntries(exponents),
    "a-scale exponent": Float32Array.of(scaleExponent),
    "h-scale exponent": Float32Array.of(0),
    [TO_CGS]: unit.cgs,
    [TO_PHYSICAL_CGS]: unit.cgs * (comoving ? scaleFactor ** scaleExponent : 1),
    [IS_PHYSICAL]: Uint8Array.of(comoving ? 0 : 1),
    [HAS_COMOVING_FORM]: Uint8Array.of(convertibleToComoving ? 1 : 0),
    "Lossy compression filter": "None",
    Description: description,
  };
}

// The attributes in which SWIFT, and the catalogues that share its habit, record units.
import { posix } from "node:path";
import type { Rows } from "../../arrays/rows";
import { type AttributeInputs, type Dataset, FileError, type Hdf5File } from "../../hdf5";
import type { CosmoArrayOptions } from "../../units/array-options";
import { CosmoArray } from "../../units/public";
import { type FieldMeaning, type Meaning, type UnitContext, usualMeaning } from "../quantities";
import { standardField } from "../standard-fields";
import { UnitSystem } from "../unit-system";

/** SWIFT's names for the base units, in the order of a `Unit`'s dimensions. */
const BASE_UNITS: readonly { symbol: string; cgs: string; attribute: string }[] = [
  ["mass", "U_M", "g"],
  ["length", "U_L", "cm"],
  ["time", "U_t", "s"],
  ["current", "U_I", "A"],
  ["temperature", "U_T", "K"],
].map(([name, symbol, cgs]) => ({ symbol, cgs, attribute: `Unit ${name} in cgs (${symbol})` }));

const TO_CGS = "Conversion factor to CGS (not including cosmological corrections)";
const TO_PHYSICAL_CGS = "Conversion factor to physical CGS (including cosmological corrections)";
const IS_PHYSICAL = "Value stored as physical";
const HAS_COMOVING_FORM = "Property can be converted to comoving";

/** The units in a group of a file, such as `Units` or `InternalCodeUnits`; unknown if it has none. */
export function readUnitSystem(file: Hdf5File, group = "Units"): UnitSystem {
  const attributes = file.attributes(group);
  if (!BASE_UNITS.some(({ attribute }) => attributes.has(attribute))) return new UnitSystem(undefined);
  const sizes = BASE_UNITS.map(({ attribute }, axis) => {
    const size = attributes.number(attribute) ?? (axis < 3 ? undefined : 1);
    if (size !== undefined && size > 0 && Number.isFinite(size)) return size;
    throw new FileError(
      file.path,
      `"${attribute}" in ${group} is ${size ?? "missing"}, not a positive number.`,
    );
  });
  return new UnitSystem(sizes);
}

/** The attributes of a `Units` group. */
export function unitSystemAttributes({ sizes }: UnitSystem): AttributeInputs {
  return Object.fromEntries(BASE_UNITS.map(({ attribute }, axis) => [attribute, sizes[axis]]));
}

/** What a dataset is, from its attributes or, where it has none, from its standard name. */
export function readFieldMeaning({ attributes, path }: Dataset): FieldMeaning {
  const standard = standardField(posix.basename(path));
  const stated = BASE_UNITS.map(({ symbol }) => attributes.number(`${symbol} exponent`));
  const statesDimensions = stated.some((exponent) => exponent !== undefined);
  const scaleExponent = attributes.number("a-scale exponent") ?? standard?.scaleExponent ?? 0;
  const storedPhysical = Boolean(attributes.number(IS_PHYSICAL));
  return {
    dimensions: statesDimensions || !standard ? stated.map((power) => power ?? 0) : standard.dimensions,
    scaleExponent,
    description: attributes.text("Description"),
    storedPhysical,
    // Stored comoving values have a comoving form, whatever the file says.
    physicalOnly: attributes.number(HAS_COMOVING_FORM) === 0 && (storedPhysical || scaleExponent === 0),
    cgs: statesDimensions ? attributes.number(TO_CGS) : undefined,
  };
}

export function meaningOf(dataset: Dataset, context: UnitContext): Meaning {
  return usualMeaning(readFieldMeaning(dataset), context);
}

/** Reads a dataset of numbers with this meaning: all of it, or the given rows. */
export function readQuantity(dataset: Dataset, meaning: CosmoArrayOptions, rows?: Rows): CosmoArray {
  const shape = [rows?.length ?? dataset.length, ...dataset.shape.slice(1)];
  return new CosmoArray(dataset.read(rows), { ...meaning, shape });
}

/** The attributes with which SWIFT describes numbers of this meaning, stored in the file's base units. */
export function unitAttributes(meaning: Meaning, description: string, lossyFilter = "None"): AttributeInputs {
  const { unit, comoving, scaleFactor, scaleExponent, convertibleToComoving } = meaning;
  const power = (symbol: string, exponent: number): string[] =>
    exponent ? [exponent === 1 ? symbol : `${symbol}^${exponent}`] : [];
  const [symbols, cgs] = (["symbol", "cgs"] as const).map((spelling) =>
    BASE_UNITS.flatMap((base, axis) => power(base[spelling], unit.dimensions[axis])),
  );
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
    "Expression for physical CGS units": [
      ...power("a", scaleExponent),
      ...symbols,
      `[ ${cgs.join(" ") || "-"} ]`,
    ].join(" "),
    "Lossy compression filter": lossyFilter,
    Description: description,
  };
}

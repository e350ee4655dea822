import type { AttributeInputs, Hdf5File } from "../hdf5";
import { type Meaning, unitAttributes } from "../snapshot/quantities";
import { standardField } from "../snapshot/standard-fields";
import { BASE_UNITS, readUnitSystem } from "../snapshot/unit-system";
import { CosmoArray, type NumericArray, Unit } from "../units/public";

/** The sizes in cgs of the units of mass, length, time, current and temperature. */
export type BaseUnits = readonly number[];

/** What a field's values are, whatever the units that they are in. */
export interface FieldMeaning {
  /** Exponents of the five base units. */
  dimensions: readonly number[];
  scaleExponent: number;
  description: string;
  storedPhysical?: boolean;
  physicalOnly?: boolean;
}

/** What stored numbers are relative to. */
export interface Frame {
  units: BaseUnits;
  scaleFactor: number;
  isCosmological: boolean;
}

export function meaningOf(
  description: string,
  [mass = 0, length = 0, time = 0]: number[] = [],
  scaleExponent = 0,
): FieldMeaning {
  return { description, dimensions: [mass, length, time, 0, 0], scaleExponent };
}

export const LENGTH = meaningOf("", [0, 1], 1);
export const MASS = meaningOf("", [1]);
export const TIME = meaningOf("", [0, 0, 1]);

/** That of an ID or a count, which no scale factor touches. */
export function countMeaning(description: string): FieldMeaning {
  return { ...meaningOf(description), storedPhysical: true, physicalOnly: true };
}

/** That of one of a snapshot's standard fields. */
export function standardMeaning(name: string): FieldMeaning {
  const { dimensions, scaleExponent } = standardField(name) ?? meaningOf(name);
  return { dimensions, scaleExponent, description: name };
}

/** What a value is multiplied by to go from one system to another: exactly 1 where they agree. */
export function conversionFactor(dimensions: readonly number[], from: BaseUnits, to: BaseUnits): number {
  const factor = from.reduce((product, base, i) => product * (base / to[i]) ** dimensions[i], 1);
  return Math.abs(factor - 1) < 1e-13 ? 1 : factor;
}

function inFrame(meaning: FieldMeaning, { units, scaleFactor, isCosmological }: Frame): Meaning {
  const { dimensions, scaleExponent, storedPhysical, physicalOnly } = meaning;
  const size = units.reduce((product, base, i) => product * base ** dimensions[i], 1);
  return {
    unit: Unit.fromCgs(size, dimensions),
    comoving: isCosmological && !storedPhysical && !physicalOnly,
    convertibleToComoving: !physicalOnly,
    scaleExponent,
    scaleFactor,
  };
}

export function toQuantity<T extends NumericArray>(
  values: T,
  shape: readonly number[],
  meaning: FieldMeaning,
  frame: Frame,
): CosmoArray<T> {
  return new CosmoArray(values, { shape, ...inFrame(meaning, frame) });
}

/** The attributes that SWIFT gives every dataset. */
export function datasetAttributes(meaning: FieldMeaning, frame: Frame): AttributeInputs {
  const { dimensions, scaleExponent, description } = meaning;
  const product = (symbols: string[], exponents: readonly number[]): string =>
    symbols
      .flatMap((symbol, i) =>
        exponents[i] ? [exponents[i] === 1 ? symbol : `${symbol}^${exponents[i]}`] : [],
      )
      .join(" ");
  const symbolic = product(["a", ...BASE_UNITS.map(({ symbol }) => symbol)], [scaleExponent, ...dimensions]);
  const cgs = product(["g", "cm", "s", "A", "K"], dimensions);
  return {
    ...unitAttributes(inFrame(meaning, { ...frame, isCosmological: true }), description),
    "Expression for physical CGS units": `${symbolic} [ ${cgs || "-"} ]`.trim(),
  };
}

/** The attributes of a `Units` group. */
export function unitGroupAttributes(units: BaseUnits): AttributeInputs {
  return Object.fromEntries(BASE_UNITS.map(({ attribute }, i) => [attribute, units[i]]));
}

export function storedUnits(file: Hdf5File | undefined, group: string): BaseUnits | undefined {
  return file && readUnitSystem(file, group).cgs;
}

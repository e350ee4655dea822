// Between stored numbers and CosmoArray, for snapshots and for catalogues.
import { expected } from "../support/options";
import { CosmoArray, type NumericArray, Unit } from "../units/public";
import type { UnitSystem } from "./unit-system";

/** What a file's stored numbers are relative to. A `SnapshotReader` is one, and so is a `SnapshotMetadata`. */
export interface UnitContext {
  units: UnitSystem;
  scaleFactor: number;
  /** True by default. Without expansion, every value is physical. */
  cosmological?: boolean;
  /** Its h lets the values be given in Mpc/h and the like. */
  cosmology?: { h: number };
}

/** What a field's values are, whatever the base units and the epoch. */
export interface FieldMeaning {
  /** Exponents of mass, length, time, current and temperature. */
  dimensions: readonly number[];
  scaleExponent: number;
  description?: string;
  storedPhysical?: boolean;
  /** Whether the values have no comoving form. */
  physicalOnly?: boolean;
  /** The size of the unit, for a field that states it in a file without base units. */
  cgs?: number;
}

/** What stored numbers mean, in the form that `new CosmoArray` takes. */
export interface Meaning {
  unit: Unit;
  comoving: boolean;
  scaleFactor: number;
  scaleExponent: number;
  convertibleToComoving: boolean;
  h?: number;
}

export const PURE_NUMBER: FieldMeaning = { dimensions: [0, 0, 0, 0, 0], scaleExponent: 0 };
/** An ID or a count, which no scale factor touches. */
export const COUNT: FieldMeaning = { ...PURE_NUMBER, physicalOnly: true };
export const MASS: FieldMeaning = { dimensions: [1, 0, 0, 0, 0], scaleExponent: 0 };
export const LENGTH: FieldMeaning = { dimensions: [0, 1, 0, 0, 0], scaleExponent: 1 };
export const TIME: FieldMeaning = { dimensions: [0, 0, 1, 0, 0], scaleExponent: 0 };

/** The meaning of numbers in the file's base units. Unless stored as physical, they are comoving if the run is. */
export function usualMeaning(
  { dimensions, scaleExponent, storedPhysical, physicalOnly, cgs }: FieldMeaning,
  { units, scaleFactor, cosmological = true, cosmology }: UnitContext,
): Meaning {
  return {
    unit: cgs && !units.known ? Unit.fromCgs(cgs, dimensions) : units.unit(dimensions),
    comoving: cosmological && !storedPhysical && !physicalOnly,
    scaleFactor,
    scaleExponent,
    convertibleToComoving: !physicalOnly,
    h: cosmology?.h,
  };
}

export function toQuantity<T extends NumericArray>(
  values: T,
  shape: readonly number[],
  meaning: FieldMeaning,
  context: UnitContext,
): CosmoArray<T> {
  return new CosmoArray(values, { shape, ...usualMeaning(meaning, context) });
}

export function toScalar(
  value: number,
  meaning: FieldMeaning,
  context: UnitContext,
): CosmoArray<Float64Array> {
  return toQuantity(Float64Array.of(value), [], meaning, context);
}

/** A user's quantity as numbers in the base units, comoving where that applies. */
export function valuesIn(
  what: string,
  value: unknown,
  meaning: FieldMeaning,
  context: UnitContext,
): Float64Array {
  const reference = toScalar(1, meaning, context);
  if (value instanceof CosmoArray && value.unit.isCompatible(reference.unit))
    return value.like(reference).values;
  const received = value instanceof CosmoArray ? `${value.unit}` || "a pure number" : value;
  const wanted = `a quantity that converts to ${reference.unit}`;
  throw expected(what, wanted, received, "Make one with quantity(value, unit).");
}

export function scalarIn(what: string, value: unknown, meaning: FieldMeaning, context: UnitContext): number {
  const values = valuesIn(what, value, meaning, context);
  if (values.length !== 1) throw expected(what, "one value", values);
  return values[0];
}

import { checkOptions, describeValue } from "../support/options";
import { scalingFrom } from "./array-options";
import { CosmoArray, checkQuantity } from "./cosmo-array";
import { listed } from "./elementwise";
import { allocateLike, asNumbers } from "./numeric-array";
import { naturalExponent, reconcileSum } from "./scaling";
import { formatShape, sameShape } from "./shape";
import { Unit } from "./unit";

/** How a typed quantity relates to the expansion. */
export interface QuantityOptions {
  /** Without it, the quantity is comoving or physical as the array that it meets is. */
  comoving?: boolean;
  /** Without it, the quantity takes the scale factor of the array that it meets. */
  scaleFactor?: number;
  /** Without it, lengths, areas, volumes and densities scale as their length does. */
  scaleExponent?: number;
}

/** A number, a list or a list of rows, with a unit: `quantity(30, "kpc", { comoving: false })`. */
export function quantity(
  value: number | ArrayLike<number> | readonly ArrayLike<number>[],
  unit: string | Unit,
  options: QuantityOptions = {},
): CosmoArray<Float64Array> {
  checkOptions("quantity", options, ["comoving", "scaleFactor", "scaleExponent"]);
  const parsed = Unit.parse(unit);
  const given = scalingFrom("quantity", options);
  if (options.comoving === undefined && (options.scaleFactor ?? options.scaleExponent) !== undefined) {
    throw new TypeError(
      "quantity: with a scaleFactor or scaleExponent, say whether the value is { comoving }.",
    );
  }
  const { numbers, shape } = flatten(value);
  return new CosmoArray(new Float64Array(asNumbers(listed("quantity", numbers).values)), {
    shape,
    unit: parsed,
    scaling: {
      frame: options.comoving === undefined ? "either" : given.frame,
      exponent: options.scaleExponent === undefined ? naturalExponent(parsed) : given.exponent,
      scaleFactor: given.scaleFactor,
    },
  });
}

function flatten(value: unknown): { numbers: unknown; shape?: number[] } {
  if (typeof value === "number") return { numbers: [value], shape: [] };
  const isRow = (row: unknown): row is ArrayLike<unknown> => Array.isArray(row) || ArrayBuffer.isView(row);
  if (!Array.isArray(value) || !isRow(value[0])) return { numbers: value };
  const width = value[0].length;
  if (!value.every((row) => isRow(row) && row.length === width)) {
    throw new RangeError(`quantity: every row must have ${width} values, as the first has.`);
  }
  return { numbers: value.flatMap((row) => Array.from(row)), shape: [value.length, width] };
}

/** Joins arrays row after row, in the unit of the first. */
export function concatenate(arrays: readonly CosmoArray[]): CosmoArray {
  if (!Array.isArray(arrays) || arrays.length === 0) {
    throw new TypeError(`Expected a list of one or more quantities, received ${describeValue(arrays)}.`);
  }
  const first = checkQuantity("concatenate", arrays[0]);
  const rowShape = first.shape.slice(1);
  let { scaling } = first;
  let rows = 0;
  for (const array of arrays) {
    if (!sameShape(checkQuantity("concatenate", array).shape.slice(1), rowShape)) {
      throw new RangeError(
        `Cannot join arrays of shapes ${formatShape(first.shape)} and ${formatShape(array.shape)}.`,
      );
    }
    const joined = reconcileSum({ unit: first.unit, scaling }, array).scaling;
    scaling = joined;
    rows += array.length;
  }
  const target = new CosmoArray(new Float64Array(0), { unit: first.unit, scaling });
  const isReady = (array: CosmoArray): boolean =>
    array.values.constructor === first.values.constructor &&
    array.withValues(Float64Array.of(1), []).like(target).value === 1;
  const parts = arrays.every(isReady) ? arrays : arrays.map((array) => array.like(target));
  const values = allocateLike(
    parts[0].values,
    parts.reduce((size, part) => size + part.values.length, 0),
  );
  let at = 0;
  for (const part of parts) {
    values.set(part.values as never, at);
    at += part.values.length;
  }
  return target.withValues(values, [rows, ...rowShape]);
}

/** Makes each array a row of a new one: scalars give a list, and vectors a table. */
export function stack(arrays: readonly CosmoArray[]): CosmoArray {
  if (!Array.isArray(arrays)) return concatenate(arrays);
  return concatenate(arrays.map((array) => checkQuantity("stack", array).reshape([1, ...array.shape])));
}

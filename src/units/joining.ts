import { joinArrays } from "../arrays/numeric-array";
import { describeValue } from "../support/options";
import { CosmoArray, checkQuantity } from "./cosmo-array";
import { reconcileSum } from "./scaling";
import { formatShape, sameShape } from "./shape";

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
    scaling = reconcileSum({ unit: first.unit, scaling }, array).scaling;
    rows += array.length;
  }
  const target = new CosmoArray(new Float64Array(0), { unit: first.unit, scaling });
  // Parts that need no conversion keep their type, so that IDs stay exact.
  const isReady = (array: CosmoArray): boolean =>
    array.values.constructor === first.values.constructor &&
    array.withValues(Float64Array.of(1), []).like(target).value === 1;
  const parts = arrays.every(isReady) ? arrays : arrays.map((array) => array.like(target));
  return target.withValues(joinArrays(parts.map(({ values }) => values)), [rows, ...rowShape]);
}

/** Makes each array a row of a new one: scalars give a list, and vectors a table. */
export function stack(arrays: readonly CosmoArray[]): CosmoArray {
  if (!Array.isArray(arrays)) return concatenate(arrays);
  return concatenate(arrays.map((array) => checkQuantity("stack", array).reshape([1, ...array.shape])));
}

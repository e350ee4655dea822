import { isList, type NumericArray } from "../arrays/numeric-array";
import { everyRow } from "../arrays/rows";
import { takeRows } from "../arrays/take-rows";
import { describeValue, wrongType } from "../support/options";
import type { Measured } from "./elementwise";
import { asMask, type Mask } from "./mask";
import { checkIndex, formatShape, sizeOf } from "./shape";

export function checkRank(caller: string, array: Measured, rank: 1 | 2): void {
  if (array.shape.length === rank) return;
  const wanted = rank === 1 ? "one value a row" : "rows and columns";
  throw new RangeError(`${caller}: expected ${wanted}, received shape ${formatShape(array.shape)}.`);
}

export function rowCount(array: Measured): number {
  if (array.shape.length === 0) throw new RangeError("A scalar has no rows. Its number is .value.");
  return array.shape[0];
}

function withRows<T extends NumericArray>(
  array: Measured<T>,
  values: T,
  shape: readonly number[],
): Measured<T> {
  return { values, shape, unit: array.unit, scaling: array.scaling };
}

/** Shares its values with `array`. */
export function sliceRows<T extends NumericArray>(
  array: Measured<T>,
  start: number,
  end: number,
): Measured<T> {
  const length = rowCount(array);
  const clamp = (index: number): number => {
    if (!Number.isInteger(index))
      throw new RangeError(`slice: expected a whole number, received ${describeValue(index)}.`);
    return index < 0 ? Math.max(length + index, 0) : Math.min(index, length);
  };
  const [first, rest] = [clamp(start), array.shape.slice(1)];
  const last = Math.max(first, clamp(end));
  const values = array.values.subarray(first * sizeOf(rest), last * sizeOf(rest)) as T;
  return withRows(array, values, [last - first, ...rest]);
}

export function oneRow<T extends NumericArray>(array: Measured<T>, index: number): Measured<T> {
  const row = checkIndex("row", index, rowCount(array));
  return withRows(array, sliceRows(array, row, row + 1).values, array.shape.slice(1));
}

/** A mask, booleans (a Uint8Array is flags too), or row numbers. */
export type RowChoice = Mask | readonly boolean[] | ArrayLike<number>;

function chosenRows(selection: RowChoice, length: number): Uint32Array {
  const mask = asMask(selection);
  if (mask) {
    const rows = mask.indices();
    if (mask.length === length) return rows;
    throw new RangeError(`select: the mask has ${mask.length} rows, and the array has ${length}.`);
  }
  if (!isList(selection)) {
    throw wrongType("select", "a Mask, booleans or row numbers", selection);
  }
  const rows = new Uint32Array(selection.length);
  for (let i = 0; i < rows.length; i++) rows[i] = checkIndex("row", selection[i], length);
  return rows;
}

export function selectRows<T extends NumericArray>(array: Measured<T>, selection: RowChoice): Measured<T> {
  const rows = chosenRows(selection, rowCount(array));
  const rest = array.shape.slice(1);
  return withRows(array, takeRows(array.values, sizeOf(rest), rows), [rows.length, ...rest]);
}

export function oneColumn<T extends NumericArray>(array: Measured<T>, index: number): Measured<T> {
  checkRank("column", array, 2);
  const [length, stride] = array.shape;
  const first = checkIndex("column", index, stride);
  return withRows(array, takeRows(array.values, stride, everyRow(length), first), [length]);
}

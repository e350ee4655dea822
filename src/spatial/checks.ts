// The refusals that calls on points share, on one rank or many. `caller` starts each message.
import { constants } from "node:buffer";
import { availableParallelism } from "node:os";
import { types } from "node:util";
import { copyField } from "../arrays/native-copies";
import { isFloatArray } from "../arrays/numeric-array";
import { checkChoice, checkInteger, checkOptions, expected } from "../support/options";
import type { PointOptions, Points, Precision, RunOptions, Space, SpaceOptions } from "./types";

export const SPACE_OPTIONS: readonly string[] = ["dim", "boxSize"];
export const RUN_OPTIONS: readonly string[] = ["backend", "device", "threads", "signal", "onProgress"];
export const POINT_OPTIONS: readonly string[] = [...SPACE_OPTIONS, ...RUN_OPTIONS, "outputOrder"];

const MAX_DIM: number = 10;
export const MAX_POINTS: number = 2 ** 31 - 1;

export interface RunSettings extends RunOptions {
  backend: "auto" | "cpu" | "cuda";
  threads: number;
}

export function precisionOf(values: Points): Precision {
  return types.isFloat32Array(values) ? "float32" : "float64";
}

/** A finite length, which may be 0. */
export function checkLength(what: string, value: unknown): number {
  if (typeof value === "number" && value >= 0 && value < Infinity) return value;
  const isObject = typeof value === "object" && value !== null;
  const remedy = isObject ? "Give a plain number, in the units of the points." : "";
  throw expected(what, "a finite number of at least 0", value, remedy);
}

/** An array whose buffer was transferred has length 0, and would pass for an empty one. */
export function checkAttached(what: string, array: ArrayBufferView): void {
  if (array.byteLength > 0) return;
  try {
    new Uint8Array(array.buffer);
  } catch {
    throw new TypeError(`${what}: the array's buffer has been detached. Transfer a copy instead.`);
  }
}

export function checkReals(what: string, value: unknown): Points {
  if (!isFloatArray(value)) {
    const holdsValues = typeof value === "object" && value !== null && "values" in value;
    let remedy = holdsValues && isFloatArray(value.values) ? "Pass its .values." : "";
    if (types.isTypedArray(value)) remedy = "Convert it with Float64Array.from(array, Number).";
    if (Array.isArray(value)) remedy = "Convert it with Float64Array.from(array.flat()).";
    throw expected(what, "a Float32Array or a Float64Array", value, remedy);
  }
  checkAttached(what, value);
  return value;
}

/** Returns how many points there are. The native core finds those that are not finite. */
export function checkPoints(what: string, value: unknown, dim: number): number {
  const { length } = checkReals(what, value);
  if (length % dim !== 0) {
    throw new RangeError(
      `${what}: expected a length that dim (${dim}) divides, received ${length}. Set dim to the values a point.`,
    );
  }
  if (length / dim > MAX_POINTS) {
    throw new RangeError(
      `${what}: expected at most ${MAX_POINTS} points, received ${length / dim}. Spread them over ranks.`,
    );
  }
  return length / dim;
}

export function checkSpace(caller: string, { dim = 3, boxSize = 0 }: SpaceOptions = {}): Space {
  checkInteger(`${caller}: dim`, dim, 1, MAX_DIM);
  const what = `${caller}: boxSize`;
  const isList = Array.isArray(boxSize) || isFloatArray(boxSize);
  if (!isList) return { dim, boxSize: new Array<number>(dim).fill(checkLength(what, boxSize)) };
  if (boxSize.length !== dim) throw expected(what, `one size, or one for each of ${dim} axes`, boxSize);
  return { dim, boxSize: Array.from(boxSize, (size, axis) => checkLength(`${what}[${axis}]`, size)) };
}

export function checkRun(caller: string, options: RunOptions = {}): RunSettings {
  const { backend = "auto", threads = availableParallelism(), device, signal, onProgress } = options;
  checkChoice(`${caller}: backend`, backend, ["auto", "cpu", "cuda"]);
  if (device !== undefined) checkInteger(`${caller}: device`, device, 0, 2 ** 20);
  checkOptions(caller, { threads, signal, onProgress }, RUN_OPTIONS);
  return { backend, threads, device, signal, onProgress };
}

export function checkOutputOrder(caller: string, options: PointOptions = {}): "input" | "z" {
  const { outputOrder = "input" } = options;
  return checkChoice(`${caller}: outputOrder`, outputOrder, ["input", "z"]);
}

/** Any k will do when there are neither points nor queries. */
export function checkK(what: string, value: unknown, pointCount: number, queryCount: number): number {
  const k = checkInteger(what, value, 1, MAX_POINTS);
  if (k <= pointCount || pointCount + queryCount === 0) return k;
  throw new RangeError(`${what}: expected at most the number of points (${pointCount}), received ${k}.`);
}

export function checkTableSize(caller: string, rows: number, width: number): void {
  if (rows * width <= constants.MAX_LENGTH) return;
  const message =
    `${caller}: the result would have ${rows} x ${width} values, and a typed array holds ` +
    `${constants.MAX_LENGTH}. Use \`reduce\`, which is given the table in batches.`;
  throw Object.assign(new RangeError(message), { code: "HALOTREE_TOO_LARGE" });
}

/** Returns how many values `field` has for each of `count` rows. */
export function checkRowWidth(what: string, field: ArrayLike<unknown>, count: number): number {
  const width = count === 0 && field.length === 0 ? 1 : field.length / count;
  if (Number.isInteger(width) && width >= 1) return width;
  throw new RangeError(
    `${what}: expected the same number of values for each of ${count} points, received ${field.length}.`,
  );
}

/** A private copy of `width` reals for each of `count` rows. */
export function copyColumns(what: string, value: unknown, count: number, width = 1): Points {
  const values = checkReals(what, value);
  if (values.length === count * width) return copyField(values);
  throw new RangeError(
    `${what}: expected ${count * width} values (${width} for each of ${count} rows), received ${values.length}.`,
  );
}

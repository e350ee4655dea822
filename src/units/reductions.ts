import { allocateLike, type NumericArray, scaled } from "../arrays/numeric-array";
import { everyRow } from "../arrays/rows";
import type { Measured } from "./elementwise";
import { checkIndex, formatShape, type Shape, sameShape, sizeOf } from "./shape";

/** The values that reduce to one result: `count` of them from `start`, `step` apart. */
interface Lane {
  start: number;
  step: number;
  count: number;
}

/** Calls `reduce` for each line along `axis`, or once for all values, and gathers its answers. */
function alongAxis<T extends NumericArray>(
  array: Measured,
  axis: number | undefined,
  like: T,
  reduce: (lane: Lane) => number | bigint,
): Measured<T> {
  const extents = axis === undefined ? [array.values.length] : array.shape;
  const at = checkIndex("axis", axis ?? 0, extents.length);
  const shape: Shape = extents.filter((_, other) => other !== at);
  const lane: Lane = { start: 0, step: sizeOf(extents.slice(at + 1)), count: extents[at] };
  const values = allocateLike(like, sizeOf(shape));
  for (let i = 0; i < values.length; i++) {
    lane.start = (i - (i % lane.step)) * lane.count + (i % lane.step);
    values[i] = reduce(lane);
  }
  return { values, shape, unit: array.unit, scaling: array.scaling };
}

/** Pairwise, so that the rounding error grows with the logarithm of the count. */
function sumLane(x: Float64Array, start: number, step: number, count: number): number {
  if (count > 256) {
    const half = Math.floor(count / 2);
    return sumLane(x, start, step, half) + sumLane(x, start + half * step, step, count - half);
  }
  let total = 0;
  for (let i = 0; i < count; i++) total += x[start + i * step];
  return total;
}

export function sum(array: Measured, axis?: number): Measured<Float64Array> {
  const x = scaled(array.values, 1);
  return alongAxis(array, axis, x, ({ start, step, count }) => sumLane(x, start, step, count));
}

/** One weight for each value, from as many or from one a row. */
function spreadWeights(array: Measured, weights: Measured): Float64Array {
  const given = scaled(weights.values, 1);
  if (sameShape(array.shape, weights.shape)) return given;
  if (!sameShape(array.shape.slice(0, 1), weights.shape)) {
    throw new RangeError(
      `Weights of shape ${formatShape(weights.shape)} do not fit values of shape ${formatShape(array.shape)}.`,
    );
  }
  const width = sizeOf(array.shape.slice(1));
  return new Float64Array(array.values.length).map((_, i) => given[Math.floor(i / width)]);
}

/** The mean, or the standard deviation about it. */
export function moment(
  kind: "mean" | "std",
  array: Measured,
  axis?: number,
  weights?: Measured,
): Measured<Float64Array> {
  const x = scaled(array.values, 1);
  const w = weights && spreadWeights(array, weights);
  const terms = w || kind === "std" ? new Float64Array(x.length) : x;
  return alongAxis(array, axis, x, ({ start, step, count }) => {
    const end = start + count * step;
    const total = w ? sumLane(w, start, step, count) : count;
    if (w) for (let i = start; i < end; i += step) terms[i] = w[i] * x[i];
    const mean = sumLane(w ? terms : x, start, step, count) / total;
    if (kind === "mean") return mean;
    for (let i = start; i < end; i += step) terms[i] = (w ? w[i] : 1) * (x[i] - mean) ** 2;
    return Math.sqrt(sumLane(terms, start, step, count) / total);
  });
}

/** The place in the lane of the first least or greatest value, or of the first NaN. */
export function extremePlace(kind: "min" | "max", x: NumericArray, { start, step, count }: Lane): number {
  if (count === 0) throw new RangeError(`${kind}: there are no values.`);
  let best = x[start];
  let place = 0;
  for (let i = 0; i < count; i++) {
    const value = x[start + i * step];
    if (Number.isNaN(value)) return i;
    if (kind === "min" ? value < best : value > best) [best, place] = [value, i];
  }
  return place;
}

export function extreme<T extends NumericArray>(
  kind: "min" | "max",
  array: Measured<T>,
  axis?: number,
): Measured<T> {
  const x = array.values;
  return alongAxis(array, axis, x, (lane) => x[lane.start + lane.step * extremePlace(kind, x, lane)]);
}

export function percentile(array: Measured, percent: number, axis?: number): Measured<Float64Array> {
  if (!(percent >= 0 && percent <= 100))
    throw new RangeError(`percentile: expected 0 to 100, received ${percent}.`);
  const x = scaled(array.values, 1);
  return alongAxis(array, axis, x, ({ start, step, count }) => {
    return percentileOfSorted(new Float64Array(count).map((_, i) => x[start + i * step]).sort(), percent);
  });
}

export function percentileOfSorted(sorted: Float64Array, percent: number): number {
  if (sorted.length === 0 || Number.isNaN(sorted[sorted.length - 1])) return Number.NaN;
  const place = (percent / 100) * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below === above || below === -Infinity ? below : below + (place % 1) * (above - below);
}

export function runningSum(values: NumericArray): Float64Array {
  const totals = scaled(values, 1).slice();
  for (let i = 1; i < totals.length; i++) totals[i] += totals[i - 1];
  return totals;
}

/** The rows in ascending order of value; equal values keep their order, and NaN comes last. */
export function ascendingOrder(x: NumericArray): Uint32Array {
  const tie = (i: number, j: number): number =>
    Number(Number.isNaN(x[i])) - Number(Number.isNaN(x[j])) || i - j;
  return everyRow(x.length).sort((i, j) => (x[i] < x[j] ? -1 : x[i] > x[j] ? 1 : tie(i, j)));
}

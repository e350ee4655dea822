// Functions of several arrays, named as in NumPy.
import { allocateLike, isBigIntArray, scaled } from "../arrays/numeric-array";
import { lastAtOrBefore } from "../arrays/rows";
import { checkChoice, checkOptions, wrongType } from "../support/options";
import { asQuantity, CosmoArray, type Operand } from "./cosmo-array";
import { checkRank } from "./indexing";
import { concatenate } from "./joining";
import { asMask, type Mask } from "./mask";
import { broadcastShape, forEachRun, type Shape, sizeOf } from "./shape";

/** For each element of `shape`, where an array of shape `own` keeps its value. */
function placesIn(shape: Shape, own: Shape): Uint32Array {
  const places = new Uint32Array(sizeOf(shape));
  forEachRun(shape, own, [], (out, count, i, step) => {
    for (const end = out + count; out < end; out++, i += step) places[out] = i;
  });
  return places;
}

/**
 * `whenTrue` where the mask holds, and `whenFalse` elsewhere, in the unit of the first that has one.
 * A mask with one flag a row chooses whole rows. A plain 0, infinity or NaN suits every unit.
 */
export function where(mask: Mask | readonly boolean[], whenTrue: Operand, whenFalse: Operand): CosmoArray {
  const flags =
    asMask(mask) ?? (Array.isArray(mask) && mask.length === 0 ? asMask(new Uint8Array(0)) : undefined);
  if (!flags) throw wrongType("where", "a Mask or booleans", mask);
  const lead =
    [whenTrue, whenFalse].find((side) => side instanceof CosmoArray) ?? new CosmoArray(new Float64Array(0));
  const [a, b] = [whenTrue, whenFalse].map((side) => {
    const operand = lead.operand("where", side);
    // Beside IDs a whole number takes their type, so that they stay exact.
    const isWhole = (typeof side === "bigint" || Number.isSafeInteger(side)) && isBigIntArray(lead.values);
    if (!isWhole) return operand;
    const stored = allocateLike(lead.values, 1);
    stored[0] = BigInt(side as number);
    return stored[0] === BigInt(side as number) ? operand.withValues(stored) : operand;
  });
  const valueShape = broadcastShape(a.shape, b.shape);
  const byRow = flags.shape.length === 1 && valueShape.length > 1 && valueShape[0] === flags.length;
  const flagShape = byRow ? valueShape.map((extent, axis) => (axis === 0 ? extent : 1)) : flags.shape;
  const shape = broadcastShape(flagShape, valueShape);
  const both = concatenate([a, b].map((side) => side.reshape([side.values.length])));
  const [atFlag, atTrue, atFalse] = [flagShape, a.shape, b.shape].map((own) => placesIn(shape, own));
  const [from, offset] = [both.values, a.values.length];
  const values = allocateLike(from, atFlag.length);
  for (let i = 0; i < values.length; i++)
    values[i] = from[flags.values[atFlag[i]] ? atTrue[i] : offset + atFalse[i]];
  return both.withValues(values, shape);
}

/** Options of `interpolate`. */
export interface InterpolateOptions {
  /** What a point beyond the table gets: "nan" (the default), or the value at the "nearest" end, as in NumPy. */
  outside?: "nan" | "nearest";
}

/** The values at `x` of the straight lines through the points (`xs`, `ys`). `xs` must rise, or fall, throughout. */
export function interpolate(
  x: CosmoArray | number | ArrayLike<number>,
  xs: CosmoArray | ArrayLike<number>,
  ys: CosmoArray | ArrayLike<number>,
  options: InterpolateOptions = {},
): CosmoArray<Float64Array> {
  checkOptions("interpolate", options, ["outside"]);
  const clamps =
    checkChoice("interpolate: outside", options.outside ?? "nan", ["nan", "nearest"]) === "nearest";
  const [knots, heights] = [asQuantity("interpolate: xs", xs), asQuantity("interpolate: ys", ys)];
  checkRank("interpolate: xs", knots, 1);
  checkRank("interpolate: ys", heights, 1);
  if (knots.length !== heights.length || knots.length < 2) {
    throw new RangeError(
      `interpolate: expected two or more xs and as many ys, received ${knots.length} and ${heights.length}.`,
    );
  }
  const last = knots.length - 1;
  const sign = knots.values[last] < knots.values[0] ? -1 : 1;
  const [u, v] = [scaled(knots.values, sign), scaled(heights.values, 1)];
  const disorder = u.findIndex((knot, i) => !Number.isFinite(knot) || (i > 0 && knot <= u[i - 1]));
  if (disorder >= 0) {
    throw new RangeError(
      `interpolate: xs must be finite and rise, or fall, throughout; row ${disorder} does not. Order both by xs.argsort(), without repeats.`,
    );
  }
  const points = knots.operand("interpolate", x).asLimitOf(knots);
  // An end of the table, typed in another unit, comes back a few bits away.
  const slack = 8 * Number.EPSILON;
  const values = scaled(points.values, sign).map((point) => {
    if (point <= u[0]) return clamps || u[0] - point <= slack * Math.abs(u[0]) ? v[0] : Number.NaN;
    if (point >= u[last])
      return clamps || point - u[last] <= slack * Math.abs(u[last]) ? v[last] : Number.NaN;
    const below = lastAtOrBefore(u, point);
    const above = below + 1;
    if (point === u[below]) return v[below];
    return v[below] + ((point - u[below]) / (u[above] - u[below])) * (v[above] - v[below]);
  });
  return heights.withValues(values, points.shape);
}

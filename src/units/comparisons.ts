import { asNumbers, isBigIntArray, type NumericArray, scaled } from "../arrays/numeric-array";
import { checkCompatible, type Measured } from "./elementwise";
import { isTakenAsComoving, warnIfTakenAsComoving } from "./frameless";
import { Mask } from "./mask";
import { asPhysical, conform, reconcileSum, unitFactor } from "./scaling";
import { broadcastShape, forEachRun, sizeOf } from "./shape";

export type Comparison = "lt" | "le" | "gt" | "ge" | "eq" | "ne";

/** Each comparison, by its operator. */
export const OPERATORS = { "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne" } as const;

/** Which outcomes satisfy a comparison: bit 0 less, 1 equal, 2 greater, 3 unordered (NaN). */
const OUTCOMES: Record<Comparison, number> = { lt: 1, le: 3, gt: 4, ge: 6, eq: 2, ne: 13 };

// Values that differ only by the rounding of a conversion are equal: r.le(r.max().toPhysical()) keeps every row.
const CONVERSION_ERROR = 8 * Number.EPSILON;

/** Refuses a number that stands for a 64-bit integer but has already lost its last digits. */
function checkNotRounded(numbers: NumericArray): void {
  if (isBigIntArray(numbers)) return;
  const rounded = numbers.find(
    (value) => Number.isFinite(value) && Math.abs(value) > Number.MAX_SAFE_INTEGER,
  );
  if (rounded === undefined) return;
  throw new RangeError(
    `${rounded} is beyond 2^53, so it may have been rounded. Write it as a BigInt, as in 123n.`,
  );
}

/** Warns if a threshold with no frame would have chosen other values had it been physical. */
export function compare(a: Measured, b: Measured, comparison: Comparison): Mask {
  const mask = compareAsGiven(a, b, comparison);
  const [typed, array] = a.scaling.frame === "either" ? [a, b] : [b, a];
  if (!isTakenAsComoving(typed, array)) return mask;
  const physical = { ...typed, scaling: asPhysical(typed.scaling) };
  const other =
    typed === a ? compareAsGiven(physical, b, comparison) : compareAsGiven(a, physical, comparison);
  if (Buffer.compare(mask.values, other.values) !== 0) warnIfTakenAsComoving(typed, array);
  return mask;
}

function compareAsGiven(a: Measured, b: Measured, comparison: Comparison): Mask {
  checkCompatible("compare", a, b);
  const { left, right } = reconcileSum(a, b);
  const shape = broadcastShape(a.shape, b.shape);
  const convertLeft = a.values.length < b.values.length;
  const factor = convertLeft ? (left / right) * unitFactor(a, b) : (right / left) * unitFactor(b, a);
  const x = convertLeft && factor !== 1 ? scaled(a.values, factor) : a.values;
  const y = !convertLeft && factor !== 1 ? scaled(b.values, factor) : b.values;
  const values = new Uint8Array(sizeOf(shape));
  const outcomes = OUTCOMES[comparison];
  if (isBigIntArray(x) || isBigIntArray(y)) {
    if (comparison === "eq" || comparison === "ne") for (const side of [x, y]) checkNotRounded(side);
    forEachRun(shape, a.shape, b.shape, (out, count, i, iStep, j, jStep) => {
      for (const end = out + count; out < end; out++, i += iStep, j += jStep) {
        values[out] = (outcomes >> (x[i] < y[j] ? 0 : x[i] > y[j] ? 2 : x[i] >= y[j] ? 1 : 3)) & 1;
      }
    });
    return new Mask(values, shape);
  }
  // The same loop again, so that the usual one is never slowed by having seen a BigInt.
  const [p, q] = [asNumbers(x), asNumbers(y)];
  const slack = factor === 1 ? 0 : CONVERSION_ERROR;
  forEachRun(shape, a.shape, b.shape, (out, count, i, iStep, j, jStep) => {
    for (const end = out + count; out < end; out++, i += iStep, j += jStep) {
      const u = p[i];
      const v = q[j];
      const equal = u === v || Math.abs(u - v) < slack * Math.abs(v);
      values[out] = (outcomes >> (equal ? 1 : u < v ? 0 : u > v ? 2 : 3)) & 1;
    }
  });
  return new Mask(values, shape);
}

/** Whether each value is among `members`, compared exactly. */
export function membership(array: Measured, members: Measured): Mask {
  checkCompatible("compare", array, members);
  const { values } = array;
  const factor = unitFactor(members, array) * conform(members, array).factor;
  if (isBigIntArray(values)) checkNotRounded(members.values);
  const wanted = new Set<number | bigint>();
  for (const member of factor === 1 ? members.values : scaled(members.values, factor)) {
    if (!isBigIntArray(values)) wanted.add(Number(member));
    else if (typeof member === "bigint" || Number.isInteger(member)) wanted.add(BigInt(member));
  }
  const flags = new Uint8Array(values.length);
  for (let i = 0; i < flags.length; i++) flags[i] = wanted.has(values[i]) ? 1 : 0;
  return new Mask(flags, array.shape);
}

import { checkOptions } from "../support/options";
import { CosmoArray } from "../units/public";
import { checkColumn, isValues } from "./axis";
import type { Measured, PlotValues } from "./measured";

/** The length of an error bar on either side of each point; or the values at which each bar ends. */
export type PlotErrors = PlotValues | number | { low: PlotValues; high: PlotValues };

/** Values in an axis's unit and frame. Plain numbers are in those already. One value is repeated to `length`. */
export function numbersOn(what: string, on: Measured, values: unknown, length?: number): Float64Array {
  const isScalar = typeof values === "number" || (values instanceof CosmoArray && values.shape.length === 0);
  if (!isScalar) checkColumn(what, values, length);
  let numbers: Float64Array;
  try {
    numbers = on.convert(typeof values === "number" ? [values] : (values as PlotValues));
  } catch (error) {
    const { message } = error as Error;
    throw new RangeError(`${what}: cannot go on an axis in ${on.axis.unit || "pure numbers"}. ${message}`);
  }
  return isScalar ? new Float64Array(length ?? 1).fill(numbers[0]) : numbers;
}

/** The ends of the error bars through `centres`. */
export function errorsOn(
  what: string,
  on: Measured,
  centres: Float64Array,
  errors: PlotErrors | undefined,
): { low: Float64Array; high: Float64Array } | undefined {
  if (errors === undefined) return undefined;
  const { length } = centres;
  if (typeof errors === "number" || isValues(errors)) {
    const sizes = numbersOn(what, on, errors, length);
    if (sizes.some((size) => size < 0)) throw new RangeError(`${what}: an error cannot be negative.`);
    return {
      low: centres.map((value, at) => value - sizes[at]),
      high: centres.map((value, at) => value + sizes[at]),
    };
  }
  checkOptions(what, errors, ["low", "high"]);
  const [low, high] = (["low", "high"] as const).map((end) =>
    numbersOn(`${what}.${end}`, on, errors[end], length),
  );
  const row = low.findIndex((end, at) => end > high[at]);
  if (row >= 0) {
    throw new RangeError(
      `${what}: low is above high in row ${row}. They are the ends of each bar, not its lengths.`,
    );
  }
  return { low, high };
}

import { extentOf } from "../arrays/numeric-array";
import { superscript } from "../support/format";
import type { Axis, Range } from "./chart";

export interface Tick {
  value: number;
  text: string;
}

/** A value as it is spaced on the page: itself, or its logarithm. NaN if the axis cannot show it. */
export function scaled(log: boolean, value: number): number {
  const result = log ? Math.log10(value) : value;
  return Number.isFinite(result) ? result : Number.NaN;
}

function unscaled(log: boolean, value: number): number {
  return log ? 10 ** value : value;
}

/** Maps a value to its place along an axis, from 0 to 1. */
export function placeOn(axis: Pick<Axis, "log" | "range">): (value: number) => number {
  const [low, high] = axis.range.map((end) => scaled(axis.log, end));
  return (value) => (scaled(axis.log, value) - low) / (high - low);
}

/** The value at a place along an axis, from 0 to 1. */
export function valueAt({ log, range }: Pick<Axis, "log" | "range">, place: number): number {
  const [low, high] = range.map((end) => scaled(log, end));
  return unscaled(log, low + place * (high - low));
}

/** A range that holds every value, with `margin` of its length to spare at each end. It is never empty. */
export function rangeOf(arrays: readonly ArrayLike<number>[], log: boolean, margin = 0): Range {
  const extent = extentOf(arrays, log);
  if (!extent) return log ? [1, 10] : [0, 1];
  const [low, high] = extent.map((end) => scaled(log, end));
  const flat = high - low <= 1e-12 * Math.abs(high);
  if (margin === 0 && !flat) return extent;
  const spare = flat ? (log ? 0.5 : Math.abs(high) / 2 || 0.5) : margin * (high - low);
  return [unscaled(log, low - spare), unscaled(log, high + spare)];
}

/** A range for heights, which holds zero if the axis is linear. */
export function fromFoot(series: readonly ArrayLike<number>[], log: boolean): Range {
  const [low, high] = extentOf(series, log) ?? [1, 1];
  if (log) return [low / 2, high * 1.5];
  return low === 0 && high === 0 ? [0, 1] : [1.06 * Math.min(low, 0), 1.06 * Math.max(high, 0)];
}

/** Whether an axis's values are short enough to write without powers of ten. */
export function isPlain({ log, range }: Pick<Axis, "log" | "range">): boolean {
  const largest = Math.max(...range.map(Math.abs));
  return log ? Math.min(...range) >= 0.005 && largest < 20_000 : largest >= 1e-3 && largest < 1e5;
}

/** Round values along an axis, with their labels: no more than about `most`, and never fewer than two. */
export function ticksOf({ log, range }: Pick<Axis, "log" | "range">, most = 7): Tick[] {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const decades = Math.log10(high / low);
  const ticks = log && decades >= 1 ? logTicks(low, high, decades, most) : linearTicks(low, high, most);
  return ticks.length >= 2 || most > 20 ? ticks : ticksOf({ log, range }, most + 1);
}

/** The unlabelled ticks among `ticks`. */
export function minorTicksOf({ log, range }: Pick<Axis, "log" | "range">, ticks: readonly Tick[]): number[] {
  const [low, high] = range;
  if (ticks.length < 2) return [];
  const decades = Math.log10(high / low);
  if (log && decades >= 1) {
    const digits = decades <= 9 ? [1, 2, 3, 4, 5, 6, 7, 8, 9] : decades <= 40 ? [1] : [];
    return powersWithin(low, high, digits).map(({ value }) => value);
  }
  const step = ticks[1].value - ticks[0].value;
  return multiplesWithin(low, high, step / (step.toExponential(0).startsWith("2") ? 4 : 5));
}

function powersWithin(
  low: number,
  high: number,
  digits: number[],
): { value: number; digit: number; power: number }[] {
  const first = Math.floor(Math.log10(low));
  return Array.from({ length: Math.ceil(Math.log10(high)) - first + 1 }, (_, index) => first + index)
    .flatMap((power) => digits.map((digit) => ({ value: Number(`${digit}e${power}`), digit, power })))
    .filter(({ value }) => value >= low * (1 - 1e-9) && value <= high * (1 + 1e-9));
}

function multiplesWithin(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, index) => Number(((first + index) * step).toPrecision(14)));
}

function logTicks(low: number, high: number, decades: number, most: number): Tick[] {
  const stride = Math.ceil(decades / (most + 1));
  const plain = isPlain({ log: true, range: [low, high] });
  // Labels such as 2×10¹¹ are long, so they are used only where the powers of ten are too few.
  const isShort = plain || powersWithin(low, high, [1]).length < 2;
  return powersWithin(low, high, isShort && decades < 2 && 3 * decades <= most + 1 ? [1, 2, 5] : [1])
    .filter(({ power }) => power % stride === 0)
    .map(({ value, digit, power }) => ({
      value,
      text: plain ? String(value) : timesPower(String(digit), power),
    }));
}

function linearTicks(low: number, high: number, most: number): Tick[] {
  const rough = (high - low) / most;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((digit) => digit * unit >= rough) ?? 10);
  return multiplesWithin(low, high, step).map((value) => {
    const plain = value === 0 || isPlain({ log: false, range: [low, high] });
    const [digits, exponent] = value.toExponential().split("e");
    return { value, text: (plain ? String(value) : timesPower(digits, Number(exponent))).replace("-", "−") };
  });
}

function timesPower(digits: string, power: number): string {
  return `${digits === "1" ? "" : `${digits}×`}10${superscript(power)}`;
}

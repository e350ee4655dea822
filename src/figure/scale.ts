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

export function unscaled(log: boolean, value: number): number {
  return log ? 10 ** value : value;
}

/** Maps a value to its place along an axis, from 0 to 1. */
export function placeOn(axis: Pick<Axis, "log" | "range">): (value: number) => number {
  const [low, high] = axis.range.map((end) => scaled(axis.log, end));
  return (value) => (scaled(axis.log, value) - low) / (high - low);
}

/** The least and greatest values that an axis can show, if there are any. */
export function extentOf(arrays: readonly ArrayLike<number>[], log: boolean): Range | undefined {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const values of arrays) {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (!Number.isFinite(value) || (log && value <= 0)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : undefined;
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

/** Round values along an axis, with their labels. */
export function ticksOf({ log, range }: Pick<Axis, "log" | "range">): Tick[] {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const decades = Math.log10(high / low);
  return log && decades >= 1 ? logTicks(low, high, decades) : linearTicks(low, high);
}

function logTicks(low: number, high: number, decades: number): Tick[] {
  const stride = Math.ceil(decades / 8);
  const plain = isPlain({ log: true, range: [low, high] });
  const ticks: Tick[] = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.ceil(Math.log10(high)); power++) {
    if (power % stride !== 0) continue;
    for (const digit of decades < 2 ? [1, 2, 5] : [1]) {
      const value = Number(`${digit}e${power}`);
      if (value < low * (1 - 1e-9) || value > high * (1 + 1e-9)) continue;
      ticks.push({ value, text: plain ? String(value) : timesPower(String(digit), power) });
    }
  }
  return ticks;
}

function linearTicks(low: number, high: number): Tick[] {
  const rough = (high - low) / 7;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((digit) => digit * unit >= rough) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, index) => {
    const value = Number(((first + index) * step).toPrecision(14));
    const plain = value === 0 || isPlain({ log: false, range: [low, high] });
    const [digits, exponent] = value.toExponential().split("e");
    return { value, text: (plain ? String(value) : timesPower(digits, Number(exponent))).replace("-", "−") };
  });
}

function timesPower(digits: string, power: number): string {
  return `${digits === "1" ? "" : `${digits}×`}10${superscript(power)}`;
}

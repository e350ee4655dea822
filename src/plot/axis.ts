import { checkValues } from "../analysis/statistics";
import { extentOf, isList } from "../arrays/numeric-array";
import type { Range } from "../figure/chart";
import { rangeOf, scaled } from "../figure/scale";
import { escapeTex } from "../figure/text/tex";
import { formatCount, formatUnit, withUnit } from "../support/format";
import { describeValue, wrongType } from "../support/options";
import { withoutFactor } from "../units/display-unit";
import { CosmoArray, Unit } from "../units/public";
import type { Measured, PlotValues } from "./measured";
import type { PlotAxisOptions, PlotColourOptions, PlotOptions, PlotRange } from "./options";

/** How an axis is drawn. What a plot leaves open is decided from the values. */
export interface AxisStyle {
  label?: string;
  unit?: string | Unit;
  comoving?: boolean;
  log?: boolean;
  range?: PlotRange;
  /** False leaves the unit off a label that the user wrote. */
  showUnit?: boolean;
}

export interface AxisDefaults extends AxisStyle {
  /** The range to show when none is given. */
  fit?: (series: Float64Array[], log: boolean) => Range;
}

/** What the user asked of each axis. */
export function stylesOf(
  o: PlotOptions & PlotAxisOptions & PlotColourOptions,
): Record<"x" | "y" | "colour", AxisStyle> {
  const shared = { comoving: o.comoving, showUnit: o.showUnits };
  return {
    x: { label: o.xLabel, unit: o.xUnit, range: o.xRange, log: o.logX, ...shared },
    y: { label: o.yLabel, unit: o.yUnit, range: o.yRange, log: o.logY, ...shared },
    colour: { label: o.colourLabel, unit: o.colourUnit, range: o.colourRange, log: o.logColour, ...shared },
  };
}

export function isValues(value: unknown): value is PlotValues {
  return value instanceof CosmoArray || isList(value);
}

/** One number a row, as a quantity. */
export function checkColumn(what: string, values: unknown, length?: number): CosmoArray {
  if (!isValues(values)) throw wrongType(what, "an array", values);
  return checkValues(what, values instanceof CosmoArray ? values : plainNumbers(what, values), length);
}

function plainNumbers(what: string, values: ArrayLike<unknown>): Float64Array {
  return Float64Array.from(values, (value) => {
    if (typeof value === "number") return value;
    if (typeof value === "bigint" && Number.isSafeInteger(Number(value))) return Number(value);
    const remedy = value instanceof CosmoArray ? " Join quantities with stack()." : "";
    throw new TypeError(`${what}: expected numbers, received ${describeValue(value)} among them.${remedy}`);
  });
}

/** Puts arrays on one axis, in one unit and one frame, which the label names. */
export function measure(
  what: string,
  arrays: readonly CosmoArray[],
  asked: AxisStyle,
  defaults: AxisDefaults = {},
): Measured {
  const [first] = arrays;
  const unit = Unit.parse(asked.unit ?? defaults.unit ?? withoutFactor(first));
  const canBeComoving = arrays.every(
    (array) => array.convertibleToComoving && array.scaleExponent === first.scaleExponent,
  );
  const comoving = asked.comoving ?? ((defaults.comoving ?? first.comoving) && canBeComoving);
  // Each array goes by its own scale factor, so that several epochs can share an axis.
  const reframe = (array: CosmoArray): CosmoArray =>
    comoving && array.scaleExponent !== 0 ? array.toComoving() : array.toPhysical();
  const lead = arrays.find((array) => array.scaleFactor !== undefined);
  const target = (lead ? reframe(lead.withValues(new Float64Array(0))) : first).to(unit);
  const convert = (values: PlotValues): Float64Array => {
    if (!(values instanceof CosmoArray)) return plainNumbers(what, values);
    return (values.scaleFactor === undefined ? values.like(target) : reframe(values).to(unit)).values;
  };
  const series = arrays.map(convert);
  const log = asked.log ?? defaults.log ?? isHeavyTailed(series);
  const fit = defaults.fit ?? ((all, isLog) => rangeOf(all, isLog, 0.04));
  const limits = asked.range ?? defaults.range;
  const range = limits === undefined ? fit(series, log) : checkRange(what, limits, log, convert);
  // A run with no cosmology has only one frame.
  const isStatic = !comoving && arrays.every(({ scaleFactor, h }) => scaleFactor === 1 && h === undefined);
  const unitLabel = formatUnit(isStatic ? String(target.unit) : target.unitLabel);
  const ownLabel = asked.showUnit === false ? asked.label : undefined;
  // A default can be a field's name in a file, which is never TeX.
  const label = ownLabel ?? withUnit(asked.label ?? escapeTex(defaults.label ?? ""), unitLabel);
  return {
    axis: { label, unit: unitLabel, log, range, fixed: limits !== undefined },
    quantity: (numbers) => target.withValues(numbers, [numbers.length]),
    unit,
    series,
    convert,
  };
}

function checkRange(what: string, limits: PlotRange, log: boolean, convert: Measured["convert"]): Range {
  const ends = Array.isArray(limits)
    ? limits.flatMap((end) => [...convert(end instanceof CosmoArray ? end : [end])])
    : [...(limits instanceof CosmoArray ? convert(limits) : [])];
  const [low, high] = ends;
  if (ends.length === 2 && scaled(log, low) < scaled(log, high)) return [low, high];
  const wanted = `two ${log ? "positive " : ""}values, the lower first`;
  throw new RangeError(
    `${what}: expected a range of ${wanted}, received ${ends.length ? `[${ends}]` : describeValue(limits)}.`,
  );
}

/** The value that `fraction` of those on an axis lie below, estimated from a few thousand of them. */
export function roughQuantile(series: readonly Float64Array[], log: boolean, fraction: number): number {
  const shown = series.map((values) => values.filter((value) => !Number.isNaN(scaled(log, value))));
  const stride = Math.ceil(shown.reduce((total, values) => total + values.length, 0) / 5003);
  const sample = shown.flatMap((values) => [...values.filter((_, index) => index % stride === 0)]);
  return Float64Array.from(sample).sort()[Math.round(fraction * (sample.length - 1))] ?? Number.NaN;
}

/** Whether a linear axis would crush most values against zero. */
function isHeavyTailed(series: Float64Array[]): boolean {
  const [least, greatest] = extentOf(series, false) ?? [0, 0];
  return least >= 0 && greatest > 20 * roughQuantile(series, true, 0.5);
}

/** How many rows have a value that its axis cannot show, and why; nothing if there are none. */
function hiddenRows(axes: Measured[]): string | undefined {
  let hidden = 0;
  axes[0].series.forEach(({ length }, set) => {
    for (let row = 0; row < length; row++) {
      if (axes.some(({ axis, series }) => Number.isNaN(scaled(axis.log, series[set][row])))) hidden++;
    }
  });
  const reason = axes.some(({ axis }) => axis.log) ? "zero, negative or not finite" : "not finite";
  return hidden > 0 ? `${formatCount(hidden)} with a value that is ${reason}` : undefined;
}

/** Says how many rows cannot be drawn, as a logarithmic axis would otherwise hide its zeros in silence. */
export function noteOnHidden(...axes: Measured[]): string | undefined {
  const rows = hiddenRows(axes);
  return rows && `Not shown: ${rows}`;
}

/** Says how many points have no place on the colour bar. */
export function noteOnUncoloured(colour: Measured | undefined): string | undefined {
  const rows = colour && hiddenRows([colour]);
  return rows && `In grey: ${rows}`;
}

export function joinNotes(...notes: (string | undefined)[]): string | undefined {
  return notes.filter(Boolean).join(". ") || undefined;
}

import type { Layer } from "../figure/chart";
import { seriesColour } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { rangeOf } from "../figure/scale";
import { checkOptions } from "../support/options";
import { checkColumn, isValues, joinNotes, measure, noteOnHidden, noteOnUncoloured, stylesOf } from "./axis";
import { errorsOn, type PlotErrors } from "./errors";
import type { Measured, PlotValues } from "./measured";
import {
  AXIS_OPTIONS,
  COLOUR_OPTIONS,
  checkPlotOptions,
  namedItems,
  type PlotAxisOptions,
  type PlotColourOptions,
  type PlotOptions,
} from "./options";
import { present } from "./present";
import { markerFor, sampleRows } from "./sample";

/** One set of points for `plot.scatter`. */
export interface PlotSeries {
  x: PlotValues;
  y: PlotValues;
  /** The error bars along x. */
  xError?: PlotErrors;
  /** The error bars along y. */
  yError?: PlotErrors;
  /** Joins this series with a line, in the order given. */
  line?: boolean;
  /** What hovering over each point shows. */
  labels?: readonly string[];
}

/** Options of `plot.scatter`. */
export interface ScatterPlotOptions extends PlotOptions, PlotAxisOptions, PlotColourOptions {
  /** A value for each point of a single series, shown as its colour. */
  colour?: PlotValues;
  /** Joins every series with a line. */
  line?: boolean;
  /** Makes a length the same on both axes. */
  equalScales?: boolean;
  /** Beyond this many points (100,000), an even sample is drawn, and the figure says so. */
  maxPoints?: number;
}

const CALLER = "plot.scatter";

function isSeries(value: unknown): value is PlotSeries {
  return typeof value === "object" && value !== null && "x" in value && isValues(value.x);
}

/** One quantity against another, as points or lines. Several series go by name: `{ ours: { x, y }, theirs: { x, y } }`. */
export async function scatter(
  data: PlotSeries | Record<string, PlotSeries>,
  options: ScatterPlotOptions = {},
): Promise<Figure> {
  checkPlotOptions(CALLER, options, [
    ...AXIS_OPTIONS,
    ...COLOUR_OPTIONS,
    "colour",
    "line",
    "equalScales",
    "maxPoints",
  ]);
  const items = namedItems(CALLER, data, "{ x, y }", isSeries);
  for (const { item } of items) checkSeries(item);
  const xs = items.map(({ item }) => checkColumn(`${CALLER}: x`, item.x));
  const ys = items.map(({ item }, set) => checkColumn(`${CALLER}: y`, item.y, xs[set].length));
  const styles = stylesOf(options);
  const log = options.equalScales ? false : undefined;
  const x = measure(`${CALLER}: x`, xs, styles.x, { label: "x", log });
  const y = measure(`${CALLER}: y`, ys, styles.y, {
    label: "y",
    log,
    ...(options.equalScales && { unit: x.unit }),
  });
  if (options.equalScales && (x.axis.log || y.axis.log))
    throw new RangeError(`${CALLER}: equalScales needs linear axes.`);
  if (options.colour !== undefined && (items.length > 1 || (items[0].item.line ?? options.line))) {
    throw new RangeError(`${CALLER}: colour needs a single series of points.`);
  }
  const what = `${CALLER}: colour`;
  const colour =
    options.colour === undefined
      ? undefined
      : measure(what, [checkColumn(what, options.colour, xs[0].length)], styles.colour, { fit: rangeOf });

  const { rows, note } = sampleRows(
    CALLER,
    xs.map(({ length }) => length),
    options.maxPoints,
  );
  const marker = markerFor(rows.reduce((total, { length }) => total + length, 0));
  const layers = items.map(({ name, item }, set): Layer => {
    const take = (values: Float64Array): Float64Array => Float64Array.from(rows[set], (row) => values[row]);
    const [xErrors, yErrors] = [
      errorsOn(`${CALLER}: xError`, x, x.series[set], item.xError),
      errorsOn(`${CALLER}: yError`, y, y.series[set], item.yError),
    ].map((errors) => errors && { low: take(errors.low), high: take(errors.high) });
    const shared = {
      name,
      colour: seriesColour(set),
      x: take(x.series[set]),
      y: take(y.series[set]),
      xErrors,
      yErrors,
    };
    if (item.line ?? options.line) return { kind: "line", ...shared };
    const labels = item.labels && Array.from(rows[set], (row) => String(item.labels?.[row]));
    return { kind: "points", ...shared, ...marker, labels, values: colour && take(colour.series[0]) };
  });
  const [across, up] = options.equalScales ? equalSpans([x, y]) : [x, y];
  return present(
    CALLER,
    {
      x: across,
      y: up,
      colour: colour && { ...colour.axis, map: options.colourMap ?? "viridis" },
      equalScales: options.equalScales,
      note: joinNotes(note, noteOnHidden(x, y), noteOnUncoloured(colour)),
      layers,
    },
    options,
  );
}

function checkSeries(series: PlotSeries): void {
  checkOptions(`${CALLER}: a series`, series, ["x", "y", "xError", "yError", "line", "labels"]);
  if (series.labels !== undefined && series.labels.length !== series.x.length) {
    throw new RangeError(`${CALLER}: expected ${series.x.length} labels, received ${series.labels.length}.`);
  }
}

/** Widens each axis about its middle, to the span of the widest. */
export function equalSpans(axes: Measured[]): Measured[] {
  const half = Math.max(...axes.map(({ axis: { range } }) => range[1] - range[0])) / 2;
  return axes.map(({ axis, ...rest }) => {
    const middle = (axis.range[0] + axis.range[1]) / 2;
    return { ...rest, axis: { ...axis, range: [middle - half, middle + half] } };
  });
}

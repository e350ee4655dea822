import { extentOf } from "../arrays/numeric-array";
import {
  type Axis,
  type Chart,
  type ChartGrid,
  CORNERS,
  type Layer,
  type SeriesLayer,
} from "../figure/chart";
import { seriesColour } from "../figure/colours";
import { Figure } from "../figure/figure";
import { placeOn, valueAt } from "../figure/scale";
import { pageSizeOf } from "../figure/size";
import { inkOn } from "../figure/style";
import { texProblem } from "../figure/text/tex";
import { checkChoice, expected } from "../support/options";
import { warn } from "../support/warn";
import { joinNotes } from "./axis";
import { PlotLayer } from "./layers/context";
import type { Measured } from "./measured";
import type { PlotOptions } from "./options";
import { checkStyle, type PlotStyle, styled } from "./style";
import type { View } from "./view";

/** A chart before its style and layers, with axes that can still convert quantities. */
export interface Plot extends Omit<Chart, "x" | "y" | "z"> {
  x: Measured;
  y: Measured;
  z?: Measured;
  view?: View;
}

const MARGIN = 0.04;

/** The figure of a plot, with what the options that all plots share ask for. */
export function present(caller: string, { view, ...plot }: Plot, options: PlotOptions): Figure {
  const { layers: asked = [], legend, title = plot.title } = options;
  if (!Array.isArray(asked) || !asked.every((one) => one instanceof PlotLayer)) {
    const found = Array.isArray(asked) ? asked.find((one) => !(one instanceof PlotLayer)) : asked;
    throw expected(`${caller}: layers`, "a list such as [layer.line(...), layer.scaleBar()]", found);
  }
  if (legend !== undefined && legend !== false)
    checkChoice(`${caller}: legend`, legend, [...CORNERS, "outside"]);
  const own = withStyles(caller, plot.layers, options.style);

  let series = own.filter(isSeries).length;
  const ink = inkOn(plot);
  const context = { ...plot, view };
  // Points can widen the axes, and other layers need to know how far those run.
  const colours = asked.map((one) => (one.isSeries && !plot.background ? seriesColour(series++) : ink));
  const points = asked.map((one, at) =>
    one.widensAxes ? one.draw({ ...context, colour: colours[at] }) : undefined,
  );
  const held = [...own.filter(hasErrors), ...points.flatMap((drawn) => drawn?.layers ?? []).filter(isSeries)];
  const isFramed = plot.equalScales || own.some((layer) => !isSeries(layer));
  const [x, y] = (["x", "y"] as const).map((kind) =>
    isFramed ? plot[kind] : { ...plot[kind], axis: widened(plot[kind].axis, held, kind) },
  );
  const added = asked.map((one, at) => points[at] ?? one.draw({ ...context, x, y, colour: colours[at] }));

  const chart: Chart = {
    ...plot,
    x: x.axis,
    y: y.axis,
    z: plot.z?.axis,
    title,
    legend,
    note: options.showNote === false ? undefined : joinNotes(plot.note, ...added.map(({ note }) => note)),
    bare: options.showAxes === false,
    layers: [...own, ...added.flatMap(({ layers }) => layers)],
  };
  for (const label of new Set(labelsOf(chart))) checkTex(caller, label);
  return figureOf(caller, { charts: [chart], columns: 1 }, options);
}

/** Checks what would otherwise fail only when the figure is drawn, and draws it in a notebook. */
export function figureOf(
  caller: string,
  grid: ChartGrid,
  { size, show }: Pick<PlotOptions, "size" | "show">,
): Figure {
  pageSizeOf(`${caller}: size`, size);
  checkTex(caller, grid.title);
  const figure = new Figure(grid, size);
  if (show !== false) figure.show();
  return figure;
}

function checkTex(caller: string, label = ""): void {
  const problem = texProblem(label);
  if (!problem) return;
  warn(
    "HALOTREE_NOT_TEX",
    `${caller}: cannot typeset ${JSON.stringify(label)}: ${problem}. It is drawn as plain text. For a plain dollar sign, write "\\\\$".`,
  );
}

function labelsOf(chart: Chart): (string | undefined)[] {
  const texts = chart.layers.map((layer) =>
    "text" in layer ? layer.text : "name" in layer ? layer.name : undefined,
  );
  return [chart.title, chart.x.label, chart.y.label, chart.colour?.label, ...texts];
}

function isSeries(layer: Layer): layer is SeriesLayer {
  return layer.kind === "line" || layer.kind === "points";
}

function hasErrors(layer: Layer): layer is SeriesLayer {
  return isSeries(layer) && (layer.xErrors ?? layer.yErrors) !== undefined;
}

function withStyles(caller: string, layers: readonly Layer[], style: PlotOptions["style"]): readonly Layer[] {
  if (style === undefined) return layers;
  const what = `${caller}: style`;
  if (!layers.every(isSeries))
    throw new TypeError(`${what} is for lines and points. An image takes a colourMap.`);
  if (Array.isArray(style) && style.length !== layers.length) {
    throw new RangeError(
      `${what}: expected one for each of the ${layers.length} series, received ${style.length}.`,
    );
  }
  return layers.map((layer, at) =>
    styled(what, layer, checkStyle(what, Array.isArray(style) ? style[at] : (style as PlotStyle))),
  );
}

/** An axis that also holds these points and their error bars, unless its range was chosen. */
function widened(axis: Axis, layers: SeriesLayer[], kind: "x" | "y"): Axis {
  const [place, values] = [placeOn(axis), layers.map((layer) => layer[kind])];
  const ends = layers.flatMap((layer) => Object.values(layer[`${kind}Errors`] ?? {}) as ArrayLike<number>[]);
  // On a logarithmic axis, a lower end near zero would crush everything else.
  const bars = ends.map((all) => Float64Array.from(all).filter((end) => !axis.log || place(end) > -0.25));
  const extent = extentOf([...values, ...bars], axis.log);
  if (axis.fixed || !extent) return axis;
  const [low, high] = extent.map(place);
  const margin = MARGIN * (Math.max(high, 1) - Math.min(low, 0));
  const range = [
    low < 0 ? valueAt(axis, low - margin) : axis.range[0],
    high > 1 ? valueAt(axis, high + margin) : axis.range[1],
  ] as const;
  return { ...axis, range };
}

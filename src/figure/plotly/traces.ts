import { escapeMarkup } from "../../support/markup";
import type {
  Axis,
  Chart,
  CirclesLayer,
  GridLayer,
  LineLayer,
  PointsLayer,
  Range,
  SeriesLayer,
} from "../chart";
import { toRgb } from "../colours";
import type { Panel } from "../layout/page";
import { circleOutlines, errorBars, shadedAreas } from "../outlines";
import { scaled, valueAt } from "../scale";
import { dashLengths, markerOf, STYLE } from "../style";
import { plotlyText } from "./text";

export type Json = Record<string, unknown>;

// A page has only a few WebGL contexts, so small sets of points do without.
const MOST_POINTS_WITHOUT_WEBGL = 4000;
const HOVER_XY = "%{x:.4~g}, %{y:.4~g}";
const SYMBOLS: Record<string, string> = { triangle: "triangle-up", cross: "x-thin" };

/** A layer's traces. `coloraxis` names the panel's colour axis. Text and pictures are part of the layout. */
export function tracesOf(chart: Chart, layer: Panel["layers"][number], coloraxis: string): Json[] {
  switch (layer.kind) {
    case "line":
      return [...shadeTraces(chart, layer), ...errorTraces(chart, layer), lineTrace(chart, layer)];
    case "points":
      return [...errorTraces(chart, layer), pointsTrace(chart, layer, coloraxis)];
    case "grid":
      return [gridTrace(chart, layer, coloraxis)];
    case "circles":
      return circleTraces(layer);
    default:
      return [];
  }
}

/** The traces of one name are hidden together, by a click on the one that is `listed` in the legend. */
function naming(name: string | undefined, listed: boolean): Json {
  const text = plotlyText(name ?? "");
  return { name: text, showlegend: listed && name !== undefined, legendgroup: text };
}

function penOf(layer: Pick<LineLayer, "colour" | "dash" | "lineWidth">): Json {
  const dash = dashLengths(layer)?.map((length) => `${length}px`);
  return { color: layer.colour, width: layer.lineWidth ?? STYLE.lineWidth, dash: dash?.join(",") };
}

function markerStyle(layer: SeriesLayer): Json {
  const marker = markerOf(layer);
  const size = (layer.size ?? STYLE.markerSize) * (layer.z ? 0.7 : 1);
  const symbol = `${SYMBOLS[marker] ?? marker}${layer.hollow || marker === "cross" ? "-open" : ""}`;
  return { color: layer.colour, size, ...(marker !== "none" && { symbol }) };
}

function positions(chart: Chart, layer: SeriesLayer): Json {
  return {
    x: packed(layer.x, chart.x),
    y: packed(layer.y, chart.y),
    ...(layer.z && chart.z && { z: packed(layer.z, chart.z) }),
  };
}

const isShadeAlone = (layer: LineLayer): boolean => layer.dash === "none" && markerOf(layer) === "none";

function shadeTraces(chart: Chart, layer: LineLayer): Json[] {
  return shadedAreas(chart, layer).map((area, index) => ({
    type: "scatter",
    ...area,
    mode: "none",
    fill: "toself",
    fillcolor: `rgba(${toRgb(layer.colour)},${layer.shadeOpacity ?? STYLE.shadeOpacity})`,
    hoverinfo: "skip",
    ...naming(layer.name, index === 0 && isShadeAlone(layer)),
  }));
}

function errorTraces(chart: Chart, layer: SeriesLayer): Json[] {
  const { x, y } = errorBars(chart, layer);
  if (x.length === 0) return [];
  const line = { color: layer.colour, width: STYLE.errorWidth };
  const bars = { x: packed(x, chart.x), y: packed(y, chart.y), mode: "lines", line, opacity: layer.opacity };
  return [{ type: "scatter", ...bars, hoverinfo: "skip", ...naming(layer.name, false) }];
}

function lineTrace(chart: Chart, layer: LineLayer): Json {
  const parts = [layer.dash !== "none" && "lines", markerOf(layer) !== "none" && "markers"];
  return {
    type: layer.z ? "scatter3d" : "scatter",
    ...naming(layer.name, !isShadeAlone(layer)),
    ...positions(chart, layer),
    mode: parts.filter(Boolean).join("+") || "none",
    line: penOf(layer),
    marker: markerStyle(layer),
    opacity: layer.opacity,
    hovertemplate: HOVER_XY,
  };
}

function pointsTrace(chart: Chart, layer: PointsLayer, coloraxis: string): Json {
  const many = layer.x.length > MOST_POINTS_WITHOUT_WEBGL;
  const coloured = layer.values &&
    chart.colour && { color: packedColours(layer.values, chart.colour), coloraxis };
  return {
    type: layer.z ? "scatter3d" : many ? "scattergl" : "scatter",
    ...naming(layer.name, true),
    ...positions(chart, layer),
    mode: markerOf(layer) === "none" ? "none" : "markers",
    marker: { ...markerStyle(layer), ...coloured, opacity: layer.opacity },
    text: layer.labels?.map(escapeMarkup),
    hovertemplate: `${layer.labels ? "%{text}<br>" : ""}${HOVER_XY}${layer.z ? ", %{z:.4~g}" : ""}`,
  };
}

function gridTrace(chart: Chart, layer: GridLayer, coloraxis: string): Json {
  const edges = (log: boolean, range: Range, cells: number): number[] =>
    Array.from({ length: cells + 1 }, (_, index) => valueAt({ log, range }, index / cells));
  const log = chart.colour?.log ?? false;
  return {
    type: "heatmap",
    x: edges(chart.x.log, layer.xRange, layer.columns),
    y: edges(chart.y.log, layer.yRange, layer.rows),
    z: { ...packedColours(layer.values, { log }), shape: `${layer.rows},${layer.columns}` },
    zsmooth: layer.smooth && "fast",
    coloraxis,
    hoverongaps: false,
    hovertemplate: `${HOVER_XY}<br>${log ? "10<sup>%{z:.2f}</sup>" : "%{z:.4~g}"}<extra></extra>`,
  };
}

/** One path for all the outlines, since hundreds of plotly shapes make zooming slow. */
function circleTraces(layer: CirclesLayer): Json[] {
  const { circles, colour, name, opacity } = layer;
  const { x, y } = circleOutlines(layer);
  const isFine = circles.every((one) => one.radius > 1e-4 * Math.hypot(one.x, one.y));
  const [across, up] = [x, y].map((values) => encode((isFine ? Float32Array : Float64Array).from(values)));
  const outlines = { x: across, y: up, hoverinfo: "skip", opacity, line: penOf({ lineWidth: 1, ...layer }) };
  const centres = {
    x: circles.map((circle) => circle.x),
    y: circles.map((circle) => circle.y),
    text: circles.map((circle) => escapeMarkup(circle.label)),
    hovertemplate: "%{text}<extra></extra>",
  };
  return [
    { type: "scatter", ...naming(name, true), ...outlines, mode: "lines" },
    {
      type: "scatter",
      ...naming(name, false),
      ...centres,
      mode: "markers",
      marker: { color: colour, opacity: 0 },
    },
  ];
}

/** Long arrays go as float32, unless that would overflow or would show on an axis zoomed a hundredfold. */
function packed(values: ArrayLike<number>, { log, range }: Axis): Json {
  const largest = Math.max(...range.map(Math.abs));
  const smallest = log ? Math.min(...range) : largest;
  const fits = largest < 1e30 && smallest > 1e-30 && Math.abs(range[1] - range[0]) > largest / 100;
  const shown = (value: number): number => (Number.isNaN(scaled(log, value)) ? Number.NaN : value);
  return encode(
    fits && values.length > 1000 ? Float32Array.from(values, shown) : Float64Array.from(values, shown),
  );
}

function packedColours(values: ArrayLike<number>, { log }: { log: boolean }): Json {
  const levels = Float64Array.from(values, (value) => scaled(log, value));
  const fits = levels.every((level) => !level || (Math.abs(level) < 1e30 && Math.abs(level) > 1e-30));
  return encode(fits ? Float32Array.from(levels) : levels);
}

function encode(values: Float32Array | Float64Array): Json {
  return { dtype: `f${values.BYTES_PER_ELEMENT}`, bdata: Buffer.from(values.buffer).toString("base64") };
}

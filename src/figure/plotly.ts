import { escapeMarkup } from "../support/markup";
import {
  type Axis,
  type Chart,
  type CirclesLayer,
  type ColourAxis,
  frameOf,
  type GridLayer,
  type Layer,
  type LineLayer,
  legendEntries,
  type PointsLayer,
  type Range,
  STYLE,
} from "./chart";
import { colourStops, toRgb } from "./colours";
import { isPlain, scaled, ticksOf, unscaled } from "./scale";
import { shadedAreas } from "./shading";

type Json = Record<string, unknown>;

/** A figure as plotly.js takes it: `Plotly.newPlot(element, figure)`. */
export interface PlotlyFigure {
  data: Record<string, unknown>[];
  layout: Record<string, unknown>;
  config: Record<string, unknown>;
}

// A page has only a few WebGL contexts, so small sets of points do without.
const MOST_POINTS_WITHOUT_WEBGL = 4000;

export function toPlotly(chart: Chart): PlotlyFigure {
  return {
    data: chart.layers.flatMap((layer) => traces(chart, layer)),
    layout: layout(chart),
    config: { displaylogo: false, showSendToCloud: false, toImageButtonOptions: { scale: 3 } },
  };
}

function layout(chart: Chart): Json {
  const { width, height, left, top, innerWidth, innerHeight } = frameOf(chart);
  const note =
    chart.note && `<span style="font-size:11px;color:${STYLE.faintInk}">${escapeMarkup(chart.note)}</span>`;
  const heading = [chart.title && `<span style="font-size:15px">${escapeMarkup(chart.title)}</span>`, note];
  const [right, bottom] = [width - left - innerWidth, height - top - innerHeight];
  return {
    width,
    height,
    autosize: false,
    margin: { l: left, t: top, r: right, b: bottom, autoexpand: false },
    font: { family: STYLE.font, size: 12, color: STYLE.ink },
    paper_bgcolor: "white",
    plot_bgcolor: chart.background ?? "white",
    hovermode: "closest",
    annotations: [
      {
        text: heading.filter(Boolean).join("<br>"),
        showarrow: false,
        align: "left",
        ...{ xref: "paper", x: 0, xanchor: "left", yref: "paper", y: 1, yanchor: "bottom", yshift: 4 },
      },
    ],
    showlegend: legendEntries(chart).length > 0,
    legend: {
      x: 1.01,
      y: 1,
      xanchor: "left",
      yanchor: "top",
      itemsizing: chart.layers.some(({ kind }) => kind === "points") ? "constant" : "trace",
    },
    ...(chart.colour && { coloraxis: colourAxis(chart.colour) }),
    ...(chart.z ? { scene: scene(chart, chart.z) } : flatAxes(chart)),
  };
}

function axis({ label: text, log, range }: Axis): Json {
  const decades = log ? Math.log10(range[1] / range[0]) : 0;
  return {
    // plotly labels only whole decades when its ticks would be 0.7 apart, and only 1, 2 and 5 when 0.3 apart.
    nticks: decades < 1 ? 8 : decades < 2 ? Math.floor(decades / 0.31) : Math.min(Math.ceil(decades), 8),
    title: { text: escapeMarkup(text), font: { size: 13 }, standoff: 8 },
    type: log ? "log" : "linear",
    range: range.map((end) => scaled(log, end)),
    exponentformat: isPlain({ log, range }) ? "none" : "power",
    minorloglabels: "complete",
    gridcolor: STYLE.grid,
    zeroline: false,
  };
}

function flatAxes(chart: Chart): Json {
  const showgrid = !chart.equalScales && !chart.background;
  const box = { showgrid, showline: true, mirror: true, linecolor: STYLE.faintInk, ticks: "outside" };
  return {
    xaxis: { ...axis(chart.x), ...box },
    yaxis: { ...axis(chart.y), ...box, ...(chart.equalScales && { scaleanchor: "x" }) },
  };
}

function scene(chart: Chart, z: Axis): Json {
  const wall = (of: Axis): Json => ({
    ...axis(of),
    showbackground: true,
    backgroundcolor: "#f4f5f7",
    gridcolor: "#c9ced6",
    showspikes: false,
    nticks: 6,
  });
  const camera = { eye: { x: 1.05, y: -1.7, z: 0.8 }, center: { x: 0, y: 0, z: -0.12 } };
  return { xaxis: wall(chart.x), yaxis: wall(chart.y), zaxis: wall(z), aspectmode: "cube", camera };
}

/** plotly has no logarithmic colour axis, so it is given logarithms, and ticks that name the values. */
function colourAxis(colour: ColourAxis): Json {
  const ticks = ticksOf(colour);
  return {
    colorscale: colourStops(colour.map),
    cmin: scaled(colour.log, colour.range[0]),
    cmax: scaled(colour.log, colour.range[1]),
    colorbar: {
      title: { text: escapeMarkup(colour.label), side: "right", font: { size: 13 } },
      tickvals: ticks.map((tick) => scaled(colour.log, tick.value)),
      ticktext: ticks.map((tick) => tick.text),
      ...{ x: 1, xpad: STYLE.barGap, ypad: 0, thickness: STYLE.barWidth, outlinewidth: 0, ticks: "outside" },
    },
  };
}

function traces(chart: Chart, layer: Layer): Json[] {
  switch (layer.kind) {
    case "line":
      return lineTraces(chart, layer);
    case "points":
      return [pointsTrace(chart, layer)];
    case "grid":
      return [gridTrace(chart, layer)];
    case "circles":
      return circleTraces(layer);
  }
}

const HOVER_XY = "%{x:.4~g}, %{y:.4~g}";

function naming(name: string | undefined): Json {
  const text = escapeMarkup(name ?? "");
  return { name: text, showlegend: name !== undefined, legendgroup: text };
}

function lineTraces(chart: Chart, layer: LineLayer): Json[] {
  const tint = `rgba(${toRgb(layer.colour).join(",")},0.16)`;
  const x = packed(layer.x, chart.x);
  const curve = {
    type: "scatter",
    ...naming(layer.name),
    x,
    y: packed(layer.y, chart.y),
    mode: layer.markers ? "lines+markers" : "lines",
    line: { color: layer.colour, width: 2 },
    marker: { size: 6 },
    hovertemplate: HOVER_XY,
  };
  const shades = shadedAreas(chart, layer).map((area) => ({
    type: "scatter",
    x: area.x,
    y: area.y,
    mode: "none",
    fill: "toself",
    fillcolor: tint,
    hoverinfo: "skip",
    ...naming(layer.name),
    showlegend: false,
  }));
  return [...shades, curve];
}

function pointsTrace(chart: Chart, layer: PointsLayer): Json {
  const many = layer.x.length > MOST_POINTS_WITHOUT_WEBGL;
  const colour =
    layer.values && chart.colour
      ? { color: packedColours(layer.values, chart.colour), coloraxis: "coloraxis" }
      : { color: layer.colour };
  const hover = `${layer.labels ? "%{text}<br>" : ""}${HOVER_XY}${layer.z ? ", %{z:.4~g}" : ""}`;
  return {
    type: layer.z ? "scatter3d" : many ? "scattergl" : "scatter",
    ...naming(layer.name),
    x: packed(layer.x, chart.x),
    y: packed(layer.y, chart.y),
    ...(layer.z && chart.z && { z: packed(layer.z, chart.z) }),
    mode: "markers",
    marker: { ...colour, size: layer.z ? 0.7 * layer.size : layer.size, opacity: layer.opacity },
    text: layer.labels?.map(escapeMarkup),
    hovertemplate: hover,
  };
}

function gridTrace(chart: Chart, layer: GridLayer): Json {
  const edges = (log: boolean, range: Range, cells: number): number[] => {
    const [low, high] = range.map((end) => scaled(log, end));
    return Array.from({ length: cells + 1 }, (_, index) =>
      unscaled(log, low + ((high - low) * index) / cells),
    );
  };
  const log = chart.colour?.log ?? false;
  return {
    type: "heatmap",
    x: edges(chart.x.log, layer.xRange, layer.columns),
    y: edges(chart.y.log, layer.yRange, layer.rows),
    z: { ...packedColours(layer.values, { log }), shape: `${layer.rows},${layer.columns}` },
    zsmooth: layer.smooth && "fast",
    coloraxis: "coloraxis",
    hoverongaps: false,
    hovertemplate: `${HOVER_XY}<br>${log ? "10<sup>%{z:.2f}</sup>" : "%{z:.4~g}"}<extra></extra>`,
  };
}

/** One path for all the outlines, since hundreds of plotly shapes make zooming slow. */
function circleTraces({ circles, colour }: CirclesLayer): Json[] {
  const angles = Array.from({ length: 34 }, (_, step) => (step === 33 ? Number.NaN : (step * Math.PI) / 16));
  const x = circles.flatMap((circle) => angles.map((angle) => circle.x + circle.radius * Math.cos(angle)));
  const y = circles.flatMap((circle) => angles.map((angle) => circle.y + circle.radius * Math.sin(angle)));
  const shared = { type: "scatter", showlegend: false };
  const outlines = { x: encode(Float32Array.from(x)), y: encode(Float32Array.from(y)), hoverinfo: "skip" };
  const centres = {
    x: circles.map((circle) => circle.x),
    y: circles.map((circle) => circle.y),
    text: circles.map((circle) => escapeMarkup(circle.label)),
    hovertemplate: "%{text}<extra></extra>",
  };
  return [
    { ...shared, ...outlines, mode: "lines", line: { color: colour, width: 1 } },
    { ...shared, ...centres, mode: "markers", marker: { color: colour, opacity: 0 } },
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

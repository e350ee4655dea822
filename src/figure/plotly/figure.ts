import type { Axis, Chart, Corner, PictureLayer, TextLayer } from "../chart";
import { colourStops } from "../colours";
import { SCREEN_EDGE } from "../layout/arrange";
import {
  type Box,
  boxAround,
  type ColourBar,
  type Legend,
  type Page,
  type Panel,
  type Scale,
} from "../layout/page";
import { isPlain, scaled } from "../scale";
import { pictureToPng, pngDataUrl } from "../still/raster";
import { hasFrame, inkOn, STYLE, ticksPointOut } from "../style";
import { plotlyText } from "./text";
import { type Json, tracesOf } from "./traces";

/** A figure as plotly.js takes it: `Plotly.newPlot(element, figure)`. */
export interface PlotlyFigure {
  data: Record<string, unknown>[];
  layout: Record<string, unknown>;
  config: Record<string, unknown>;
}

/** plotly places things by their share of the area inside its margins, from the lower left. */
type Paper = (box: Box) => { x: [number, number]; y: [number, number] };

/** plotly numbers the second of each thing 2, and the first not at all. */
const numbered = (name: string, index: number): string => (index > 0 ? `${name}${index + 1}` : name);

export function toPlotly(page: Page): PlotlyFigure {
  const spare = SCREEN_EDGE - page.edge;
  const area = boxAround(page.panels.map(({ box }) => box));
  const paper: Paper = ({ left, top, width, height }) => ({
    x: [(left - area.left) / area.width, (left + width - area.left) / area.width],
    y: [1 - (top + height - area.top) / area.height, 1 - (top - area.top) / area.height],
  });
  const data = page.panels.flatMap(({ chart, layers, legend }, index) => {
    const bar = page.bars.findIndex(({ panels }) => panels.includes(index));
    const place = chart.z
      ? { scene: numbered("scene", index) }
      : { xaxis: numbered("x", index), yaxis: numbered("y", index) };
    const listing = legend ? { legend: numbered("legend", index) } : { showlegend: false };
    const traces = layers.flatMap((layer) => tracesOf(chart, layer, numbered("coloraxis", bar)));
    // Without a trace, plotly draws no axes for a panel.
    return (traces.length > 0 ? traces : [{ type: "scatter", x: [], y: [], showlegend: false }]).map(
      (trace) => ({
        ...trace,
        ...place,
        ...listing,
      }),
    );
  });
  const layout: Json = {
    width: page.width + 2 * spare,
    height: page.height + 2 * spare,
    autosize: false,
    margin: {
      l: area.left + spare,
      t: area.top + spare,
      r: page.width - area.left - area.width + spare,
      b: page.height - area.top - area.height + spare,
      autoexpand: false,
    },
    font: { family: STYLE.font, size: STYLE.fontSize, color: STYLE.ink },
    paper_bgcolor: "white",
    plot_bgcolor: "rgba(0,0,0,0)",
    hovermode: "closest",
    separators: ".",
    showlegend: page.panels.some(({ legend }) => legend),
    title: {
      text: plotlyText(page.title ?? ""),
      font: { size: STYLE.titleSize },
      y: 1,
      yanchor: "top",
      pad: { t: SCREEN_EDGE },
    },
    annotations: page.panels.flatMap((panel, index) => annotationsOf(panel, index, paper)),
    shapes: page.panels.flatMap(({ chart }, index) =>
      chart.background ? [backdrop(chart.background, index)] : [],
    ),
    images: page.panels.flatMap(({ layers }, index) =>
      layers.flatMap((layer) => (layer.kind === "picture" ? [pictureOf(layer, index)] : [])),
    ),
  };
  page.panels.forEach((panel, index) => {
    const { chart, legend } = panel;
    if (chart.z) layout[numbered("scene", index)] = { ...sceneOf(chart, chart.z), domain: paper(panel.box) };
    else
      for (const kind of ["x", "y"] as const)
        layout[numbered(`${kind}axis`, index)] = flatAxis(panel, index, kind, paper);
    if (legend) layout[numbered("legend", index)] = legendOf(chart, legend, paper);
  });
  page.bars.forEach((bar, index) => {
    layout[numbered("coloraxis", index)] = colourAxisOf(bar, paper);
  });
  const config = { displaylogo: false, showSendToCloud: false, toImageButtonOptions: { scale: 3 } };
  return { data, layout, config };
}

function axisOf({ label, log, range }: Axis): Json {
  return {
    title: { text: plotlyText(label), font: { size: STYLE.fontSize }, standoff: 6 },
    type: log ? "log" : "linear",
    range: range.map((end) => scaled(log, end)),
    exponentformat: isPlain({ log, range }) ? "none" : "power",
    minorloglabels: "complete",
    zeroline: false,
  };
}

/** What leads plotly to our ticks. Given their values, it would find no more when the reader zooms. */
function tickSpacing({ log, range }: Axis, { ticks }: Scale): Json {
  if (ticks.length < 2) return {};
  const decades = log ? Math.log10(range[1] / range[0]) : 0;
  const [first, second] = ticks.map(({ value }) => value);
  if (decades < 1) return { nticks: Math.ceil((1.001 * (range[1] - range[0])) / (second - first)) };
  // plotly labels only whole decades when its ticks would be over 0.7 apart, and 1, 2 and 5 when over 0.3.
  const step = Math.log10(second / first);
  if (step < 0.9) return { nticks: Math.floor(decades / 0.31) };
  const nticks = Math.ceil((1.001 * decades) / step);
  return decades / nticks > 0.7 ? { nticks } : { dtick: 1 };
}

function flatAxis(panel: Panel, index: number, kind: "x" | "y", paper: Paper): Json {
  const { chart, leaders } = panel;
  const scale = panel[kind];
  const outwards = ticksPointOut(chart);
  const ticks = chart.bare || (outwards && !scale.numbered) ? "" : outwards ? "outside" : "inside";
  const other = numbered(kind === "x" ? "y" : "x", index);
  const isFollower = leaders[kind] !== index;
  return {
    ...axisOf({ ...chart[kind], label: scale.label }),
    domain: paper(panel.box)[kind].map((end) => Math.min(Math.max(end, 0), 1)),
    anchor: other,
    ...(isFollower && { matches: numbered(kind, leaders[kind]) }),
    ...(kind === "y" && chart.equalScales && !isFollower && { scaleanchor: other }),
    ...tickSpacing(chart[kind], scale),
    // plotly writes a power of ten a quarter larger than other labels.
    tickfont: { size: STYLE.fontSize / (chart[kind].log && !isPlain(chart[kind]) ? 1.25 : 1) },
    showticklabels: scale.numbered,
    ticklabeloverflow: scale.overhang === Infinity ? "allow" : "hide past domain",
    ticklabelstandoff: outwards ? 0 : 3,
    tickangle: 0,
    showgrid: false,
    showline: hasFrame(chart),
    linecolor: STYLE.ink,
    mirror: outwards ? true : "ticks",
    ...{ ticks, ticklen: STYLE.tick, tickcolor: STYLE.ink },
    minor: { ticks, ticklen: STYLE.minorTick, tickcolor: STYLE.ink, tickwidth: 0.7 },
  };
}

function sceneOf(chart: Chart, z: Axis): Json {
  const wall = (of: Axis): Json => ({
    ...axisOf(of),
    showbackground: true,
    backgroundcolor: "#f4f5f7",
    gridcolor: "#c9ced6",
    showspikes: false,
    nticks: 6,
  });
  const camera = { eye: { x: 1.15, y: -1.9, z: 0.85 }, center: { x: 0, y: 0, z: -0.12 } };
  return { xaxis: wall(chart.x), yaxis: wall(chart.y), zaxis: wall(z), aspectmode: "cube", camera };
}

/** plotly has no logarithmic colour axis, so it is given logarithms, and ticks that name the values. */
function colourAxisOf({ colour, box, scale, horizontal }: ColourBar, paper: Paper): Json {
  const { x, y } = paper(box);
  const title = {
    text: plotlyText(scale.label),
    side: horizontal ? "bottom" : "right",
    font: { size: STYLE.fontSize },
  };
  return {
    colorscale: colourStops(colour.map),
    cmin: scaled(colour.log, colour.range[0]),
    cmax: scaled(colour.log, colour.range[1]),
    colorbar: {
      title,
      tickvals: scale.ticks.map((tick) => scaled(colour.log, tick.value)),
      ticktext: scale.ticks.map((tick) => tick.text),
      ...{
        orientation: horizontal ? "h" : "v",
        x: x[0],
        xanchor: "left",
        y: y[1],
        yanchor: "top",
        xpad: 0,
        ypad: 0,
      },
      ...{ lenmode: "pixels", len: horizontal ? box.width : box.height, thickness: STYLE.barWidth },
      ...{ outlinewidth: 0.8, outlinecolor: STYLE.ink, ticks: "outside", tickcolor: STYLE.ink, tickangle: 0 },
      ticklabeloverflow: horizontal ? "hide past domain" : "allow",
    },
  };
}

function anchorsOf(corner: Corner): { xanchor: string; yanchor: string } {
  const [yanchor, xanchor] = corner.split(" ");
  return { xanchor, yanchor };
}

function legendOf(chart: Chart, { box, place, entries }: Legend, paper: Paper): Json {
  const anchors = anchorsOf(place === "outside" ? "top left" : place);
  const { x, y } = paper(box);
  return {
    ...anchors,
    x: x[anchors.xanchor === "left" ? 0 : 1],
    y: y[anchors.yanchor === "top" ? 1 : 0],
    bgcolor: "rgba(0,0,0,0)",
    font: { color: place === "outside" ? STYLE.ink : inkOn(chart) },
    tracegroupgap: 0,
    itemsizing: entries.every(({ kind, hollow }) => kind === "points" && !hollow) ? "constant" : "trace",
  };
}

function annotationsOf({ chart, box, layers }: Panel, index: number, paper: Paper): Json[] {
  const span = (text: string | undefined, style: string): string =>
    text ? `<span style="${style}">${plotlyText(text)}</span>` : "";
  const lines = [
    span(chart.title, `font-size:${STYLE.titleSize}px`),
    span(chart.note, `font-size:${STYLE.noteSize}px;color:${STYLE.faintInk}`),
  ];
  const { x, y } = paper(box);
  const onPaper = { xref: "paper", yref: "paper", borderpad: 0 };
  const heading = { text: lines.filter(Boolean).join("<br>"), align: "left", x: x[0], y: y[1], yshift: 2 };
  const placeOf = ({ at }: TextLayer): Json => {
    if (typeof at !== "string") {
      const align = at.align === "centre" ? "center" : at.align;
      const refs = { xref: numbered("x", index), yref: numbered("y", index), borderpad: 0 };
      return { ...refs, x: scaled(chart.x.log, at.x), y: scaled(chart.y.log, at.y), xanchor: align, align };
    }
    const anchors = anchorsOf(at);
    const ends = { x: x[at.endsWith("left") ? 0 : 1], y: y[at.startsWith("top") ? 1 : 0] };
    return { ...onPaper, ...anchors, ...ends, align: anchors.xanchor, borderpad: STYLE.inset - 3 };
  };
  const texts = layers.flatMap((layer) =>
    layer.kind === "text"
      ? [{ text: plotlyText(layer.text), font: { color: layer.colour }, ...placeOf(layer) }]
      : [],
  );
  return [{ ...onPaper, ...anchorsOf("bottom left"), ...heading }, ...texts].map((one) => ({
    ...one,
    showarrow: false,
  }));
}

/** plotly has one background colour for all panels, so each is given a rectangle. */
function backdrop(fillcolor: string, index: number): Json {
  const refs = { xref: `${numbered("x", index)} domain`, yref: `${numbered("y", index)} domain` };
  return { type: "rect", ...refs, x0: 0, x1: 1, y0: 0, y1: 1, fillcolor, line: { width: 0 }, layer: "below" };
}

function pictureOf(layer: PictureLayer, index: number): Json {
  const [[left, right], [bottom, top]] = [layer.xRange, layer.yRange];
  return {
    source: pngDataUrl(pictureToPng(layer)),
    ...{ xref: numbered("x", index), yref: numbered("y", index), x: left, y: top },
    ...{ sizex: right - left, sizey: top - bottom, sizing: "stretch", layer: "below" },
  };
}

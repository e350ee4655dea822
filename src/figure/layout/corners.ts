// What sits in a panel's corners: its legend and its scale bars.

import {
  type ArrowsLayer,
  type Chart,
  CORNERS,
  type Corner,
  type LineLayer,
  type ScaleBarLayer,
  type SeriesLayer,
} from "../chart";
import { arrowOutline, circleOutlines, errorBars, type Polygon } from "../outlines";
import { placeOn, valueAt } from "../scale";
import { STYLE } from "../style";
import { heightOf, typeset } from "../text/typeset";
import { type Box, inCorner, type Legend, type Panel } from "./page";

/** From the left of a legend to the start of its names. */
export const LEGEND_INDENT = 32;

const MOST_POINTS_TESTED = 4000;
const STEPS_ALONG_LINE = 12;

function legendEntries({ layers }: Chart): SeriesLayer[] {
  return layers.flatMap((layer): SeriesLayer[] => {
    if (!("name" in layer) || layer.name === undefined) return [];
    if (layer.kind !== "circles") return [layer];
    return [{ kind: "points", name: layer.name, colour: layer.colour, x: [], y: [], hollow: true, size: 9 }];
  });
}

/** The legend, in the first corner where it hides nothing; failing that, `outside` pixels to the panel's right. */
export function legendOf(chart: Chart, panel: Box, outside: number): Legend | undefined {
  const entries = legendEntries(chart);
  if (entries.length === 0 || chart.legend === false) return undefined;
  const names = entries.map(({ name = "" }) => name);
  const rowHeight = Math.max(16, ...names.map((name) => heightOf(name) + 2));
  const width = LEGEND_INDENT + Math.max(...names.map((name) => typeset(name).width)) + 4;
  const height = rowHeight * entries.length + 2;
  const boxIn = (corner: Corner): Box => inCorner(panel, corner, width, height, STYLE.inset - 2);
  const fits = !chart.z && width + 2 * STYLE.inset <= panel.width && height + 2 * STYLE.inset <= panel.height;
  const place =
    chart.legend ??
    ((fits && CORNERS.find((corner) => isClear(chart, panel, corner, boxIn(corner)))) || "outside");
  const beside = { left: panel.left + panel.width + outside, top: panel.top, width, height };
  return { entries, place, rowHeight, box: place === "outside" ? beside : boxIn(place) };
}

function isClear(chart: Chart, panel: Box, corner: Corner, legend: Box): boolean {
  const [alongX, alongY] = [placeOn(chart.x), placeOn(chart.y)];
  const toPixels = (x: number, y: number): number[] => [
    panel.left + panel.width * alongX(x) - legend.left,
    panel.top + panel.height * (1 - alongY(y)) - legend.top,
  ];
  const isInside = ([x, y]: number[]): boolean =>
    x > -3 && x < legend.width + 3 && y > -3 && y < legend.height + 3;
  const touches = ({ x, y }: Polygon | Pick<SeriesLayer, "x" | "y">, joined: boolean): boolean => {
    const stride = joined ? 1 : Math.ceil(x.length / MOST_POINTS_TESTED);
    for (let index = 0; index < x.length; index += stride) {
      const from = toPixels(x[index], y[index]);
      if (isInside(from)) return true;
      const to = toPixels(x[index + 1], y[index + 1]);
      for (let step = 1; joined && step < STEPS_ALONG_LINE; step++) {
        if (isInside(from.map((start, side) => start + ((to[side] - start) * step) / STEPS_ALONG_LINE)))
          return true;
      }
    }
    return false;
  };
  return chart.layers.every((layer) => {
    if (layer.kind === "scaleBar") return layer.corner !== corner;
    if (layer.kind === "text") {
      return typeof layer.at === "string" ? layer.at !== corner : !isInside(toPixels(layer.at.x, layer.at.y));
    }
    if (layer.kind === "circles") return !touches(circleOutlines(layer), false);
    if (layer.kind !== "line" && layer.kind !== "points") return true;
    const edges = layer.kind === "line" && layer.band ? [layer.band.low, layer.band.high] : [];
    const lines = [errorBars(chart, layer), ...edges.map((y) => ({ x: layer.x, y }))];
    return !touches(layer, layer.kind === "line") && !lines.some((line) => touches(line, true));
  });
}

/** Scale bars are drawn in the axes' units, so that they stay true when the reader zooms. */
export function placeLayers(chart: Chart, panel: Box, legend?: Legend): Panel["layers"] {
  return chart.layers.flatMap((layer) => {
    if (layer.kind === "scaleBar") return placeScaleBar(chart, panel, layer);
    return [layer.kind === "arrows" ? placeArrows(chart, panel, layer, legend) : layer];
  });
}

/** The room that a scale bar or a text takes, from the panel's top left corner. */
function cornerBox(chart: Chart, { width, height }: Box, text: string, corner: Corner, length = 0): Box {
  const across = Math.max((width * length) / (chart.x.range[1] - chart.x.range[0]), typeset(text).width);
  return inCorner({ left: 0, top: 0, width, height }, corner, across, heightOf(text) + 4, STYLE.inset);
}

/** Leaves out the arrows that would run through what is written in the corners. */
function placeArrows(chart: Chart, panel: Box, { arrows, ...pen }: ArrowsLayer, legend?: Legend): LineLayer {
  const taken = chart.layers.flatMap((layer) => {
    if (layer.kind === "scaleBar") return [cornerBox(chart, panel, layer.text, layer.corner, layer.length)];
    return layer.kind === "text" && typeof layer.at === "string"
      ? [cornerBox(chart, panel, layer.text, layer.at)]
      : [];
  });
  if (legend)
    taken.push({ ...legend.box, left: legend.box.left - panel.left, top: legend.box.top - panel.top });
  const [alongX, alongY] = [placeOn(chart.x), placeOn(chart.y)];
  const isNear = ({ left, top, width, height }: Box, x: number, y: number): boolean =>
    Math.abs(panel.width * alongX(x) - left - width / 2) < width / 2 + STYLE.inset &&
    Math.abs(panel.height * (1 - alongY(y)) - top - height / 2) < height / 2 + STYLE.inset;
  const lines = arrows
    .filter(({ x, y }) => !taken.some((box) => isNear(box, x, y)))
    .map(({ x, y, across, up, head }) => arrowOutline(x - across / 2, y - up / 2, across, up, head));
  return { ...pen, kind: "line", x: lines.flatMap(({ x }) => x), y: lines.flatMap(({ y }) => y) };
}

function placeScaleBar(chart: Chart, panel: Box, bar: ScaleBarLayer): Panel["layers"] {
  const { width, height } = panel;
  const { length, text, colour, corner, arrow } = bar;
  const perPixel = (chart.x.range[1] - chart.x.range[0]) / width;
  const box = cornerBox(chart, panel, text, corner, length);
  const x = valueAt(chart.x, (box.left + box.width / 2) / width);
  const [y, textY] = [box.height, heightOf(text) / 2].map((down) =>
    valueAt(chart.y, 1 - (box.top + down) / height),
  );
  const line = arrow
    ? { ...arrowOutline(x - length / 2, y, length, 0, 4 * perPixel), lineWidth: 1 }
    : { x: [x - length / 2, x + length / 2], y: [y, y], lineWidth: 2 };
  return [
    { kind: "line", colour, ...line },
    { kind: "text", text, colour, at: { x, y: textY, align: "centre" } },
  ];
}

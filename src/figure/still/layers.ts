import type { Chart, GridLayer, LineLayer, PictureLayer, SeriesLayer, TextLayer } from "../chart";
import { colourLookup, type Rgb, toRgb } from "../colours";
import { type Box, inCorner, type Panel } from "../layout/page";
import { circleOutlines, errorBars, type Polygon, shadedAreas, unbrokenRuns } from "../outlines";
import { placeOn } from "../scale";
import { dashLengths, markerOf, STYLE } from "../style";
import type { Projection } from "./axes";
import { cellsToPng, pictureToPng, Raster } from "./raster";
import { type Paint, type PathShape, type Point, pathThrough, rounded, type Shape, textAt } from "./shapes";

export interface Canvas {
  chart: Chart;
  box: Box;
  project: Projection;
  /** Pixels of an embedded picture for each of the page. */
  detail: number;
}

type Pen = Pick<LineLayer, "colour" | "dash" | "lineWidth" | "opacity">;

const MOST_POINTS_AS_SHAPES = 2000;
const MOST_RASTER_SIDE = 4096;

// Corners, in radii from the middle. They are sized to look as heavy as the circle.
const MARKER_CORNERS: Record<string, number[]> = {
  square: [-0.9, -0.9, 0.9, -0.9, 0.9, 0.9, -0.9, 0.9],
  triangle: [0, -1.2, 1.15, 0.75, -1.15, 0.75],
  diamond: [0, -1.25, 1.25, 0, 0, 1.25, -1.25, 0],
};

export function drawLayer(canvas: Canvas, layer: Panel["layers"][number]): Shape[] {
  switch (layer.kind) {
    case "line":
    case "points":
      return drawSeries(canvas, layer);
    case "circles":
      return [drawCurve(canvas, circleOutlines(layer), { lineWidth: 1, ...layer })];
    case "text":
      return [drawText(canvas, layer)];
    default:
      return [drawCells(canvas, layer)];
  }
}

export function strokeOf(d: string, pen: Pen): PathShape {
  const { colour, lineWidth = STYLE.lineWidth, opacity } = pen;
  return { kind: "path", d, stroke: colour, width: lineWidth, dash: dashLengths(pen), opacity };
}

function drawCurve({ chart, project }: Canvas, curve: Polygon | LineLayer, pen: Pen): Shape {
  const z = "z" in curve ? curve.z : undefined;
  const runs = unbrokenRuns(chart, curve).map((run) =>
    pathThrough(run.map((index) => project(curve.x[index], curve.y[index], z?.[index]))),
  );
  return strokeOf(runs.join(""), pen);
}

function drawSeries(canvas: Canvas, layer: SeriesLayer): Shape[] {
  const { chart, project } = canvas;
  const { colour, opacity } = layer;
  const bars = drawCurve(canvas, errorBars(chart, layer), { colour, opacity, lineWidth: STYLE.errorWidth });
  if (layer.kind === "points") return [bars, ...drawMarkers(canvas, layer)];
  const shades = shadedAreas(chart, layer).map(({ x, y }): Shape => {
    const d = pathThrough(x.map((value, index) => project(value, y[index])));
    return { kind: "path", d, fill: colour, opacity: layer.shadeOpacity ?? STYLE.shadeOpacity };
  });
  const curve = layer.dash === "none" ? [] : [drawCurve(canvas, layer, layer)];
  return [...shades, bars, ...curve, ...drawMarkers(canvas, layer)];
}

export function markerAt([x, y]: Point, layer: SeriesLayer, colour: Paint): PathShape {
  const marker = markerOf(layer);
  const radius = (layer.size ?? STYLE.markerSize) / 2;
  const through = (corners: number[]): string =>
    pathThrough(
      Array.from({ length: corners.length / 2 }, (_, at) => [
        x + radius * corners[2 * at],
        y + radius * corners[2 * at + 1],
      ]),
    );
  const arc = (sign: number): string =>
    `a${rounded(radius)} ${rounded(radius)} 0 1 0 ${sign * 2 * rounded(radius)} 0`;
  const d =
    marker === "cross"
      ? through([-1, -1, 1, 1]) + through([-1, 1, 1, -1])
      : marker === "circle"
        ? `${through([-1, 0])}${arc(1)}${arc(-1)}Z`
        : `${through(MARKER_CORNERS[marker])}Z`;
  const paint = layer.hollow || marker === "cross" ? { stroke: colour, width: 1.1 } : { fill: colour };
  return { kind: "path", d, ...paint, opacity: layer.opacity };
}

/** The colour of each value on the chart's colour axis; nothing for a value that the axis cannot show. */
function colouring({ colour }: Chart): (value: number) => Rgb | undefined {
  if (!colour) return () => undefined;
  const [place, lookup] = [placeOn(colour), colourLookup(colour.map)];
  return (value) => {
    const along = place(value);
    return Number.isNaN(along) ? undefined : lookup(along);
  };
}

function drawMarkers({ chart, box, project, detail }: Canvas, layer: SeriesLayer): Shape[] {
  if (markerOf(layer) === "none") return [];
  const values = layer.kind === "points" ? layer.values : undefined;
  const [colourOf, plain] = [colouring(chart), toRgb(values ? STYLE.uncoloured : layer.colour)];
  const eachPoint = (draw: (at: Point, colour: Rgb) => void): void => {
    for (let index = 0; index < layer.x.length; index++) {
      const at = project(layer.x[index], layer.y[index], layer.z?.[index]);
      if (!Number.isNaN(at[0] + at[1])) draw(at, (values && colourOf(values[index])) ?? plain);
    }
  };
  if (layer.x.length <= MOST_POINTS_AS_SHAPES || markerOf(layer) !== "circle" || layer.hollow) {
    const markers: Shape[] = [];
    eachPoint((at, colour) => markers.push(markerAt(at, layer, colour)));
    return markers;
  }
  const scale = Math.min(detail, MOST_RASTER_SIDE / Math.max(box.width, box.height));
  const raster = new Raster(Math.ceil(scale * box.width), Math.ceil(scale * box.height));
  const radius = (scale * (layer.size ?? STYLE.markerSize)) / 2;
  eachPoint(([x, y], colour) =>
    raster.disc(scale * (x - box.left), scale * (y - box.top), radius, colour, layer.opacity ?? 1),
  );
  const covered = { ...box, width: raster.width / scale, height: raster.height / scale };
  return [{ kind: "image", box: covered, png: raster.toPng() }];
}

function drawCells({ chart, box: panel, project, detail }: Canvas, layer: GridLayer | PictureLayer): Shape {
  const [left, top] = project(layer.xRange[0], layer.yRange[1]);
  const [right, bottom] = project(layer.xRange[1], layer.yRange[0]);
  const box = { left, top, width: right - left, height: bottom - top };
  if (layer.kind === "picture") return { kind: "image", box, png: pictureToPng(layer) };
  const colourOf = colouring(chart);
  // Viewers blur a small picture as they enlarge it, so cells that should have edges are enlarged here.
  const wanted = Math.min(detail * panel.width, MOST_RASTER_SIDE / 2) / Math.max(layer.columns, layer.rows);
  const repeat = layer.smooth ? 1 : Math.ceil(wanted);
  return { kind: "image", box, png: cellsToPng(layer, (cell) => colourOf(layer.values[cell]), repeat) };
}

function drawText({ box, project }: Canvas, { text, colour, at }: TextLayer): Shape {
  if (typeof at !== "string") return textAt(project(at.x, at.y), text, { colour, align: at.align });
  const { left, top } = inCorner(box, at, 0, 0, STYLE.inset);
  const [align, anchor] = [
    at.endsWith("left") ? "left" : "right",
    at.startsWith("top") ? "top" : "bottom",
  ] as const;
  return textAt([left, top], text, { colour, align, anchor });
}

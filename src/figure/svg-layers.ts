import {
  type Chart,
  type CirclesLayer,
  type Frame,
  type GridLayer,
  type LineLayer,
  type PointsLayer,
  STYLE,
} from "./chart";
import { colourLookup, type Rgb, toRgb } from "./colours";
import { Raster } from "./raster";
import { placeOn } from "./scale";
import { shadedAreas, unbrokenRuns } from "./shading";
import { element, pathThrough } from "./svg-elements";

/** Takes a point in the axes' units to pixels from the plotting area's top left corner. */
export type Projection = (x: number, y: number, z?: number) => [number, number];

export interface Canvas {
  chart: Chart;
  frame: Frame;
  project: Projection;
}

const MOST_POINTS_AS_SHAPES = 2000;
const RASTER_SCALE = 2;

export function drawLayers(canvas: Canvas): string {
  const drawn = canvas.chart.layers.map((layer) => {
    if (layer.kind === "line") return drawLine(canvas, layer);
    if (layer.kind === "points") return drawPoints(canvas, layer);
    return layer.kind === "grid" ? drawGrid(canvas, layer) : drawCircles(canvas, layer);
  });
  return drawn.join("");
}

function drawLine({ chart, project }: Canvas, layer: LineLayer): string {
  const shades = shadedAreas(chart, layer).map(({ x, y }) => {
    const d = pathThrough(x.map((value, index) => project(value, y[index])));
    return element("path", { d, fill: layer.colour, opacity: 0.16 });
  });
  const runs = unbrokenRuns(chart, layer).map((run) =>
    run.map((index) => project(layer.x[index], layer.y[index])),
  );
  const pen = { fill: "none", stroke: layer.colour, "stroke-width": 2, "stroke-linejoin": "round" };
  const curve = element("path", { d: runs.map(pathThrough).join(""), ...pen });
  const dots = layer.markers ? runs.flat() : [];
  const markers = dots.map(([cx, cy]) => element("circle", { cx, cy, r: 3, fill: layer.colour }));
  return [...shades, curve, ...markers].join("");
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

function drawPoints({ chart, frame, project }: Canvas, layer: PointsLayer): string {
  const [colourOf, plain] = [colouring(chart), toRgb(layer.values ? STYLE.uncoloured : layer.colour)];
  const eachPoint = (draw: (x: number, y: number, colour: Rgb) => void): void => {
    for (let index = 0; index < layer.x.length; index++) {
      const [x, y] = project(layer.x[index], layer.y[index], layer.z?.[index]);
      if (!Number.isNaN(x + y)) draw(x, y, (layer.values && colourOf(layer.values[index])) ?? plain);
    }
  };
  if (layer.x.length <= MOST_POINTS_AS_SHAPES) {
    const dots: string[] = [];
    eachPoint((cx, cy, colour) =>
      dots.push(element("circle", { cx, cy, r: layer.size / 2, fill: `rgb(${colour})` })),
    );
    return element("g", { "fill-opacity": layer.opacity }, dots.join(""));
  }
  const { innerWidth: width, innerHeight: height } = frame;
  const raster = new Raster(RASTER_SCALE * width, RASTER_SCALE * height);
  const radius = (RASTER_SCALE * layer.size) / 2;
  eachPoint((x, y, colour) => raster.disc(RASTER_SCALE * x, RASTER_SCALE * y, radius, colour, layer.opacity));
  return element("image", { width, height, href: raster.toDataUrl() });
}

function drawGrid({ chart, project }: Canvas, layer: GridLayer): string {
  const colourOf = colouring(chart);
  const raster = new Raster(layer.columns, layer.rows);
  for (let row = 0; row < layer.rows; row++) {
    for (let column = 0; column < layer.columns; column++) {
      const colour = colourOf(layer.values[row * layer.columns + column]);
      if (colour) raster.paint(column, layer.rows - 1 - row, colour, 1);
    }
  }
  const [left, top] = project(layer.xRange[0], layer.yRange[1]);
  const [right, bottom] = project(layer.xRange[1], layer.yRange[0]);
  return element("image", {
    ...{ x: left, y: top, width: right - left, height: bottom - top, preserveAspectRatio: "none" },
    "image-rendering": layer.smooth ? undefined : "optimizeSpeed",
    href: raster.toDataUrl(),
  });
}

function drawCircles({ project }: Canvas, layer: CirclesLayer): string {
  const outlines = layer.circles.map(({ x, y, radius }) => {
    const [cx, cy] = project(x, y);
    return element("circle", { cx, cy, r: project(x + radius, y)[0] - cx });
  });
  return element("g", { fill: "none", stroke: layer.colour }, outlines.join(""));
}

// A chart is plain numbers and labels, with every range decided. `layout/` places charts on a page, and both
// `plotly/` and `still/` draw from that page, so they agree. Sizes are in pixels, at which text is 12 high.

import type { ColourMap } from "./colours";
import { unescapeTex } from "./text/tex";

export type Range = readonly [number, number];

export interface Axis {
  label: string;
  /** The unit and frame of the values. Panels can share an axis only if they agree in it. */
  unit: string;
  log: boolean;
  range: Range;
  /** The range was chosen, and so is not widened to suit a layer or another panel. */
  fixed?: boolean;
}

export interface ColourAxis extends Axis {
  map: ColourMap;
}

export const DASHES = ["solid", "dashed", "dotted", "dashDot", "none"] as const;
export const MARKERS = ["circle", "square", "triangle", "diamond", "cross", "none"] as const;
export const CORNERS = ["top right", "top left", "bottom left", "bottom right"] as const;

export type Corner = (typeof CORNERS)[number];

/** The two ends of each point's error bar, or of a band. */
export interface Interval {
  low: ArrayLike<number>;
  high: ArrayLike<number>;
}

interface Series {
  name?: string;
  colour: string;
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  z?: ArrayLike<number>;
  xErrors?: Interval;
  yErrors?: Interval;
  marker?: (typeof MARKERS)[number];
  hollow?: boolean;
  /** The markers' diameter. */
  size?: number;
  lineWidth?: number;
  opacity?: number;
}

/** A curve, by default with no markers. A value that its axis cannot show leaves a gap. */
export interface LineLayer extends Series {
  kind: "line";
  dash?: (typeof DASHES)[number];
  /** Fills down to the foot of the chart. */
  filled?: boolean;
  band?: Interval;
  /** Of the band or the filling. */
  shadeOpacity?: number;
}

export interface PointsLayer extends Series {
  kind: "points";
  /** Read on the chart's colour axis, in place of `colour`. */
  values?: ArrayLike<number>;
  /** What hovering shows. */
  labels?: readonly string[];
}

export type SeriesLayer = LineLayer | PointsLayer;

interface Cells {
  xRange: Range;
  yRange: Range;
  columns: number;
  rows: number;
}

/** Cells of equal size on the page, row by row from the lowest y. */
export interface GridLayer extends Cells {
  kind: "grid";
  values: ArrayLike<number>;
  smooth: boolean;
}

/** A grid whose cells have their own colours: red, green and blue from 0 to 255. */
export interface PictureLayer extends Cells {
  kind: "picture";
  colours: Uint8Array;
}

/** Circles whose radii are in the axes' unit. */
export interface CirclesLayer extends Pick<LineLayer, "name" | "colour" | "dash" | "lineWidth" | "opacity"> {
  kind: "circles";
  circles: readonly { x: number; y: number; radius: number; label: string }[];
}

export interface TextLayer {
  kind: "text";
  text: string;
  colour: string;
  at: Corner | { x: number; y: number; align: "left" | "centre" | "right" };
}

/** A labelled length along x, in a corner. */
export interface ScaleBarLayer {
  kind: "scaleBar";
  length: number;
  text: string;
  colour: string;
  corner: Corner;
  arrow?: boolean;
}

/** Arrows, each with its middle at x and y, for axes of equal scales. */
export interface ArrowsLayer extends Pick<LineLayer, "colour" | "lineWidth" | "opacity"> {
  kind: "arrows";
  arrows: readonly { x: number; y: number; across: number; up: number; head: number }[];
}

export type Layer =
  ArrowsLayer | SeriesLayer | GridLayer | PictureLayer | CirclesLayer | TextLayer | ScaleBarLayer;

export interface Chart {
  title?: string;
  /** Small print under the title, such as how many particles were left out. */
  note?: string;
  x: Axis;
  y: Axis;
  z?: Axis;
  colour?: ColourAxis;
  /** One length is the same on every axis. */
  equalScales?: boolean;
  /** Leaves out the ticks and labels of x and y. */
  bare?: boolean;
  /** By default, wherever it hides nothing. */
  legend?: Corner | "outside" | false;
  background?: string;
  layers: readonly Layer[];
}

/** Charts in rows. A plain plot is a grid of one. */
export interface ChartGrid {
  title?: string;
  /** Row by row, with `undefined` for an empty place. */
  charts: readonly (Chart | undefined)[];
  columns: number;
  /** In proportion to one another. */
  rowHeights?: readonly number[];
  /** Each kind of axis is shared always, never or, by default, by the panels that show the same thing. */
  share?: { x?: boolean; y?: boolean; colour?: boolean };
}

/** One line for terminals and screen readers. */
export function describeGrid({ title, charts }: ChartGrid): string {
  const described = charts.flatMap((chart) =>
    chart ? [joined([chart.title, chart.colour?.label, `${chart.y.label} against ${chart.x.label}`])] : [],
  );
  return unescapeTex(joined([title, described.length > 1 ? `${described.length} panels` : described[0]]));
}

function joined(parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join("; ");
}

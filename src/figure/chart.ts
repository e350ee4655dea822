// A chart is plain numbers and labels, with every range decided. Plotly and SVG both draw from it, so they agree.

import type { ColourMap } from "./colours";

export type Range = readonly [number, number];

export interface Axis {
  label: string;
  log: boolean;
  range: Range;
}

export interface ColourAxis extends Axis {
  map: ColourMap;
}

/** A curve. A value that its axis cannot show leaves a gap. */
export interface LineLayer {
  kind: "line";
  name?: string;
  colour: string;
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  markers?: boolean;
  /** Fills down to the foot of the chart. */
  filled?: boolean;
  band?: { low: ArrayLike<number>; high: ArrayLike<number> };
}

export interface PointsLayer {
  kind: "points";
  name?: string;
  colour: string;
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  z?: ArrayLike<number>;
  /** Read on the chart's colour axis, in place of `colour`. */
  values?: ArrayLike<number>;
  /** The diameter, in pixels. */
  size: number;
  opacity: number;
  /** What hovering shows. */
  labels?: readonly string[];
}

/** Cells of equal size on the page, row by row from the lowest y. */
export interface GridLayer {
  kind: "grid";
  xRange: Range;
  yRange: Range;
  columns: number;
  rows: number;
  values: ArrayLike<number>;
  smooth: boolean;
}

/** Circles whose radii are in the axes' unit. */
export interface CirclesLayer {
  kind: "circles";
  colour: string;
  circles: readonly { x: number; y: number; radius: number; label: string }[];
}

export type Layer = LineLayer | PointsLayer | GridLayer | CirclesLayer;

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
  background?: string;
  layers: readonly Layer[];
}

/** Where the plotting area lies in the figure, in pixels. */
export interface Frame {
  width: number;
  height: number;
  left: number;
  top: number;
  innerWidth: number;
  innerHeight: number;
}

export const STYLE = {
  font: "Helvetica, Arial, 'Liberation Sans', sans-serif",
  ink: "#22272e",
  faintInk: "#667080",
  grid: "#e9ecf0",
  /** Of a point whose value the colour bar cannot show. It is what plotly gives such a point. */
  uncoloured: "#444444",
  barGap: 14,
  barWidth: 14,
} as const;

/** The layers that a legend names. */
export function legendEntries(chart: Chart): (LineLayer | PointsLayer)[] {
  return chart.layers.flatMap((layer) => ("name" in layer && layer.name !== undefined ? [layer] : []));
}

export function frameOf(chart: Chart): Frame {
  const left = chart.z ? 10 : 72;
  const top = 14 + (chart.title ? 24 : 0) + (chart.note ? 16 : 0);
  const longestName = Math.max(0, ...legendEntries(chart).map((layer) => layer.name?.length ?? 0));
  const right = chart.colour ? 104 : longestName ? Math.min(64 + 7 * longestName, 280) : 24;
  const wide = Math.max(Math.min(500, 556 - right), 380);
  const [innerWidth, innerHeight] = chart.z ? [540, 480] : chart.equalScales ? [420, 420] : [wide, 330];
  const bottom = chart.z ? 10 : 54;
  return {
    width: left + innerWidth + right,
    height: top + innerHeight + bottom,
    left,
    top,
    innerWidth,
    innerHeight,
  };
}

// How things look, for both ways of drawing.

import type { Chart, LineLayer, SeriesLayer } from "./chart";
import { toRgb } from "./colours";

export const STYLE = {
  /** All four have the same widths as the Arimo that we measure with and embed. */
  font: "Helvetica, Arial, 'Liberation Sans', Arimo, sans-serif",
  fontSize: 12,
  titleSize: 13,
  noteSize: 10,
  ink: "#000000",
  faintInk: "#667080",
  /** Of a point whose value the colour bar cannot show. It is what plotly gives such a point. */
  uncoloured: "#444444",
  frameWidth: 1,
  tick: 5,
  minorTick: 2.5,
  lineWidth: 1.6,
  errorWidth: 1.1,
  markerSize: 6,
  shadeOpacity: 0.2,
  barWidth: 11,
  /** Between a panel's edge and what is in its corner. */
  inset: 9,
} as const;

const DASH_LENGTHS = { dashed: [4, 2.2], dotted: [1, 1.8], dashDot: [5, 1.8, 1, 1.8] };

/** The lengths of a line's dashes and gaps; nothing for a solid one. */
export function dashLengths({
  dash,
  lineWidth,
}: Pick<LineLayer, "dash" | "lineWidth">): number[] | undefined {
  if (!dash || dash === "solid" || dash === "none") return undefined;
  const unit = Math.max(lineWidth ?? STYLE.lineWidth, 1.2);
  return DASH_LENGTHS[dash].map((length) => Math.round(10 * length * unit) / 10);
}

export function markerOf(layer: SeriesLayer): NonNullable<SeriesLayer["marker"]> {
  return layer.marker ?? (layer.kind === "points" ? "circle" : "none");
}

/** The colour that can be read on a chart's background. */
export function inkOn({ background }: Pick<Chart, "background">): string {
  const isDark = background !== undefined && toRgb(background).reduce((sum, level) => sum + level) < 384;
  return isDark ? "#ffffff" : STYLE.ink;
}

/** A dark image with no axes marks its own edge. */
export function hasFrame(chart: Chart): boolean {
  return !chart.bare || inkOn(chart) === STYLE.ink;
}

/** Ticks point inwards, as journals print them, except where an image would hide them. */
export function ticksPointOut(chart: Chart): boolean {
  return chart.background !== undefined;
}

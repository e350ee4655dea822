// The geometry of curves, bands and error bars, in the axes' units.

import type { Chart, CirclesLayer, LineLayer, SeriesLayer } from "./chart";
import { scaled, valueAt } from "./scale";

export interface Polygon {
  x: number[];
  y: number[];
}

/** The stretches of a curve between its gaps, as lists of indices. */
export function unbrokenRuns(chart: Chart, layer: Polygon | SeriesLayer): number[][] {
  const runs: number[][] = [[]];
  for (let index = 0; index < layer.x.length; index++) {
    const hidden = Number.isNaN(scaled(chart.x.log, layer.x[index]) + scaled(chart.y.log, layer.y[index]));
    if (hidden) runs.push([]);
    else runs[runs.length - 1].push(index);
  }
  return runs.filter((run) => run.length > 0);
}

/** A curve's band, or the area under it. A lower edge that the axis cannot show goes to the axis's foot. */
export function shadedAreas(chart: Chart, layer: LineLayer): Polygon[] {
  if (!layer.band && !layer.filled) return [];
  const foot = chart.y.log ? chart.y.range[0] : 0;
  const upper = (index: number): number => (layer.band?.high ?? layer.y)[index];
  const lower = (index: number): number => {
    const value = layer.band?.low[index] ?? foot;
    return Number.isNaN(scaled(chart.y.log, value)) ? foot : value;
  };
  return unbrokenRuns(chart, layer).map((whole) => {
    const run = whole.filter((index) => Number.isFinite(upper(index)));
    const back = [...run].reverse();
    return {
      x: [...run, ...back].map((index) => layer.x[index]),
      y: [...run.map(upper), ...back.map(lower)],
    };
  });
}

/** Every error bar as one broken line. An end that its axis cannot show runs off the chart. */
export function errorBars(chart: Chart, layer: SeriesLayer): Polygon {
  const bars: Polygon = { x: [], y: [] };
  if (!layer.xErrors && !layer.yErrors) return bars;
  for (const index of unbrokenRuns(chart, layer).flat()) {
    for (const [along, across, errors] of [
      ["x", "y", layer.xErrors],
      ["y", "x", layer.yErrors],
    ] as const) {
      if (!errors || Number.isNaN(errors.low[index] + errors.high[index])) continue;
      const ends = [errors.low[index], errors.high[index]].map((value, end) =>
        Number.isNaN(scaled(chart[along].log, value)) ? valueAt(chart[along], end ? 2 : -1) : value,
      );
      bars[along].push(...ends, Number.NaN);
      bars[across].push(layer[across][index], layer[across][index], Number.NaN);
    }
  }
  return bars;
}

const CIRCLE_SIDES = 72;

/** Every circle as one broken line. */
export function circleOutlines({ circles }: CirclesLayer): Polygon {
  const angles = Array.from({ length: CIRCLE_SIDES + 2 }, (_, step) =>
    step > CIRCLE_SIDES ? Number.NaN : (2 * Math.PI * step) / CIRCLE_SIDES,
  );
  return {
    x: circles.flatMap(({ x, radius }) => angles.map((angle) => x + radius * Math.cos(angle))),
    y: circles.flatMap(({ y, radius }) => angles.map((angle) => y + radius * Math.sin(angle))),
  };
}

/** An arrow as a broken line, for axes of equal scales. */
export function arrowOutline(x: number, y: number, across: number, up: number, head: number): Polygon {
  const [tipX, tipY, angle] = [x + across, y + up, Math.atan2(up, across)];
  const barbs = [angle - 0.45, angle + 0.45];
  const [leftX, rightX] = barbs.map((barb) => tipX - head * Math.cos(barb));
  const [leftY, rightY] = barbs.map((barb) => tipY - head * Math.sin(barb));
  return {
    x: [x, tipX, Number.NaN, leftX, tipX, rightX, Number.NaN],
    y: [y, tipY, Number.NaN, leftY, tipY, rightY, Number.NaN],
  };
}

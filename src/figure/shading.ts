import type { Chart, LineLayer } from "./chart";
import { scaled } from "./scale";

export interface Polygon {
  x: number[];
  y: number[];
}

/** The stretches of a curve between its gaps, as lists of indices. */
export function unbrokenRuns(chart: Chart, layer: LineLayer): number[][] {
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

import { type Axis, type Chart, type Frame, STYLE } from "./chart";
import { placeOn, ticksOf } from "./scale";
import { element, segment, textAt, uprightText } from "./svg-elements";
import type { Projection } from "./svg-layers";

/** What goes under and over a chart's layers, and how points are placed between them. */
export interface DrawnAxes {
  under: string;
  over: string;
  project: Projection;
}

const CENTRED = { "text-anchor": "middle" };

export function flatAxes(chart: Chart, { innerWidth: width, innerHeight: height }: Frame): DrawnAxes {
  const [alongX, alongY] = [placeOn(chart.x), placeOn(chart.y)];
  const gridded = !chart.equalScales && !chart.background;
  const under = [element("rect", { width, height, fill: chart.background ?? "white" })];
  const over = [element("rect", { width, height, fill: "none", stroke: STYLE.faintInk })];
  for (const { value, text } of ticksOf(chart.x)) {
    const x = width * alongX(value);
    if (gridded) under.push(segment([x, 0], [x, height], STYLE.grid));
    over.push(segment([x, height], [x, height + 5], STYLE.faintInk), textAt(x, height + 19, text, CENTRED));
  }
  for (const { value, text } of ticksOf(chart.y)) {
    const y = height * (1 - alongY(value));
    if (gridded) under.push(segment([0, y], [width, y], STYLE.grid));
    over.push(segment([-5, y], [0, y], STYLE.faintInk), textAt(-8, y + 4, text, { "text-anchor": "end" }));
  }
  over.push(textAt(width / 2, height + 41, chart.x.label, { ...CENTRED, "font-size": 13 }));
  over.push(uprightText(-Math.min(20 + tickWidth(chart.y), 59), height / 2, chart.y.label));
  return {
    under: under.join(""),
    over: over.join(""),
    project: (x, y) => [width * alongX(x), height * (1 - alongY(y))],
  };
}

const [AZIMUTH, ELEVATION] = [0.55, 0.38];

/** A cube in parallel projection, seen from above its (+x, -y) edge. */
export function cubeAxes(axes: readonly [Axis, Axis, Axis], frame: Frame): DrawnAxes {
  const side = 0.58 * frame.innerHeight;
  const view = ([x, y, z]: readonly number[]): [number, number] => {
    const across = (x - 0.5) * Math.cos(AZIMUTH) + (y - 0.5) * Math.sin(AZIMUTH);
    const away = (y - 0.5) * Math.cos(AZIMUTH) - (x - 0.5) * Math.sin(AZIMUTH);
    const up = (z - 0.5) * Math.cos(ELEVATION) + away * Math.sin(ELEVATION);
    return [frame.innerWidth / 2 + side * across, 0.46 * frame.innerHeight - side * up];
  };
  const places = axes.map(placeOn);
  // For each axis: the edge that has its labels, the far edge, the edge beyond that, and the way out of the cube.
  const edges = [
    {
      path: (t: number) => [
        [t, 0, 0],
        [t, 1, 0],
        [t, 1, 1],
      ],
      out: [-0.55, 0.85],
    },
    {
      path: (t: number) => [
        [1, t, 0],
        [0, t, 0],
        [0, t, 1],
      ],
      out: [0.95, 0.55],
    },
    {
      path: (t: number) => [
        [0, 0, t],
        [0, 1, t],
        [1, 1, t],
      ],
      out: [-1.25, 0],
    },
  ];
  const [under, over]: string[][] = [[], []];
  edges.forEach(({ path, out }, index) => {
    const beside = (t: number, gap: number): [number, number] => {
      const [x, y] = view(path(t)[0]);
      return [x + gap * out[0], y + gap * out[1] + 4];
    };
    const ticks = ticksOf(axes[index]).map(({ value, text }) => ({ t: places[index](value), text }));
    for (const t of [0, 1, ...ticks.map((tick) => tick.t)]) {
      const [near, far, beyond] = path(t).map(view);
      under.push(segment(near, far, "#d5dae1"), segment(far, beyond, "#d5dae1"));
    }
    for (const { t, text } of ticks)
      over.push(textAt(...beside(t, 17), text, { ...CENTRED, "font-size": 11 }));
    const [[x0, y0], [x1, y1], [x, y]] = [view(path(0)[0]), view(path(1)[0]), beside(0.5, 42)];
    const transform = `rotate(${((Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI).toFixed(1)} ${x.toFixed(1)} ${y.toFixed(1)})`;
    over.push(textAt(x, y, axes[index].label, { ...CENTRED, "font-size": 13, transform }));
  });
  return {
    under: under.join(""),
    over: over.join(""),
    project: (x, y, z = 0) => view([places[0](x), places[1](y), places[2](z)]),
  };
}

/** About how many pixels an axis's widest tick label takes. */
export function tickWidth(axis: Axis): number {
  return 7.5 * Math.max(0, ...ticksOf(axis).map(({ text }) => text.length));
}

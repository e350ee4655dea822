import type { Axis } from "../chart";
import type { Box, Panel, Scale } from "../layout/page";
import { minorTicksOf, placeOn, ticksOf } from "../scale";
import { hasFrame, STYLE, ticksPointOut } from "../style";
import { typeset } from "../text/typeset";
import { boxPath, type PathShape, type Point, pathThrough, type Shape, textAt } from "./shapes";

/** Takes a point in the axes' units to the page. */
export type Projection = (x: number, y: number, z?: number) => Point;

/** What goes under and over a chart's layers, and how points are placed between them. */
export interface DrawnAxes {
  under: Shape[];
  over: Shape[];
  project: Projection;
}

export type Side = "left" | "right" | "top" | "bottom";

// A point further off the page than this is brought in, as PDF readers cannot take any number.
const FURTHEST = 1e4;

export function outline(d: string, width: number = STYLE.frameWidth, stroke: string = STYLE.ink): PathShape {
  return { kind: "path", d, stroke, width };
}

/** The point at a place along a box's side, some way out from it. */
function besideBox({ left, top, width, height }: Box, side: Side, place: number, out: number): Point {
  if (side === "bottom" || side === "top") {
    return [left + width * place, side === "top" ? top - out : top + height + out];
  }
  return [side === "left" ? left - out : left + width + out, top + height * (1 - place)];
}

export function drawTicks(axis: Axis, { ticks }: Scale, box: Box, side: Side, outwards: boolean): Shape[] {
  const place = placeOn(axis);
  const marks = (values: number[], length: number): string =>
    values
      .map((value) =>
        pathThrough([0, outwards ? length : -length].map((out) => besideBox(box, side, place(value), out))),
      )
      .join("");
  const major = ticks.map(({ value }) => value);
  return [
    outline(marks(major, STYLE.tick), 0.9),
    outline(marks(minorTicksOf(axis, ticks), STYLE.minorTick), 0.7),
  ];
}

/** An axis's tick labels and title. */
export function drawLabels(axis: Axis, scale: Scale, box: Box, side: Exclude<Side, "top">): Shape[] {
  const place = placeOn(axis);
  const isBelow = side === "bottom";
  const ticks = scale.numbered ? scale.ticks : [];
  // One baseline for all, under the tallest.
  const baseline = Math.max(0, ...ticks.map(({ text }) => typeset(text).ascent));
  const numbers = ticks.flatMap(({ value, text }) => {
    const toEnd = (isBelow ? box.width : box.height) * Math.min(place(value), 1 - place(value));
    if ((isBelow ? typeset(text).width / 2 : 0.4 * STYLE.fontSize) > toEnd + scale.overhang) return [];
    const at = besideBox(box, side, place(value), scale.toNumbers + (isBelow ? baseline : 0));
    return [
      textAt(at, text, isBelow ? { anchor: "baseline" } : { align: side === "left" ? "right" : "left" }),
    ];
  });
  const title = textAt(besideBox(box, side, 0.5, scale.toLabel), scale.label, {
    angle: isBelow ? 0 : -90,
    anchor: side === "left" ? "bottom" : "top",
  });
  return [...numbers, title];
}

export function flatAxes({ chart, box, x, y }: Panel): DrawnAxes {
  const [alongX, alongY] = [placeOn(chart.x), placeOn(chart.y)];
  const outwards = ticksPointOut(chart);
  const over: Shape[] = hasFrame(chart) ? [outline(boxPath(box))] : [];
  for (const [axis, scale, near, far] of chart.bare
    ? []
    : ([
        [chart.x, x, "bottom", "top"],
        [chart.y, y, "left", "right"],
      ] as const)) {
    const sides = outwards ? (scale.numbered ? [near] : []) : [near, far];
    over.push(...sides.flatMap((side) => drawTicks(axis, scale, box, side, outwards)));
    over.push(...drawLabels(axis, scale, box, near));
  }
  const near = (place: number): number => Math.min(Math.max(place, -FURTHEST), FURTHEST);
  return {
    under: chart.background ? [{ kind: "path", d: boxPath(box), fill: chart.background }] : [],
    over,
    project: (across, up) => [
      box.left + box.width * near(alongX(across)),
      box.top + box.height * (1 - near(alongY(up))),
    ],
  };
}

const [AZIMUTH, ELEVATION] = [0.55, 0.38];

// For each axis of a cube: its edge that has the labels, the far edge and the edge beyond that, as corners in which
// the axis's own coordinate is left to fill in; and the way out of the cube on the page.
const CUBE_EDGES = [
  { corners: ["t00", "t10", "t11"], out: [-0.55, 0.85] },
  { corners: ["1t0", "0t0", "0t1"], out: [0.95, 0.55] },
  { corners: ["00t", "01t", "11t"], out: [-1.25, 0] },
];

/** A cube in parallel projection, seen from above its (+x, -y) edge. */
export function cubeAxes(axes: readonly [Axis, Axis, Axis], box: Box): DrawnAxes {
  const side = 0.66 * (box.height - 60);
  const view = ([x, y, z]: readonly number[]): Point => {
    const across = (x - 0.5) * Math.cos(AZIMUTH) + (y - 0.5) * Math.sin(AZIMUTH);
    const away = (y - 0.5) * Math.cos(AZIMUTH) - (x - 0.5) * Math.sin(AZIMUTH);
    const up = (z - 0.5) * Math.cos(ELEVATION) + away * Math.sin(ELEVATION);
    return [box.left + box.width / 2 + side * across, box.top + 0.46 * box.height - side * up];
  };
  const places = axes.map(placeOn);
  const [under, over]: Shape[][] = [[], []];
  CUBE_EDGES.forEach(({ corners, out }, index) => {
    const path = (t: number): Point[] =>
      corners.map((corner) => view([...corner].map((digit) => (digit === "t" ? t : Number(digit)))));
    const beside = (t: number, gap: number): Point => [
      path(t)[0][0] + gap * out[0],
      path(t)[0][1] + gap * out[1],
    ];
    const ticks = ticksOf(axes[index], Math.min(Math.round(side / 40), 7)).map(({ value, text }) => ({
      t: places[index](value),
      text,
    }));
    const walls = [0, 1, ...ticks.map(({ t }) => t)].map((t) => pathThrough(path(t)));
    under.push(outline(walls.join(""), 1, "#d5dae1"));
    over.push(...ticks.map(({ t, text }) => textAt(beside(t, 17), text, { size: 11 })));
    const [[x0, y0], [x1, y1]] = [path(0)[0], path(1)[0]];
    over.push(
      textAt(beside(0.5, 42), axes[index].label, { angle: (Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI }),
    );
  });
  return { under, over, project: (x, y, z = 0) => view([places[0](x), places[1](y), places[2](z)]) };
}

import type { LineLayer, PointsLayer } from "../../figure/chart";
import { valueAt } from "../../figure/scale";
import { checkOptions } from "../../support/options";
import type { CosmoArray } from "../../units/public";
import { noteOnHidden } from "../axis";
import { errorsOn, numbersOn, type PlotErrors } from "../errors";
import type { Measured, PlotValues } from "../measured";
import { checkStyle, type PlotStyle, styled } from "../style";
import { type Context, checkFlat, PlotLayer } from "./context";

const CURVE_POINTS = 200;

/** Two values well past an axis's ends, so that a line still spans it when another panel widens it. */
function pastEnds({ axis }: Measured): Float64Array {
  return Float64Array.of(valueAt(axis, -3), valueAt(axis, 4));
}

function depthOf(caller: string, context: Context, z: unknown, length: number): Float64Array | undefined {
  if (z === undefined) checkFlat(caller, context);
  else if (!context.z) throw new RangeError(`${caller}: z needs a 3D plot.`);
  return context.z && numbersOn(`${caller}: z`, context.z, z, length);
}

/**
 * A line through points, or the curve of a function, which is given x as a quantity. One `y` alone is a horizontal
 * line, and one `x` alone a vertical one. Plain numbers are in the units that the axes show.
 */
export function line(
  data: {
    x?: PlotValues | number;
    y?: PlotValues | number | ((x: CosmoArray<Float64Array>) => PlotValues);
    z?: PlotValues;
  },
  style?: PlotStyle,
): PlotLayer {
  const caller = "layer.line";
  checkOptions(caller, data, ["x", "y", "z"]);
  const look = checkStyle(caller, style);
  const { x: across, y: up, z } = data ?? {};
  const isRule = typeof up !== "function" && (across === undefined || up === undefined);
  const positions = (context: Context): Float64Array[] => {
    if (isRule) {
      const kind = up === undefined ? "x" : "y";
      const [value] = numbersOn(`${caller}: ${kind} alone`, context[kind], across ?? up, 1);
      const ends = Float64Array.of(value, value);
      return kind === "x" ? [ends, pastEnds(context.y)] : [pastEnds(context.x), ends];
    }
    const x =
      across === undefined
        ? new Float64Array(CURVE_POINTS + 1).map((_, step) => valueAt(context.x.axis, step / CURVE_POINTS))
        : numbersOn(`${caller}: x`, context.x, across);
    const y = typeof up === "function" ? up(context.x.quantity(x.slice())) : up;
    return [x, numbersOn(`${caller}: y`, context.y, y, x.length)];
  };
  const draw = (context: Context) => {
    const [x, y] = positions(context);
    const pen = { colour: context.colour, lineWidth: isRule ? 1 : undefined, ...look };
    const layer: LineLayer = { kind: "line", x, y, z: depthOf(caller, context, z, x.length), ...pen };
    return { layers: [layer] };
  };
  return new PlotLayer(caller, draw, { isSeries: !isRule });
}

/** Points, with error bars if you give them. The axes widen to hold them, unless they are an image's or were chosen. */
export function points(
  data: {
    x: PlotValues | number;
    y: PlotValues | number;
    z?: PlotValues;
    xError?: PlotErrors;
    yError?: PlotErrors;
  },
  style?: PlotStyle,
): PlotLayer {
  const caller = "layer.points";
  checkOptions(caller, data, ["x", "y", "z", "xError", "yError"]);
  const look = checkStyle(caller, style);
  const draw = (context: Context) => {
    const x = numbersOn(`${caller}: x`, context.x, data?.x);
    const y = numbersOn(`${caller}: y`, context.y, data.y, x.length);
    const xErrors = errorsOn(`${caller}: xError`, context.x, x, data.xError);
    const yErrors = errorsOn(`${caller}: yError`, context.y, y, data.yError);
    if (xErrors || yErrors) checkFlat(`${caller}, with error bars`, context);
    const z = depthOf(caller, context, data.z, x.length);
    const layer: PointsLayer = { kind: "points", colour: context.colour, x, y, z, xErrors, yErrors };
    const note = noteOnHidden({ ...context.x, series: [x] }, { ...context.y, series: [y] });
    return { layers: [styled(caller, layer, look)], note };
  };
  return new PlotLayer(caller, draw, { isSeries: true, widensAxes: true });
}

/**
 * Shades from `low` to `high` at each `x`. Without `x` it spans the plot's width; with only two values of `x`, its
 * height. It is grey unless you give a colour.
 */
export function band(
  data: { x?: PlotValues; low?: PlotValues | number; high?: PlotValues | number },
  style?: Pick<PlotStyle, "name" | "colour" | "opacity">,
): PlotLayer {
  const caller = "layer.band";
  checkOptions(caller, data, ["x", "low", "high"]);
  const { opacity, ...look } = checkStyle(caller, style, ["name", "colour", "opacity"]);
  const { x: across, low: from, high: to } = data ?? {};
  return new PlotLayer(caller, (context) => {
    checkFlat(caller, context);
    const isUpright = from === undefined && to === undefined;
    const x =
      across === undefined && !isUpright
        ? pastEnds(context.x)
        : numbersOn(`${caller}: x`, context.x, across, isUpright ? 2 : undefined);
    const [foot, head] = pastEnds(context.y);
    const low = numbersOn(`${caller}: low`, context.y, from ?? foot, x.length);
    const high = numbersOn(`${caller}: high`, context.y, to ?? head, x.length);
    const y = high.map((value, at) => (Number.isNaN(low[at]) ? Number.NaN : value));
    const shade = { band: { low, high }, shadeOpacity: opacity, dash: "none" } as const;
    return { layers: [{ kind: "line", x, y, colour: context.colour, ...shade, ...look }] };
  });
}

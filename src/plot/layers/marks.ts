import { CORNERS, type TextLayer } from "../../figure/chart";
import { scaled } from "../../figure/scale";
import { formatNumber } from "../../support/format";
import { checkChoice, checkOptions, checkText, expected } from "../../support/options";
import { CosmoArray } from "../../units/public";
import { numbersOn } from "../errors";
import type { PlotValues } from "../measured";
import { checkStyle, type PlotStyle } from "../style";
import { locator } from "../view";
import { type Context, checkFlat, PlotLayer } from "./context";

/** The largest of 1, 2 or 5 times a power of ten that is no more than `most`. */
export function roundDown(most: number): number {
  const power = Math.floor(Math.log10(most));
  return [5, 2, 1].map((digit) => Number(`${digit}e${power}`)).find((value) => value <= most) ?? most;
}

/**
 * Circles, on an image or a plot of equal scales. Give their `x` and `y`; or, on a picture of particles, `centres` in
 * the particles' frame, which are then wrapped as the particles are. With neither, one is drawn about the origin.
 */
export function circles(
  data: {
    radius: PlotValues | number;
    x?: PlotValues | number;
    y?: PlotValues | number;
    centres?: CosmoArray;
  },
  style?: Pick<PlotStyle, "name" | "colour" | "dash" | "lineWidth" | "opacity">,
): PlotLayer {
  const caller = "layer.circles";
  checkOptions(caller, data, ["radius", "x", "y", "centres"]);
  const look = checkStyle(caller, style, ["name", "colour", "dash", "lineWidth", "opacity"]);
  const placesOf = (context: Context): { x: number; y: number }[] => {
    const { centres, x: across, y: up } = data ?? {};
    if (centres === undefined) {
      const isOrigin = across === undefined && up === undefined;
      const x = numbersOn(`${caller}: x`, context.x, isOrigin ? 0 : across);
      const y = numbersOn(`${caller}: y`, context.y, isOrigin ? 0 : up, x.length);
      return Array.from(x, (value, at) => ({ x: value, y: y[at] }));
    }
    if (across !== undefined || up !== undefined)
      throw new TypeError(`${caller}: give centres, or x and y, not both.`);
    if (!context.view) throw new RangeError(`${caller}: centres need a picture of particles. Give x and y.`);
    if (!(centres instanceof CosmoArray) || centres.shape.at(-1) !== 3) {
      throw expected(`${caller}: centres`, "a quantity of three lengths a row", centres);
    }
    const [locate, positions] = [locator(context.view, context.x, context.y), context.x.convert(centres)];
    return Array.from({ length: positions.length / 3 }, (_, row) =>
      locate(positions.subarray(3 * row, 3 * row + 3)),
    );
  };
  return new PlotLayer(caller, (context) => {
    checkFlat(caller, context);
    if (!context.equalScales) {
      throw new RangeError(`${caller}: needs an image, or equalScales. To ring points, use hollow markers.`);
    }
    const places = placesOf(context);
    const radii = numbersOn(
      `${caller}: radius`,
      context.x,
      data?.radius,
      places.length > 1 ? places.length : undefined,
    );
    if (radii.some((radius) => radius < 0)) throw new RangeError(`${caller}: a radius cannot be negative.`);
    const all = Array.from(places.length > 0 ? radii : [], (radius, at) => {
      const { x, y } = places[at] ?? places[0];
      return { x, y, radius, label: `Radius ${formatNumber(radius, 3)} ${context.x.axis.unit}` };
    });
    return { layers: [{ kind: "circles", colour: context.colour, ...look, circles: all }] };
  });
}

/** Text, which can hold TeX: in a `corner` (by default the top left), or at `x` and `y`. */
export function text(
  label: string,
  options: {
    corner?: "top left" | "top right" | "bottom left" | "bottom right";
    x?: CosmoArray | number;
    y?: CosmoArray | number;
    /** The part of the text that is at `x`. By default its centre. */
    align?: "left" | "centre" | "right";
    colour?: string;
  } = {},
): PlotLayer {
  const caller = "layer.text";
  checkText(caller, label);
  const { colour } = checkStyle(caller, options, ["corner", "x", "y", "align", "colour"]);
  const isPlaced = (options.x ?? options.y ?? options.align) !== undefined;
  if (isPlaced && options.corner) throw new TypeError(`${caller}: give a corner, or x and y, not both.`);
  const corner = checkChoice(`${caller}: corner`, options.corner ?? "top left", CORNERS);
  const align = checkChoice(`${caller}: align`, options.align ?? "centre", ["left", "centre", "right"]);
  const placeOf = (context: Context): TextLayer["at"] => {
    if (!isPlaced) return corner;
    checkFlat(caller, context);
    const [x, y] = (["x", "y"] as const).map((kind) => {
      const [value] = numbersOn(`${caller}: ${kind}`, context[kind], options[kind], 1);
      if (!Number.isNaN(scaled(context[kind].axis.log, value))) return value;
      throw expected(`${caller}: ${kind}`, "a value that the axis can show", value);
    });
    return { x, y, align };
  };
  return new PlotLayer(caller, (context) => ({
    layers: [{ kind: "text", text: label, colour: colour ?? context.colour, at: placeOf(context) }],
  }));
}

/** A bar of a round length, about a fifth of the plot's width, or of the `length` that you give. */
export function scaleBar(
  options: {
    length?: CosmoArray | number;
    /** By default the bottom left. */
    corner?: "top left" | "top right" | "bottom left" | "bottom right";
    colour?: string;
  } = {},
): PlotLayer {
  const caller = "layer.scaleBar";
  const { colour } = checkStyle(caller, options, ["length", "corner", "colour"]);
  const corner = checkChoice(`${caller}: corner`, options.corner ?? "bottom left", CORNERS);
  return new PlotLayer(caller, (context) => {
    checkFlat(caller, context);
    const { range, log, unit } = context.x.axis;
    if (log) throw new RangeError(`${caller}: needs a linear x axis.`);
    const span = range[1] - range[0];
    const [length] = numbersOn(`${caller}: length`, context.x, options.length ?? roundDown(span / 3.5), 1);
    if (!(length > 0 && length < span)) {
      throw expected(
        `${caller}: length`,
        `less than the plot's width, ${formatNumber(span)} ${unit}`,
        length,
      );
    }
    const framed = unit.replace(/^([kMG]?pc\S*) \((c|p)(?:omoving|hysical)\)$/, "$2$1");
    const label = `${formatNumber(length, 3)} ${framed}`.trim();
    return { layers: [{ kind: "scaleBar", length, text: label, colour: colour ?? context.colour, corner }] };
  });
}

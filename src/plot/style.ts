import { DASHES, MARKERS, type SeriesLayer } from "../figure/chart";
import { checkColour } from "../figure/colours";
import { checkChoice, checkFlag, checkNumber, checkOptions, checkText } from "../support/options";

/** How a series or a layer looks. Sizes are in pixels on screen, where text is 12 high; in print they scale with it. */
export interface PlotStyle {
  /** What the legend calls it. */
  name?: string;
  /** `"#0072b2"`, or blue, orange, green, red, purple, cyan, yellow, black, grey or white. */
  colour?: string;
  dash?: "solid" | "dashed" | "dotted" | "dashDot" | "none";
  lineWidth?: number;
  marker?: "circle" | "square" | "triangle" | "diamond" | "cross" | "none";
  /** The markers' diameter. */
  markerSize?: number;
  /** Draws only the markers' outlines. */
  hollow?: boolean;
  /** From 0 to 1. */
  opacity?: number;
}

const CHECKS: Record<keyof PlotStyle, (what: string, value: unknown) => unknown> = {
  name: checkText,
  colour: checkColour,
  dash: (what, value) => checkChoice(what, value, DASHES),
  lineWidth: (what, value) => checkNumber(what, value, 0.1, 50),
  marker: (what, value) => checkChoice(what, value, MARKERS),
  markerSize: (what, value) => checkNumber(what, value, 0.1, 100),
  hollow: (what, value) => checkFlag(what, value, false),
  opacity: (what, value) => checkNumber(what, value, 0, 1),
};

/** A style as a layer holds it, without what was left out. */
export type Look = Omit<PlotStyle, "markerSize"> & { size?: number };

export function checkStyle(
  caller: string,
  style: PlotStyle | undefined,
  known: readonly string[] = Object.keys(CHECKS),
): Look {
  checkOptions(caller, style, known);
  const given = Object.entries(style ?? {}).filter(([key, value]) => key in CHECKS && value !== undefined);
  return Object.fromEntries(
    given.map(([key, value]) => [
      key === "markerSize" ? "size" : key,
      CHECKS[key as keyof PlotStyle](`${caller}: ${key}`, value),
    ]),
  );
}

/** Points that are given a dash are joined by a line. */
export function styled(caller: string, layer: SeriesLayer, look: Look): SeriesLayer {
  if (layer.kind === "line" || !look.dash || look.dash === "none") return { ...layer, ...look };
  if (layer.values)
    throw new RangeError(`${caller}: points that are coloured by a value cannot be joined by a line.`);
  return { marker: "circle", ...layer, kind: "line", ...look };
}

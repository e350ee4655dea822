import { COLOUR_MAPS, type ColourMap } from "../figure/colours";
import type { FigureSize } from "../figure/size";
import { checkChoice, checkOptions, describeValue, isPlainObject, wrongType } from "../support/options";
import type { CosmoArray } from "../units/public";
import type { PlotLayer } from "./layers/context";
import type { PlotStyle } from "./style";

/** The two ends of an axis. Plain numbers are in the unit that the axis shows. */
export type PlotRange = readonly (CosmoArray | number)[] | CosmoArray;

/** Options of every plot. */
export interface PlotOptions {
  title?: string;
  /** False keeps a notebook from drawing the figure at once. */
  show?: boolean;
  /** Shows comoving or physical values on every axis. The labels always say which. */
  comoving?: boolean;
  /** What to draw over the plot, in order: `[layer.line(...), layer.scaleBar()]`. */
  layers?: readonly PlotLayer[];
  /** The look of every series, or a list with one for each. */
  style?: PlotStyle | readonly PlotStyle[];
  /** By default the first corner where it hides nothing, or else outside. */
  legend?: "top right" | "top left" | "bottom left" | "bottom right" | "outside" | false;
  /** The size in print. A notebook shows the same layout, enlarged for the screen. */
  size?: FigureSize;
  /** False leaves out the ticks and labels of x and y, as for an image with a scale bar. */
  showAxes?: boolean;
  /** False draws the labels that you give as they are, with no unit added. */
  showUnits?: boolean;
  /** False leaves out the small print that says what is not drawn. */
  showNote?: boolean;
}

/** Options for the horizontal and vertical axes. */
export interface PlotAxisOptions {
  /** The axis's name. Its unit is added. */
  xLabel?: string;
  xUnit?: string;
  xRange?: PlotRange;
  logX?: boolean;
  yLabel?: string;
  yUnit?: string;
  yRange?: PlotRange;
  logY?: boolean;
}

/** Options for the colour bar. */
export interface PlotColourOptions {
  colourLabel?: string;
  colourUnit?: string;
  colourRange?: PlotRange;
  logColour?: boolean;
  colourMap?: ColourMap;
}

export const AXIS_OPTIONS = ["xLabel", "xUnit", "xRange", "logX", "yLabel", "yUnit", "yRange", "logY"];
export const COLOUR_OPTIONS = ["colourLabel", "colourUnit", "colourRange", "logColour", "colourMap"];

const SHARED_OPTIONS = [
  "title",
  "show",
  "comoving",
  "layers",
  "style",
  "legend",
  "size",
  "showAxes",
  "showUnits",
  "showNote",
];
const TEXT_OPTION = /^title$|Label$|[uU]nit$/;
const SWITCH_OPTION = /^(comoving|line|equalScales|cumulative|errorBars)$|^(log|show)/;

/** Refuses unknown options, and text or switches of the wrong type. */
export function checkPlotOptions(caller: string, options: object, known: readonly string[]): void {
  checkOptions(caller, options, [...known, ...SHARED_OPTIONS]);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const wanted = TEXT_OPTION.test(name) ? "string" : SWITCH_OPTION.test(name) ? "boolean" : typeof value;
    if (typeof value !== wanted) {
      throw wrongType(caller, `${name} to be a ${wanted}`, value);
    }
    if (name === "colourMap") checkChoice(`${caller}: colourMap`, value, COLOUR_MAPS);
  }
}

export interface Named<T> {
  name?: string;
  item: T;
}

/** One thing to plot, or several under the names that the legend gives them. */
export function namedItems<T>(
  caller: string,
  input: unknown,
  wanted: string,
  isItem: (value: unknown) => value is T,
): Named<T>[] {
  if (isItem(input)) return [{ item: input }];
  const refusal = (value: unknown): Error =>
    new TypeError(`${caller}: expected ${wanted}, or several by name, received ${describeValue(value)}.`);
  const entries = isPlainObject(input) ? Object.entries(input) : [];
  if (entries.length === 0) throw refusal(input);
  return entries.map(([name, item]) => {
    if (!isItem(item)) throw refusal(item);
    return { name, item };
  });
}

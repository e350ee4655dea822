// Where everything goes, in pixels from the page's top left corner.

import type { ArrowsLayer, Chart, ColourAxis, Corner, Layer, ScaleBarLayer, SeriesLayer } from "../chart";
import type { Tick } from "../scale";

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** The ticks and title of an axis or a colour bar. */
export interface Scale {
  ticks: Tick[];
  /** Broken into lines. Empty where a neighbour's title serves. */
  label: string;
  /** False where a neighbour's tick labels serve. */
  numbered: boolean;
  /** How far tick labels may stick out past either end. */
  overhang: number;
  /** From the edge of the panel or bar to the near side of the tick labels, to that of the title, and to its far side. */
  toNumbers: number;
  toLabel: number;
  reach: number;
}

export interface Legend {
  entries: SeriesLayer[];
  place: Corner | "outside";
  box: Box;
  rowHeight: number;
}

export interface Panel {
  /** With the ranges that it shares, and its title and note broken into lines. */
  chart: Chart;
  /** The chart's layers, with scale bars and arrows as lines and text. */
  layers: Exclude<Layer, ScaleBarLayer | ArrowsLayer>[];
  box: Box;
  x: Scale;
  y: Scale;
  legend?: Legend;
  /** The first panel that has the same x, and the same y, so that they can zoom together. */
  leaders: { x: number; y: number };
}

export interface ColourBar {
  colour: ColourAxis;
  panels: number[];
  /** Under its panels; otherwise it is on their right. */
  horizontal: boolean;
  box: Box;
  scale: Scale;
}

export interface Page {
  width: number;
  height: number;
  /** The blank border. */
  edge: number;
  title?: string;
  panels: Panel[];
  bars: ColourBar[];
}

/** The smallest box that holds them all. */
export function boxAround(boxes: readonly Box[]): Box {
  const left = Math.min(...boxes.map((box) => box.left));
  const top = Math.min(...boxes.map((box) => box.top));
  const right = Math.max(...boxes.map((box) => box.left + box.width));
  const bottom = Math.max(...boxes.map((box) => box.top + box.height));
  return { left, top, width: right - left, height: bottom - top };
}

/** A box of a given size in a corner of another. */
export function inCorner(outer: Box, corner: Corner, width: number, height: number, inset: number): Box {
  return {
    left: corner.endsWith("left") ? outer.left + inset : outer.left + outer.width - inset - width,
    top: corner.startsWith("top") ? outer.top + inset : outer.top + outer.height - inset - height,
    width,
    height,
  };
}

import type { Axis } from "../chart";
import { placeOn, type Tick, ticksOf } from "../scale";
import { STYLE } from "../style";
import { heightOf, typeset, wrap } from "../text/typeset";
import type { Scale } from "./page";

export interface ScaleRequest {
  length: number;
  horizontal: boolean;
  ticksOut: boolean;
  numbered: boolean;
  labelled: boolean;
  /** Another panel begins just past one of its ends. */
  crowded?: boolean;
}

const NUMBER_GAP = 4;
const LABEL_GAP = 6;

const widthOf = ({ text }: Tick): number => typeset(text).width;

/** Chooses as many ticks as there is room for, and finds how far they and the title reach. */
export function scaleOf(axis: Axis, request: ScaleRequest): Scale {
  const { length, horizontal, ticksOut, numbered, labelled, crowded } = request;
  let most = Math.min(Math.max(Math.round(length / (horizontal ? 46 : 34)), 3), 8);
  while (horizontal && most > 1 && collide(axis, ticksOf(axis, most), length)) most--;
  const ticks = ticksOf(axis, most);
  const label = labelled ? wrap(axis.label, length + (crowded ? 0 : 16)) : "";
  const toNumbers = (ticksOut ? STYLE.tick : 0) + NUMBER_GAP;
  const depth = Math.max(0, ...ticks.map((tick) => (horizontal ? heightOf(tick.text) : widthOf(tick))));
  const past = numbered ? toNumbers + depth : 0;
  const toLabel = past + LABEL_GAP - (horizontal ? 2 : 0);
  const reach = label ? toLabel + heightOf(label) : past;
  return { ticks, label, numbered, overhang: crowded ? 3 : Infinity, toNumbers, toLabel, reach };
}

function collide(axis: Axis, ticks: Tick[], length: number): boolean {
  const place = placeOn(axis);
  return ticks.slice(1).some((tick, before) => {
    const room = length * (place(tick.value) - place(ticks[before].value));
    return room < (widthOf(tick) + widthOf(ticks[before])) / 2 + 10;
  });
}

/** How far the tick labels of a horizontal axis stick out past its left and right ends. */
export function spillOf(axis: Axis, { ticks, numbered, overhang }: Scale, length: number): number[] {
  const place = placeOn(axis);
  return [0, 1].map((end) => {
    const spills = ticks.map((tick) => widthOf(tick) / 2 - length * Math.abs(end - place(tick.value)));
    return numbered ? Math.min(Math.max(0, ...spills), overhang) : 0;
  });
}

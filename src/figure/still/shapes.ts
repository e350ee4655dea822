// A still picture is a list of shapes, which the SVG, PNG and PDF writers each draw in their own way.

import type { Rgb } from "../colours";
import type { Box } from "../layout/page";
import { STYLE } from "../style";
import { ALIGN_SHARE, type Align, type Typeset, typeset } from "../text/typeset";

export type Point = readonly [number, number];
export type Paint = string | Rgb;

export interface PathShape {
  kind: "path";
  /** In SVG's notation. */
  d: string;
  fill?: Paint;
  stroke?: Paint;
  width?: number;
  dash?: number[];
  opacity?: number;
}

export interface TextShape {
  kind: "text";
  /** The letters are moved by `offset`, turned clockwise by `angle` degrees, and then moved to `at`. */
  at: Point;
  angle: number;
  offset: Point;
  letters: Typeset;
  colour: string;
}

export type Shape =
  | PathShape
  | TextShape
  | { kind: "image"; box: Box; png: Buffer }
  | { kind: "clip"; box: Box; shapes: Shape[] };

export interface Drawing {
  width: number;
  height: number;
  description: string;
  shapes: Shape[];
}

export function rounded(pixels: number): number {
  return Math.round(100 * pixels) / 100;
}

export function pathThrough(points: readonly Point[]): string {
  return points.map(([x, y], index) => `${index ? "L" : "M"}${rounded(x)} ${rounded(y)}`).join("");
}

export function boxPath({ left, top, width, height }: Box): string {
  return `M${rounded(left)} ${rounded(top)}h${rounded(width)}v${rounded(height)}h${rounded(-width)}Z`;
}

export interface TextPlacing {
  align?: Align;
  /** The part of the text that is at the point. "middle" is that of its capitals, whatever its scripts. */
  anchor?: "top" | "middle" | "bottom" | "baseline";
  angle?: number;
  size?: number;
  colour?: string;
}

export function textAt(at: Point, label: string, placing: TextPlacing = {}): TextShape {
  const {
    align = "centre",
    anchor = "middle",
    angle = 0,
    size = STYLE.fontSize,
    colour = STYLE.ink,
  } = placing;
  const letters = typeset(label, size, align);
  const middle = label.includes("\n") ? (letters.ascent - letters.descent) / 2 : 0.35 * size;
  const down = { top: letters.ascent, middle, bottom: -letters.descent, baseline: 0 }[anchor];
  return { kind: "text", at, angle, offset: [-letters.width * ALIGN_SHARE[align], down], letters, colour };
}

import { escapeMarkup } from "../../support/markup";
import { POINTS_PER_INCH } from "../size";
import { STYLE } from "../style";
import { missingCharacter, outlineOf } from "../text/fonts";
import type { Run } from "../text/typeset";
import { pngDataUrl } from "./raster";
import { type Drawing, type Paint, rounded, type Shape, type TextShape } from "./shapes";

type Attributes = Record<string, string | number | undefined>;

export interface SvgOptions {
  /** Gives the picture a size in print. */
  pointsPerPixel?: number;
  /** Draws letters as paths, for a renderer that does not have our fonts. */
  outlines?: boolean;
}

const TEXT_FACES: Partial<Record<Run["face"], Attributes>> = {
  regular: {},
  italic: { "font-style": "italic" },
  bold: { "font-weight": "bold" },
  boldItalic: { "font-style": "italic", "font-weight": "bold" },
};

export function toSvg(drawing: Drawing, { pointsPerPixel, outlines = false }: SvgOptions = {}): string {
  const side = (pixels: number): string | number =>
    pointsPerPixel ? `${((pixels * pointsPerPixel) / POINTS_PER_INCH).toFixed(4)}in` : pixels;
  const root = {
    xmlns: "http://www.w3.org/2000/svg",
    width: side(drawing.width),
    height: side(drawing.height),
    viewBox: `0 0 ${rounded(drawing.width)} ${rounded(drawing.height)}`,
    "font-family": STYLE.font,
    "stroke-linejoin": "round",
  };
  const shapes = drawing.shapes.map((shape) => write(shape, outlines));
  return element("svg", root, element("title", {}, escapeMarkup(drawing.description)) + shapes.join(""));
}

/** An SVG element. `content` is markup; attribute values are escaped. */
function element(name: string, attributes: Attributes, content = ""): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return "";
    return ` ${key}="${typeof value === "number" ? rounded(value) : escapeMarkup(value)}"`;
  });
  return `<${name}${written.join("")}${content ? `>${content}</${name}>` : "/>"}`;
}

function paint(colour: Paint | undefined): string | undefined {
  return typeof colour === "object" ? `rgb(${colour})` : colour;
}

function write(shape: Shape, outlines: boolean): string {
  if (shape.kind === "text") return writeText(shape, outlines);
  if (shape.kind === "path") {
    const { d, fill, stroke, width, dash, opacity } = shape;
    const pen = { stroke: paint(stroke), "stroke-width": width, "stroke-dasharray": dash?.join(" ") };
    const alpha = { [fill ? "fill-opacity" : "stroke-opacity"]: opacity };
    return d && element("path", { d, fill: paint(fill) ?? "none", ...pen, ...alpha });
  }
  const { left: x, top: y, width, height } = shape.box;
  if (shape.kind === "image") {
    return element("image", {
      x,
      y,
      width,
      height,
      preserveAspectRatio: "none",
      href: pngDataUrl(shape.png),
    });
  }
  // An inner svg element clips what it holds, and needs no id that another figure in the page might have.
  const viewBox = [x, y, width, height].map(rounded).join(" ");
  const inside = shape.shapes.map((one) => write(one, outlines));
  return element("svg", { x, y, width, height, viewBox }, inside.join(""));
}

function writeText({ at, angle, offset, letters, colour }: TextShape, outlines: boolean): string {
  const runs = letters.runs.map(({ text, face, size, x, y }) => {
    const style = TEXT_FACES[face];
    if (!style || (outlines && !missingCharacter(text)))
      return element("path", { d: outlineOf(text, face, size, x, y) });
    return element(
      "text",
      { x, y, "font-size": size, ...style, "xml:space": "preserve" },
      escapeMarkup(text),
    );
  });
  if (runs.length === 0) return "";
  const rules = letters.rules.map((rule) => element("rect", { ...rule }));
  const turn = angle ? ` rotate(${rounded(angle)})` : "";
  const transform = `translate(${at.map(rounded)})${turn} translate(${offset.map(rounded)})`;
  return element("g", { transform, fill: colour }, [...runs, ...rules].join(""));
}

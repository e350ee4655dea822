import { escapeMarkup } from "../support/markup";

type Attributes = Record<string, string | number | undefined>;

export function rounded(pixels: number): number {
  return Math.round(100 * pixels) / 100;
}

/** An SVG element. `content` is markup; attribute values are escaped. */
export function element(name: string, attributes: Attributes, content = ""): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return "";
    return ` ${key}="${typeof value === "number" ? rounded(value) : escapeMarkup(value)}"`;
  });
  return `<${name}${written.join("")}${content ? `>${content}</${name}>` : "/>"}`;
}

export function textAt(x: number, y: number, text: string, attributes: Attributes = {}): string {
  return element("text", { x, y, ...attributes }, escapeMarkup(text));
}

/** An axis title that reads upwards, centred on a point. */
export function uprightText(x: number, y: number, text: string): string {
  const transform = `rotate(-90 ${rounded(x)} ${rounded(y)})`;
  return textAt(x, y, text, { transform, "text-anchor": "middle", "font-size": 13 });
}

export function pathThrough(points: readonly (readonly number[])[]): string {
  return `M${points.map(([x, y]) => `${rounded(x)} ${rounded(y)}`).join("L")}`;
}

export function segment(from: readonly number[], to: readonly number[], stroke: string): string {
  return element("path", { d: pathThrough([from, to]), stroke });
}

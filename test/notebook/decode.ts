import type { Figure } from "../../src/index";

interface Packed {
  dtype: string;
  bdata: string;
}

/** The numbers in one of plotly's base64 arrays. */
export function decode(packed: unknown): number[] {
  const { dtype, bdata } = packed as Packed;
  const { buffer } = Uint8Array.from(Buffer.from(bdata, "base64"));
  return [...(dtype === "f4" ? new Float32Array(buffer) : new Float64Array(buffer))];
}

/** A value in a figure's plotly form, by a path such as "layout.xaxis.type". -1 is the last of a list. */
export function read<T = string>(figure: Figure, path: string): T {
  const step = (value: unknown, key: string): unknown =>
    Array.isArray(value) ? value.at(Number(key)) : (value as Record<string, unknown>)[key];
  return path.split(".").reduce(step, figure.toJSON()) as T;
}

/** The labels of the horizontal and vertical axes. */
export function axisLabels(figure: Figure): string[] {
  return ["xaxis", "yaxis"].map((axis) => read(figure, `layout.${axis}.title.text`));
}

export function heading(figure: Figure): string {
  return read(figure, "layout.annotations.0.text");
}

export const total = (values: number[]): number => values.reduce((sum, value) => sum + (value || 0), 0);

import { isFloatArray } from "../arrays/numeric-array";
import type { Measured } from "./elementwise";
import { sizeOf } from "./shape";
import { formatNumber } from "./unit-label";

const SHOWN_AT_EACH_END = 3;

/** The unit, followed by the frame where that makes a difference. */
export function unitLabel({ unit, scaling: { frame, exponent } }: Measured): string {
  const matters = frame !== "either" && (exponent ?? 0) !== 0;
  return `${unit}${matters ? (frame === "comoving" ? " (comoving)" : " (physical)") : ""}`.trim();
}

export function formatArray(array: Measured): string {
  const { values, shape } = array;
  const isFloat = isFloatArray(values);
  const block = (axis: number, start: number): string => {
    if (axis === shape.length)
      return isFloat ? formatNumber(Number(values[start]), 6) : String(values[start]);
    const [extent, stride] = [shape[axis], sizeOf(shape.slice(axis + 1))];
    const run = (first: number, length: number): string[] =>
      Array.from({ length }, (_, i) => block(axis + 1, start + (first + i) * stride));
    const parts =
      extent <= 2 * SHOWN_AT_EACH_END + 2
        ? run(0, extent)
        : [...run(0, SHOWN_AT_EACH_END), "...", ...run(extent - SHOWN_AT_EACH_END, SHOWN_AT_EACH_END)];
    return `[${parts.join(axis === shape.length - 1 ? ", " : `,\n${" ".repeat(axis + 1)}`)}]`;
  };
  return `${block(0, 0)} ${unitLabel(array)}`.trimEnd();
}

// Whole-array passes over real values.
import type { ActivityControls } from "../support/activity";
import { inSlices } from "../support/progress";
import { precisionOf } from "./checks";
import type { Points } from "./types";

export interface ValueRange {
  least: number;
  most: number;
}

const LOWER_BOUNDS = {
  finite: -Number.MAX_VALUE,
  "finite, non-negative": 0,
  "finite, positive": Number.MIN_VALUE,
};

const SMALLEST_NORMAL_FLOAT32 = 2 ** -126;

/** Refuses the first value that is not of the given kind, by its row. */
export async function checkValues(
  what: string,
  { values, width }: { values: Points; width: number },
  kind: "finite" | "finite, non-negative" | "finite, positive",
  controls: ActivityControls,
  remedy = "",
): Promise<ValueRange> {
  const bound = LOWER_BOUNDS[kind];
  const range = { least: Infinity, most: -Infinity };
  await inSlices(values.length, 1, controls, (begin, end) => {
    let { least, most } = range;
    for (let i = begin; i < end; i++) {
      const value = values[i];
      if (!(value >= bound && value < Infinity)) {
        const row = Math.floor(i / width);
        throw new RangeError(
          `${what}: expected ${kind} values, received ${value} in row ${row}. ${remedy}`.trim(),
        );
      }
      if (value < least) least = value;
      if (value > most) most = value;
    }
    Object.assign(range, { least, most });
  });
  return range;
}

/** The values as float32, unless that would turn one of them into 0 or Infinity. */
export async function narrowIfPossible(values: Points, controls: ActivityControls): Promise<Points> {
  if (precisionOf(values) === "float32") return values;
  const narrow = new Float32Array(values.length);
  let fits = true;
  await inSlices(values.length, 1, controls, (begin, end) => {
    for (let i = begin; i < end && fits; i++) {
      narrow[i] = values[i];
      const size = Math.abs(narrow[i]);
      fits = values[i] === 0 || (size >= SMALLEST_NORMAL_FLOAT32 && size < Infinity);
    }
  });
  return fits ? narrow : values;
}

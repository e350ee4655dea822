import { expect, it } from "vitest";
import { filledNumbers } from "../../src/arrays/native-copies";

// The two long ones share their pages.
it.each([7, 200_000, 3_000_001, 2 ** 22])(
  "fills %i numbers, each of which can be changed alone",
  (length) => {
    const [values, other] = [filledNumbers(length, 0.3), filledNumbers(length, 0.3)];
    const changed = [0, 1, length >> 1, length - 1];
    for (const row of changed) values[row] = -1;
    const differing: number[] = [];
    for (let row = 0; row < length; row++) if (values[row] !== 0.3) differing.push(row);
    expect([values.length, differing]).toEqual([length, changed]);
    expect(other.every((value) => value === 0.3)).toBe(true);
  },
);

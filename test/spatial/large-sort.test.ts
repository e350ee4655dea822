import { expect, it } from "vitest";
import { zsort } from "../../src/index";
import { uniformPoints } from "./conformance/clouds";

// From 2^21 points the sort frees memory as it goes. A clump of a third of them is scattered twice.
it("puts over two million points in the order of their interleaved bits", async () => {
  const count = 2 ** 21 + 1000;
  const pos = Float64Array.from(uniformPoints(count), (x, i) =>
    Math.floor(i < count ? 700 + 16 * x : 1024 * x),
  );
  const keyOf = (row: number): number => {
    let key = 0;
    for (let bit = 9; bit >= 0; bit--)
      for (let axis = 0; axis < 3; axis++) key = 2 * key + ((pos[3 * row + axis] >> bit) & 1);
    return key;
  };
  const wanted = Float64Array.from({ length: count }, (_, row) => keyOf(row) * 2 ** 22 + row).sort();
  const { order } = await zsort(pos, { threads: 3 });
  expect(order.length).toBe(count);
  expect(order.findIndex((row, i) => row !== wanted[i] % 2 ** 22)).toBe(-1);
});

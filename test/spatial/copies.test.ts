import { expect, it } from "vitest";
import { kde, queryBall } from "../../src/index";

const COUNT = 200_000;
const pos = new Float32Array(3 * COUNT).map((_, i) => Math.floor(i / 3) % 2);
const VOLUME = (4 / 3) * Math.PI * 0.5 ** 3;

it("counts the balls of 200,000 copies of two positions", async () => {
  const { offsets } = await queryBall(pos, { radius: 0.5, countOnly: true });
  expect(offsets.every((offset, row) => offset === (row * COUNT) / 2)).toBe(true);
});

it.each([false, true])("gives their density, with includeSelf %s", async (includeSelf) => {
  const { densities } = await kde(pos, { bandwidth: 0.5, kernel: "topHat", includeSelf });
  expect(new Set(densities)).toEqual(new Set([Math.fround((COUNT / 2 - (includeSelf ? 0 : 1)) / VOLUME)]));
});

it("leaves out each copy's own weight", async () => {
  const weights = Float64Array.of(1, 1, 2, 4, 4);
  const { densities } = await kde(new Float64Array(15), { bandwidth: 0.5, kernel: "topHat", weights });
  expect(Array.from(densities, (density) => Math.round(density * VOLUME))).toEqual([11, 11, 10, 8, 8]);
});

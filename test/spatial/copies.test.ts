import fc from "fast-check";
import { expect, it } from "vitest";
import { kde, queryBall } from "../../src/index";
import { range } from "./conformance/brute-force";
import { seededRandom } from "./conformance/clouds";
import { checkProperty, expectSame } from "./conformance/setting";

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

it.each(["scatter", "gather"] as const)("sums 200,000 copies that differ in bandwidth: %s", async (mode) => {
  const bandwidth = new Float64Array(COUNT).map((_, row) => 0.25 + row / COUNT / 2);
  const { densities } = await kde(new Float64Array(COUNT), { dim: 1, kernel: "topHat", bandwidth, mode });
  const total = bandwidth.reduce((sum, h) => sum + 1 / h, 0);
  const wanted = (h: number): number => (mode === "gather" ? (COUNT - 1) / h : total - 1 / h) / 2;
  expect(densities.every((density, row) => Math.abs(density / wanted(bandwidth[row]) - 1) < 1e-10)).toBe(
    true,
  );
});

it("sums 200,000 copies that differ in weight", async () => {
  const weights = new Float64Array(COUNT).map(seededRandom(1));
  const { densities } = await kde(new Float64Array(COUNT), {
    dim: 1,
    kernel: "topHat",
    bandwidth: 0.5,
    weights,
  });
  const total = weights.reduce((sum, weight) => sum + weight);
  expect(densities.every((density, row) => Math.abs(density - (total - weights[row])) < 1e-7)).toBe(true);
});

/** Each is a way for a running sum to round: on ties, through zero, or across many powers of two. */
const WEIGHTS: Record<string, (u: number) => number> = {
  equal: () => 0.1,
  positive: (u) => u,
  signed: (u) => u - 0.5,
  plusOrMinusOne: (u) => Math.sign(u - 0.5),
  mostlyZero: (u) => (u < 0.9 ? 0 : u),
  ties: (u) => (u < 0.002 ? 2 ** 53 : Math.floor(u * 7) - 2),
  manyScales: (u) => (-2) ** Math.floor(u * 120) * u,
};

it("gives copies the very bits of a plain sum in z-order", async () => {
  const options = { dim: 1, kernel: "topHat" } as const;
  const [norm] = (await kde(Float64Array.of(0), { ...options, bandwidth: 1, includeSelf: true })).densities;
  const cases = fc.record({
    seed: fc.nat(),
    count: fc.integer({ min: 40, max: 1200 }),
    kind: fc.constantFrom(...Object.keys(WEIGHTS)),
    bandwidthCount: fc.constantFrom(1, 2, 1e6),
    mode: fc.constantFrom("scatter" as const, "gather" as const),
    includeSelf: fc.boolean(),
  });
  await checkProperty({ cases: 150 }, cases, async ({ seed, count, kind, bandwidthCount, ...chosen }) => {
    const random = seededRandom(seed);
    const draw = (value: (u: number) => number) => new Float64Array(count).map(() => value(random()));
    const pos = draw((u) => (u < 0.1 ? 20 * u : u < 0.4 ? 0.25 : 1));
    const bandwidth = draw((u) => 1 - Math.floor(u * bandwidthCount) / bandwidthCount / 1.5);
    const weights = draw(WEIGHTS[kind]);
    const inZ = range(count).sort((a, b) => pos[a] - pos[b]);
    const wanted = range(count).map((query) => {
      let sum = 0;
      for (const source of inZ) {
        const h = bandwidth[chosen.mode === "gather" ? query : source];
        if (Math.abs(pos[query] - pos[source]) <= h && (chosen.includeSelf || source !== query))
          sum += (1 / h) * weights[source];
      }
      return norm * sum;
    });
    expectSame((await kde(pos, { ...options, ...chosen, bandwidth, weights })).densities, wanted);
  });
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { kde } from "../../../src/spatial/public";
import { AllPairs, range } from "./brute-force";
import { makeCloud, makeQueries, neighbourDistance, seededRandom } from "./clouds";
import { orderings, searches } from "./neighbours";
import { checkProperty, expectClose, type Setting } from "./setting";

const SHAPES = {
  topHat: () => 1,
  linear: (q: number) => 1 - q,
  quadratic: (q: number) => 1 - q * q,
  cubicSpline: (q: number) => 2 * (1 - q) ** 3 - 8 * Math.max(0.5 - q, 0) ** 3,
  gaussian: (q: number) => Math.exp(-((3 * q) ** 2) / 2),
};
const KERNELS = Object.keys(SHAPES) as (keyof typeof SHAPES)[];

const ballVolume = (dim: number): number => (dim < 2 ? dim + 1 : ((2 * Math.PI) / dim) * ballVolume(dim - 2));

/** The shape's integral over the unit ball, by Simpson's rule. */
function integral(shape: (q: number) => number, dim: number): number {
  const steps = 4000;
  const weight = (i: number): number => (i % steps === 0 ? 1 : 2 + 2 * (i % 2));
  const sum = range(steps + 1).reduce(
    (s, i) => s + weight(i) * shape(i / steps) * (i / steps) ** (dim - 1),
    0,
  );
  return (dim * ballVolume(dim) * sum) / (3 * steps);
}

export function densityTests(setting: Setting): void {
  const { run } = setting;
  const estimates = fc.record({
    ...searches(setting.maxPoints),
    kernel: fc.constantFrom(...KERNELS),
    mode: fc.constantFrom("scatter" as const, "gather" as const),
    form: fc.constantFrom("one", "each", "k"),
    includeSelf: fc.boolean(),
    width: fc.nat(3),
    rank: fc.integer({ min: 1, max: 40 }),
  });

  it("kde equals the sum over all pairs", () =>
    checkProperty(setting, estimates, async ({ recipe, separate, form, width, rank, ...chosen }) => {
      const cloud = makeCloud(recipe);
      const { pos, ...space } = cloud;
      const queries = separate ? makeQueries(recipe) : undefined;
      const pairs = new AllPairs(cloud, queries);
      const owners = chosen.mode === "gather" ? pairs : new AllPairs(cloud);
      const random = seededRandom(recipe.seed);
      const k = Math.min(rank + 1, recipe.count);
      const reach = neighbourDistance(cloud, rank) || 0.25;
      const h = Float64Array.from(owners.queries, (_, row) => {
        if (form === "k") return owners.distance(row, owners.nearest(row, k)[k - 1]);
        return pairs.round(form === "each" ? reach * (0.2 + 2 * random()) : reach);
      });
      const weights = width ? new Float32Array(width * recipe.count).map(() => random() - 0.2) : undefined;
      const bandwidth = { one: reach, each: h, k: { k } }[form];
      const found = kde(pos, { ...run, ...space, ...chosen, queries, weights, bandwidth });
      if (h.includes(0)) {
        await expect(found).rejects.toThrow(`row ${h.indexOf(0)}. At least ${k} points lie at`);
        return;
      }

      const shape = SHAPES[chosen.kernel];
      const norm = integral(shape, cloud.dim);
      const { densities } = await found;
      const columns = Math.max(width, 1);
      expect(densities.length).toBe(pairs.queries.length * columns);
      for (const [at, row] of orderings(cloud, queries, chosen.outputOrder).rows.entries()) {
        const sums = new Float64Array(columns);
        let peaks = 0;
        for (let point = 0; point < recipe.count; point++) {
          const [d, support] = [pairs.distance(row, point), h[chosen.mode === "gather" ? row : point]];
          if (d > support || (point === row && !separate && !chosen.includeSelf)) continue;
          const peak = 1 / (norm * support ** cloud.dim);
          peaks += peak;
          for (let i = 0; i < columns; i++)
            sums[i] += peak * shape(d / support) * (weights?.[point * width + i] ?? 1);
        }
        const slack = peaks * (recipe.wide ? 1e-10 : 1e-6);
        expectClose(densities.subarray(at * columns, (at + 1) * columns), sums, slack, `row ${at}`);
      }
    }));

  it("gives the textbook central values of the kernels", async () => {
    const central = async (kernel: keyof typeof SHAPES, dim: number): Promise<number> =>
      (await kde(new Float64Array(dim), { ...run, dim, kernel, bandwidth: 1, includeSelf: true }))
        .densities[0];
    expect(await central("cubicSpline", 3)).toBeCloseTo(8 / Math.PI, 12);
    expect(await central("cubicSpline", 2)).toBeCloseTo(40 / (7 * Math.PI), 12);
    expect(await central("quadratic", 3)).toBeCloseTo(15 / (8 * Math.PI), 12);
    expect(await central("linear", 2)).toBeCloseTo(3 / Math.PI, 12);
    expect(await central("topHat", 3)).toBeCloseTo(3 / (4 * Math.PI), 12);
    expect(await central("gaussian", 2)).toBeCloseTo(9 / (2 * Math.PI * (1 - Math.exp(-4.5))), 12);
  });

  it("by default scatters, and leaves a point out of its own density", async () => {
    const options = { ...run, dim: 1, kernel: "topHat", bandwidth: Float64Array.of(2, 0.5) } as const;
    expectClose((await kde(Float64Array.of(0, 1), options)).densities, [0, 0.25], 1e-14);
  });
}

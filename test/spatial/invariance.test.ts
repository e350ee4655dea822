// Sizes at which threads share the work and the sort takes its long path, beyond the reach of brute force.
import { createHash } from "node:crypto";
import { afterEach, expect, it, vi } from "vitest";
import { fofAndCatalogue, fofLabels, kde, knn, queryBall } from "../../src/spatial/public";
import { cpuAddon } from "../../src/support/addon/load";
import { AllPairs, type Cloud } from "./conformance/brute-force";
import { type CloudRecipe, makeCloud, uniformPoints } from "./conformance/clouds";
import { expectSame } from "./conformance/setting";

const CASES: (Omit<CloudRecipe, "side" | "seed"> & { length: number })[] = [
  { shape: "uniform", count: 80_000, dim: 3, wide: false, box: "periodic", length: 2 },
  { shape: "clumps", count: 70_000, dim: 3, wide: false, box: "open", length: 5e-4 },
  { shape: "clumps", count: 30_000, dim: 2, wide: true, box: "mixed", length: 2e-4 },
  { shape: "lattice", count: 5000, dim: 5, wide: false, box: "mixed", length: 12.5 },
];

afterEach(() => vi.unstubAllEnvs());

async function digests(
  { pos, ...space }: Cloud,
  length: number,
  threads: number,
): Promise<Record<string, string>> {
  const options = { ...space, threads, backend: "cpu" } as const;
  const { order, catalogue } = await fofAndCatalogue(
    { pos, vel: pos },
    { ...options, linkingLength: length, minGroupSize: 3 },
  );
  const { ngroups, ...columns } = catalogue;
  expect(ngroups).toBeGreaterThan(0);
  const tables = {
    order,
    ...columns,
    ...(await knn(pos, { ...options, k: 16 })),
    ...(await fofLabels(pos, { ...options, linkingLength: length })),
    ...(await kde(pos, { ...options, bandwidth: length })),
    ball: (await queryBall(pos, { ...options, radius: length })).indices,
  };
  return Object.fromEntries(
    Object.entries(tables).map(([name, table]) => [name, createHash("sha1").update(table).digest("hex")]),
  );
}

it.each(CASES)(
  "gives the same bits at every SIMD level and thread count: $shape in $dim dimensions",
  async ({ length, ...recipe }) => {
    const cloud = makeCloud({ ...recipe, side: 100, seed: 2 });
    const wanted = await digests(cloud, length, 1);
    const addon = await cpuAddon();
    const built = vi.spyOn(addon, "buildIndex");
    for (const [i, level] of addon.simdLevels().entries()) {
      vi.stubEnv("HALOTREE_SIMD", level);
      expect(await digests(cloud, length, [2, 7, 3][i]), level).toEqual(wanted);
      expect(built.mock.lastCall?.[1].simd).toBe(level);
    }
    built.mockRestore();

    const { pos, ...space } = cloud;
    const { indices } = await knn(pos, { ...space, k: 16 });
    const pairs = new AllPairs(cloud);
    for (let row = 0; row < 9; row++)
      expectSame(indices.subarray(16 * row, 16 * row + 16), pairs.nearest(row, 16));
  },
);

it("finds k = 2000 among 50,000 points", async () => {
  const pos = uniformPoints(50_000);
  const pairs = new AllPairs({ pos, dim: 3, boxSize: [1, 1, 1] });
  const { indices } = await knn(pos, { k: 2000, boxSize: 1, queries: pos.subarray(0, 3 * 2000) });
  for (const row of [0, 999, 1999])
    expectSame(indices.subarray(2000 * row, 2000 * (row + 1)), pairs.nearest(row, 2000));
});

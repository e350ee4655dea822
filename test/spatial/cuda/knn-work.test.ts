// What a kNN and its batches cost on the device, counted in the emulator.
import { expect, it } from "vitest";
import { makePoints, SELF_CHECK } from "../../../src/spatial/cuda/problems";
import { knn } from "../../../src/spatial/public";
import type { EmulatedAddon } from "./emulated-addon";
import { addon, useEmulator } from "./use-emulator";

const outputs = ["distances", "indices", "offsets", "kthDistance", "meanDistance"] as const;
const search = { boxSize: 1, k: 6, outputs } as const;
const uniform = (count: number) => makePoints({ ...SELF_CHECK, shape: "uniform", count });

useEmulator();

/** The counters of each batch but the first, which also pays for the tree. */
async function laterBatches(count: number, batchSize: number) {
  const batches: ReturnType<EmulatedAddon["emulatorCounters"]>[] = [];
  const reduce = ({ kthDistance }: { kthDistance: ArrayLike<number> }) => {
    batches.push(addon.emulatorCounters());
    addon.resetEmulator({});
    return kthDistance;
  };
  await knn(uniform(count), { ...search, backend: "cuda", batchSize, reduce });
  expect(batches).toHaveLength(Math.ceil(count / batchSize));
  expect(batches[0].allocations).toBeGreaterThan(0);
  return batches.slice(1);
}

it.each([1000, 8000])(
  "a batch from %i points costs one search and the copies of its tables",
  async (count) => {
    const batchSize = 250;
    const valuesAQuery = search.k * (1 + 1 + 3) + 2;
    for (const batch of await laterBatches(count, batchSize)) {
      expect(batch).toMatchObject({
        allocations: 0,
        bytesToDevice: 0,
        bytesToHost: 4 * valuesAQuery * batchSize,
      });
      // Most are spare ones for heavy runs. None depends on the number of points.
      expect(batch.threads).toBe(128 + 256 + 8 * 256);
      expect(batch.distances / batchSize).toBeLessThan(200);
    }
    expect(addon.emulatorCounters().liveBytes).toBe(0);
  },
);

it("copies each piece of a table but the last while the next is searched", async () => {
  const [count, pieceRows] = [1100, 128];
  const pos = uniform(count);
  addon.resetEmulator({ memory: 400_000 });
  const options = { ...search, outputOrder: "z" } as const;
  const found = await knn(pos, { ...options, backend: "cuda" });
  const rowBytes = Object.values(found).reduce((sum, table) => sum + table.byteLength, 0) / count;
  expect(addon.emulatorCounters().bytesBesideKernels).toBe(rowBytes * (count - (count % pieceRows)));
  expect(found).toEqual(await knn(pos, { ...options, backend: "cpu" }));
});

it("makes a table in z-order that is larger than the device's memory", async () => {
  const pos = uniform(2000);
  addon.resetEmulator({ memory: 250_000 });
  const options = { boxSize: 1, k: 20, outputOrder: "z" } as const;
  expect(await knn(pos, { ...options, backend: "cuda" })).toEqual(
    await knn(pos, { ...options, backend: "cpu" }),
  );
});

it.each([
  { precision: "float32", k: 16 },
  { precision: "float64", k: 19 },
] as const)("splits the runs beside a dense region among warps, in $precision", async ({ precision, k }) => {
  // Nine points in ten are in a small cube. The queries are all around it, or among the others.
  const zoom = { ...SELF_CHECK, precision, shape: "uniform", count: 20_000 } as const;
  const pos = makePoints(zoom).map((x, i) => (Math.floor(i / 3) % 10 ? 0.37 + 0.02 * x : x));
  const [far, near] = [makePoints({ ...zoom, count: 1600 }, 2), makePoints({ ...zoom, count: 64 }, 3)];
  const queries = far.slice();
  queries.set(near.map((x) => 0.37 + 0.08 * x));
  const options = { boxSize: 1, k, outputs, queries };
  const found = await knn(pos, { ...options, backend: "cuda" });
  const { warpSteps, worstWarpSteps } = addon.emulatorCounters();
  const runs = queries.length / 3 / 32;
  expect(worstWarpSteps).toBeLessThan((2.5 * warpSteps) / runs);
  expect(found).toEqual(await knn(pos, { ...options, backend: "cpu" }));
});

// What the CUDA back end must do besides conform: match the CPU at scale, fail cleanly, and not waste work.
import { describe, expect, it, vi } from "vitest";
import { buildRequest, compareBackends, linkingLengthOf } from "../../../src/spatial/cuda/compare";
import { makePoints, type Problem, SELF_CHECK } from "../../../src/spatial/cuda/problems";
import { fofAndCatalogue, fofLabels, kde, knn, queryBall, zsort } from "../../../src/spatial/public";
import { cpuAddon } from "../../../src/support/addon/load";
import { expectSame } from "../conformance/setting";
import { checkBatchedWalks } from "./batches";
import { addon, useEmulator } from "./use-emulator";

const cuda = { backend: "cuda", boxSize: 1 } as const;
const cpu = { backend: "cpu", boxSize: 1 } as const;
const pointsOf = (problem: Partial<Problem>) => makePoints({ ...SELF_CHECK, ...problem });

useEmulator();

describe("results", () => {
  it("equal the CPU's to the last bit on 1e5 clustered points", async () => {
    const problem = { ...SELF_CHECK, count: 100_000, k: 16 };
    expect(await compareBackends(addon, await cpuAddon(), problem, 0)).toEqual([]);
    expect(addon.emulatorCounters().liveBytes).toBe(0);
  });

  it("are the same when the interaction lists come in batches", () => checkBatchedWalks(addon, 3));

  it("are right where the trees differ in height", async () => {
    const [many, few] = [pointsOf({ count: 3000 }), pointsOf({ count: 7, shape: "uniform" })];
    for (const [pos, queries] of [
      [many, few],
      [few, many],
    ]) {
      const bandwidth = pos.subarray(0, pos.length / 3).map((x) => 0.3 + x / 2);
      expect(await knn(pos, { ...cuda, queries, k: 5 })).toEqual(await knn(pos, { ...cpu, queries, k: 5 }));
      expect(await kde(pos, { ...cuda, queries, bandwidth })).toEqual(
        await kde(pos, { ...cpu, queries, bandwidth }),
      );
    }
  });

  it("are right for copies whose weights and bandwidths change now and then", async () => {
    const pos = pointsOf({ shape: "copies", count: 900 });
    const steps = (every: number) =>
      Float32Array.from({ length: 900 }, (_, i) => 0.3 + (Math.floor(i / every) % 3) / 3);
    for (const options of [
      { bandwidth: steps(170), weights: steps(7) },
      { bandwidth: steps(5), weights: steps(250) },
    ])
      expect(await kde(pos, { ...cuda, ...options })).toEqual(await kde(pos, { ...cpu, ...options }));
  });

  it("keep the z-order exact where the radix keys tell nothing apart", async () => {
    const pos = Float64Array.from(pointsOf({ count: 3000 }), (x, i) => x * 2 ** (((i * 37) % 2000) - 1070));
    expectSame((await zsort(pos, { backend: "cuda" })).order, (await zsort(pos, { backend: "cpu" })).order);
  });

  it("do not mix when calls run at once on two devices", async () => {
    const pos = pointsOf({});
    const found = await Promise.all([0, 1, 0, 1].map((device) => knn(pos, { ...cuda, device, k: 4 })));
    expect(found).toEqual(Array(4).fill(await knn(pos, { ...cpu, k: 4 })));
  });
});

describe("work", () => {
  const distancesAPoint = async (count: number, call: () => Promise<unknown>): Promise<number> => {
    addon.resetEmulator({ schedule: "forward" });
    await call();
    return addon.emulatorCounters().distances / count;
  };

  it.each(["clustered", "copies", "lattice", "outlier"] as const)(
    "a point stays small for %s",
    async (shape) => {
      const problem = { ...SELF_CHECK, shape, count: 16_000 };
      const pos = makePoints(problem);
      const run = { backend: "cuda" } as const;
      expect(await distancesAPoint(problem.count, () => knn(pos, { ...run, k: 16 }))).toBeLessThan(200);
      for (const linkingLength of [linkingLengthOf(problem), 0.5]) {
        expect(
          await distancesAPoint(problem.count, () => fofLabels(pos, { ...run, linkingLength })),
        ).toBeLessThan(40);
      }
    },
  );

  it("of kde stays small for copies that are alike, which get the bits of the CPU", async () => {
    const count = 8000;
    const pos = pointsOf({ shape: "copies", count });
    const ofPile = (a: number, b: number) =>
      Float32Array.from({ length: count }, (_, i) => (pos[3 * i] < 0 ? a : b));
    const variants = [
      { bandwidth: 0.9 },
      { bandwidth: ofPile(0.1, 0.9), weights: ofPile(0.1, -7), includeSelf: true },
      { bandwidth: ofPile(0.1, 0.9).map((h, i) => h + i / 1e6), mode: "gather" },
    ] as const;
    for (const options of variants) {
      const wanted = await kde(pos, { ...cpu, ...options });
      const compare = async () =>
        expectSame((await kde(pos, { ...cuda, ...options })).densities, wanted.densities);
      expect(await distancesAPoint(count, compare)).toBeLessThan(100);
    }
  });

  it("sends the points over the bus once, and the results back once", async () => {
    const pos = pointsOf({ count: 5000 });
    const { distances, indices } = await knn(pos, { ...cuda, k: 4 });
    const { bytesToDevice, bytesToHost } = addon.emulatorCounters();
    const totalsAndBounds = 500;
    expect(bytesToDevice - pos.byteLength).toBeLessThan(totalsAndBounds);
    expect(bytesToHost - distances.byteLength - indices.byteLength).toBeLessThan(totalsAndBounds);
  });
});

describe("failures", () => {
  it("say how much device memory was needed, and leak none", async () => {
    addon.resetEmulator({ memory: 1e6 });
    const pos = pointsOf({ count: 1000 });
    await expect(knn(pos, { ...cuda, k: 500 })).rejects.toMatchObject({
      code: "HALOTREE_OUT_OF_MEMORY",
      message: expect.stringMatching(
        /Out of GPU memory: 2 MB more was needed, and 9\d\d kB of 1 MB was free/,
      ),
    });
    expect(addon.emulatorCounters().liveBytes).toBe(0);
    expect(await knn(pos, { ...cuda, k: 2 })).toEqual(await knn(pos, { ...cpu, k: 2 }));
  });

  const pos = pointsOf({ count: 40 });
  it.each([
    ["knn", () => knn(pos, { ...cuda, k: 3 })],
    ["queryBall", () => queryBall(pos, { ...cuda, radius: 0.2 })],
    ["kde", () => kde(pos, { ...cuda, bandwidth: new Float32Array(40).fill(0.2) })],
    ["fofAndCatalogue", () => fofAndCatalogue({ pos }, { ...cuda, linkingLength: 0.1, minGroupSize: 2 })],
  ])("of any one CUDA call reach the caller of %s, and leave nothing behind", async (_name, call) => {
    const wanted = await call();
    const { calls } = addon.emulatorCounters();
    expect(calls).toBeGreaterThan(50);
    for (let failingCall = 1; failingCall <= calls; failingCall++) {
      addon.resetEmulator({ failingCall });
      await expect(call()).rejects.toThrow(/CUDA failed while .*: unknown error/);
      expect(addon.emulatorCounters().liveBytes).toBe(0);
    }
    addon.resetEmulator({});
    expect(await call()).toEqual(wanted);
  });

  it("include balls that no array could hold, found before the count ends", async () => {
    const index = await addon.buildIndex(pointsOf({ count: 8000 }), buildRequest(SELF_CHECK, 0)).result;
    addon.resetEmulator({ memory: 1e6 });
    const orders = { rowOrder: "input", indexOrder: "input" } as const;
    const job = addon.queryBall(index, {
      ...orders,
      threads: 1,
      radii: Float32Array.of(2),
      maxIndices: 1000,
    });
    const message = await job.result.then(String, String);
    addon.releaseIndex(index);
    expect(Number(/at least (\d+) points/.exec(message)?.[1])).toBeLessThan(8000 ** 2 / 4);
  });

  it("include queries on another device than the points", async () => {
    const [index, queries] = await Promise.all(
      [0, 1].map((device) => addon.buildIndex(pos, buildRequest(SELF_CHECK, device)).result),
    );
    const job = addon.knn(index, {
      queries,
      threads: 1,
      k: 1,
      indices: true,
      rowOrder: "z",
      indexOrder: "z",
    });
    await expect(job.result).rejects.toThrow("The queries are on GPU 1 and the points on GPU 0");
    for (const built of [index, queries]) addon.releaseIndex(built);
  });

  it("include a cancellation between batches", async () => {
    const index = await addon.buildIndex(pointsOf({ count: 30_000 }), buildRequest(SELF_CHECK, 0)).result;
    addon.resetEmulator({ memory: 1e6 });
    const job = addon.knn(index, { threads: 1, k: 500, kthDistance: true, rowOrder: "z", indexOrder: "z" });
    await vi.waitUntil(() => job.progress() > 0, { timeout: 200_000, interval: 5 });
    job.cancel();
    await expect(job.result).rejects.toMatchObject({ code: "HALOTREE_CANCELLED" });
    addon.releaseIndex(index);
    expect(addon.emulatorCounters().liveBytes).toBe(0);
  });
});

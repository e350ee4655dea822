// Where "auto" runs a job when there is a GPU, and that the answer is the CPU's whatever the GPU does.
import { isDeepStrictEqual } from "node:util";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { makePoints, SELF_CHECK } from "../../../src/spatial/cuda/problems";
import { type EmulatedAddon, emulatedCudaAddon, emulatedCudaAddonPath } from "./emulated-addon";

const pos = makePoints({ ...SELF_CHECK, count: 300 });
const wide = Float64Array.from(pos);
const cpu = { backend: "cpu" } as const;
const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
let halotree: typeof import("../../../src/spatial/public");
let addon: EmulatedAddon;

async function bytesSentBy(call: () => Promise<unknown>): Promise<number> {
  const before = addon.emulatorCounters().bytesToDevice;
  await call();
  return addon.emulatorCounters().bytesToDevice - before;
}

function expectOneWarning(message: RegExp): void {
  const ofGpu = warning.mock.calls.filter(([, options]) => Object(options).code === "HALOTREE_GPU_NOT_USED");
  expect(ofGpu.map(([text]) => text)).toEqual([expect.stringMatching(message)]);
}

beforeEach(async () => {
  vi.resetModules();
  vi.stubEnv("HALOTREE_CUDA_ADDON", await emulatedCudaAddonPath());
  vi.stubEnv("HALOTREE_GPU_MIN_POINTS", "0");
  addon = await emulatedCudaAddon();
  addon.resetEmulator({});
  warning.mockClear();
  halotree = await import("../../../src/spatial/public");
});
afterEach(() => vi.unstubAllEnvs());

describe("the choice", () => {
  it("is the CPU below 100,000 points a thread", async () => {
    vi.stubEnv("HALOTREE_GPU_MIN_POINTS", undefined);
    const sort = (count: number, threads: number) => () =>
      halotree.zsort(Float32Array.from({ length: count }, Math.random), { dim: 1, threads });
    expect(await bytesSentBy(sort(99_999, 1))).toBe(0);
    expect(await bytesSentBy(sort(100_000, 2))).toBe(0);
    expect(await bytesSentBy(sort(100_000, 1))).toBeGreaterThan(400_000);
  });

  it("refuses a threshold that is no count", async () => {
    vi.stubEnv("HALOTREE_GPU_MIN_POINTS", "many");
    await expect(halotree.zsort(pos)).rejects.toThrow(/HALOTREE_GPU_MIN_POINTS.*many/);
  });

  it("is the CPU for float64 work if the GPU is slow at it", async () => {
    addon.resetEmulator({ float64Cost: 64 });
    const tree = await halotree.buildTree(pos);
    expect(await bytesSentBy(() => halotree.knn(pos, { k: 3 }))).toBeGreaterThan(0);
    expect(await bytesSentBy(() => halotree.knn(wide, { k: 3 }))).toBe(0);
    for (const points of [pos, tree])
      expect(await bytesSentBy(() => halotree.kde(points, { bandwidth: 0.1 }))).toBe(0);
    expect(await bytesSentBy(() => halotree.knn(wide, { k: 3, backend: "cuda" }))).toBeGreaterThan(0);
    expect(warning).not.toHaveBeenCalled();
  });

  it("checks float64 on its own, though float32 has passed", async () => {
    await halotree.knn(pos, { k: 3 });
    addon.resetEmulator({ corrupt: true });
    expect(await halotree.knn(wide, { k: 3 })).toEqual(await halotree.knn(wide, { k: 3, ...cpu }));
    expectOneWarning(/disagrees with the CPU/);
  });
});

describe("a GPU that has passed its check", () => {
  beforeEach(() => halotree.zsort(pos).then(() => {}));

  it("hands a job that does not fit to the CPU, and takes the next that does", async () => {
    addon.resetEmulator({ memory: 200_000 });
    expect(await halotree.knn(pos, { k: 200 })).toEqual(await halotree.knn(pos, { k: 200, ...cpu }));
    expectOneWarning(/Out of GPU memory/);
    expect(addon.emulatorCounters()).toMatchObject({ liveBytes: 0 });
    addon.resetEmulator({ memory: 200_000 });
    await halotree.knn(pos, { k: 2 });
    expect(addon.emulatorCounters().bytesToHost).toBeGreaterThan(300 * 2 * 8);
  });

  it("hands over the search of a tree that it holds", async () => {
    const tree = await halotree.buildTree(pos);
    addon.resetEmulator({ memory: 1000 });
    expect(await halotree.knn(tree, { k: 5 })).toEqual(await halotree.knn(pos, { k: 5, ...cpu }));
    expectOneWarning(/Out of GPU memory/);
  });

  it("hands over between batches, and `reduce` sees each query once", async () => {
    const seen: number[] = [];
    const { reduced } = await halotree.knn(pos, {
      k: 4,
      batchSize: 100,
      reduce: ({ rows, distances }) => {
        seen.push(...rows);
        addon.resetEmulator({ failingCall: 1 });
        return distances;
      },
    });
    expect(seen.toSorted((a, b) => a - b)).toEqual([...Array(300).keys()]);
    expect(reduced).toEqual(Float64Array.from((await halotree.knn(pos, { k: 4, ...cpu })).distances));
    expectOneWarning(/CUDA failed while/);
  });

  it("does not hide the caller's own error", async () => {
    const reduce = vi.fn(() => JSON.parse("{"));
    await expect(halotree.knn(pos, { k: 4, reduce })).rejects.toThrow(SyntaxError);
    expect(reduce).toHaveBeenCalledOnce();
  });

  it("hands over the halo and subhalo finders", async () => {
    const { findHaloes, findSubhaloes, openSnapshot, sampleData } = await import("../../../src");
    const snapshot = await openSnapshot(sampleData.snapshot);
    const wanted = await findHaloes(snapshot, cpu);
    await halotree.zsort(wide);
    addon.resetEmulator({ memory: 100_000 });
    const haloes = await findHaloes(snapshot);
    expect(haloes.result.sizes).toEqual(wanted.result.sizes);
    expectOneWarning(/Out of GPU memory/);
    addon.resetEmulator({ memory: 100_000 });
    const subhaloes = await findSubhaloes(snapshot, { haloes });
    expect(addon.emulatorCounters().calls).toBeGreaterThan(0);
    const { tables } = (await findSubhaloes(snapshot, { haloes, ...cpu })).result;
    expect(isDeepStrictEqual(subhaloes.result.tables, tables)).toBe(true);
  });
});

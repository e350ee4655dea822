// How calls behave while they run: cancelling, progress, memory, and inputs that change under them.
import { afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import {
  backends,
  buildTree,
  fofAndCatalogue,
  fofLabels,
  kde,
  knn,
  type Points,
  pairCounts,
  queryBall,
  type RunOptions,
  searchSortedZ,
  zsort,
} from "../../src/spatial/public";
import { cpuAddon } from "../../src/support/addon/load";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { lacksLinux } from "../support/machine";
import { uniformPoints } from "./conformance/clouds";

/** Each call reads `each`, which has one value a point, after its points are sorted. */
const CALLS: Record<string, (pos: Points, each: Points, run: RunOptions) => Promise<unknown>> = {
  zsort: (pos, each, run) => zsort({ pos, each }, run),
  knn: (pos, each, run) => knn(pos, { ...run, k: 3, queries: pos, gather: { each } }),
  queryBall: (pos, each, run) => queryBall(pos, { ...run, radius: each }),
  kde: (pos, each, run) => kde(pos, { ...run, bandwidth: each, weights: each }),
  fofLabels: (pos, _, run) => fofLabels(pos, { ...run, linkingLength: 0.1 }),
  fofAndCatalogue: (pos, mass, run) => fofAndCatalogue({ pos, mass }, { ...run, linkingLength: 0.1 }),
  buildTree: async (pos, mass, run) => (await buildTree(pos, { ...run, mass })).planes,
  pairCounts: (pos, _, run) => pairCounts(pos, { ...run, radii: [0.1] }),
  searchSortedZ: (pos, _, run) => searchSortedZ(new Float32Array(3).fill(0.5), { ...run, queries: pos }),
};

const inputs = (): [Points, Points] => [uniformPoints(600), uniformPoints(200).map((x) => 0.1 + x / 10)];
const detach = ({ buffer }: Points) => structuredClone(buffer, { transfer: [buffer as ArrayBuffer] });

beforeAll(async () => {
  await cpuAddon();
});
afterEach(() => vi.restoreAllMocks());

describe.each(Object.entries(CALLS))("%s", (_, call) => {
  it("leaves its inputs alone, and is deaf to changes once it is called", async () => {
    const given = inputs();
    const wanted = await call(...given, {});
    expect(given).toEqual(inputs());
    const running = call(...given, {});
    for (const array of given) detach(array.fill(Number.NaN));
    expect(await running).toEqual(wanted);
    await expect(call(...given, {})).rejects.toThrow("detached");
  });

  it("reports rising progress that ends at 1", async () => {
    const seen: number[] = [];
    await call(...inputs(), { onProgress: (fraction) => seen.push(fraction) });
    expect(seen.at(-1)).toBe(1);
    expect(seen.every((fraction, i) => fraction >= (seen[i - 1] ?? 0))).toBe(true);
  });

  it("rejects with the reason of a signal that is aborted before or just after the call", async () => {
    const reason = new Error("stop");
    await expect(call(...inputs(), { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
    const controller = new AbortController();
    const running = call(...inputs(), { signal: controller.signal });
    controller.abort(reason);
    await expect(running).rejects.toBe(reason);
  });
});

describe("a call that would take hours", () => {
  const pos = uniformPoints(1e6);
  const endless: Record<string, (run: RunOptions) => Promise<unknown>> = {
    knn: (run) => knn(pos, { ...run, k: 500_000, outputs: ["meanDistance"] }),
    kde: (run) => kde(pos, { ...run, bandwidth: 2 }),
    pairCounts: (run) => pairCounts(pos, { ...run, radii: [0.3, 0.5, 0.7] }),
  };

  it.each(Object.keys(endless))("lets timers run, and is cancelled by one: %s", async (name) => {
    const controller = new AbortController();
    const onProgress = (fraction: number): void => {
      if (fraction >= (name === "pairCounts" ? 0.05 : 0.1)) setTimeout(() => controller.abort(), 100);
    };
    await expect(endless[name]({ signal: controller.signal, onProgress })).rejects.toMatchObject({
      name: "AbortError",
    });
  });
});

it("frees every index that it built, also when it fails", async () => {
  const addon = await cpuAddon();
  const released = vi.spyOn(addon, "releaseIndex");
  const [pos] = inputs();
  await knn(pos, { k: 1, queries: pos, backend: "cpu" });
  expect(released).toHaveBeenCalledTimes(2);
  await expect(knn(pos, { k: 1, queries: pos.map(() => Number.NaN), backend: "cpu" })).rejects.toThrow("NaN");
  expect(released).toHaveBeenCalledTimes(3);
});

it("sorts a tree's points only once", async () => {
  const tree = await buildTree(uniformPoints(50), { backend: "cpu" });
  const built = vi.spyOn(await cpuAddon(), "buildIndex");
  await Promise.all([
    knn(tree, { k: 2 }),
    knn(tree, { k: 2, queries: tree }),
    fofLabels(tree, { linkingLength: 1 }),
  ]);
  expect(built).not.toHaveBeenCalled();
});

it("is deaf to changes of points that need a second attempt in float64", async () => {
  const centimetres = uniformPoints(50).map((x) => x * 3e24);
  const wanted = await knn(centimetres, { k: 2 });
  const running = knn(centimetres, { k: 2 });
  centimetres.fill(1);
  expect(await running).toEqual(wanted);
});

it("catalogues a record as it was, even where a lone outlier needs a second attempt", async () => {
  // The sample that foresees a second attempt skips this coordinate.
  const pos = uniformPoints(3000).fill(1e25, 1, 2);
  const options = { linkingLength: 0.05, minGroupSize: 2 };
  const wanted = await fofAndCatalogue({ pos: new Float64Array(pos) }, options);
  const running = fofAndCatalogue({ pos }, options);
  pos.fill(1);
  expect((await running).catalogue).toEqual(wanted.catalogue);
});

it.skipIf(lacksLinux("running out of memory"))("survives running out of memory", async () => {
  const script = `
    const { knn } = require(${JSON.stringify(packagePath("src", "spatial", "public"))});
    const pos = Float64Array.from({ length: 180000 }, Math.random);
    require("node:child_process").execFileSync("prlimit", ["--data=" + 2 ** 31, "--pid", String(process.pid)]);
    knn(pos, { k: 20000, threads: 2, backend: "cpu" }).catch(async (error) => {
      console.log(error.code, (await knn(pos, { k: 1, threads: 2, backend: "cpu" })).indices[7]);
    });`;
  const printed = await runCommand(process.execPath, ["--import", "tsx", "-e", script], {
    cwd: packagePath(),
  });
  expect(printed.trim()).toBe("HALOTREE_OUT_OF_MEMORY 7");
});

it("lists the back ends, and refuses one that is not available", async () => {
  const [cpu, cuda] = backends();
  expect([cpu.name, cpu.available, cuda.name]).toEqual(["cpu", true, "cuda"]);
  if (!cuda.available)
    await expect(zsort(uniformPoints(1), { backend: "cuda" })).rejects.toThrow(cuda.detail);
});

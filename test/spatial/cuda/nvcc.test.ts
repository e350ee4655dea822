import { beforeAll, describe, expect, it } from "vitest";
import {
  compiledAddon,
  type KernelResources,
  kernelResources,
  occupancy,
} from "../../../scripts/bench/cuda/kernels";
import type { CoreAddon } from "../../../src/spatial/addon";
import { buildRequest } from "../../../src/spatial/cuda/compare";
import { hasDriver } from "../../../src/spatial/cuda/driver";
import { SELF_CHECK } from "../../../src/spatial/cuda/problems";
import { loadAddon } from "../../../src/support/addon/load";

const LEAF_KERNELS = ["knnRuns", "linkLeaves", "kdeLeaves", "countBalls", "fillBalls"];

// NVIDIA has no compiler for macOS.
describe.runIf(process.platform === "linux")("the addon that nvcc builds", () => {
  let compiled: Awaited<ReturnType<typeof compiledAddon>>;
  let kernels: KernelResources[];

  beforeAll(async () => {
    compiled = await compiledAddon();
    kernels = await kernelResources(await compiled.dump("--dump-resource-usage"));
  }, 1_800_000);

  it.each([75, 80, 90])("spills no register in a 3D float32 kernel for sm_%i", (architecture) => {
    const hot = kernels.filter(
      (kernel) => kernel.architecture === architecture && /<float, 3\b/.test(kernel.name),
    );
    expect(hot.map(({ name }) => name)).toEqual(
      expect.arrayContaining(LEAF_KERNELS.map((k) => `${k}<float, 3>`)),
    );
    expect(hot.filter(({ stackBytes }) => stackBytes > 0)).toEqual([]);
  });

  it("keeps the neighbours of a float64 kNN in registers", () => {
    const builds = kernels.filter(({ name }) => name === "knnRuns<double, 3>");
    expect(builds.map(({ stackBytes }) => stackBytes)).toEqual([0, 0, 0]);
  });

  // The emulator cannot see this: it uses the host's arithmetic.
  it("rounds every operation on its own, with no approximation and no flush to zero", async () => {
    const entries = (await compiled.dump("--dump-ptx")).split(".entry ");
    const names = new RegExp(
      `^\\w*(${LEAF_KERNELS.join("|")}|Interactions|sumBlocks|startLists|Answers|writeTables|findNearWarps)`,
    );
    const arithmetic = entries.filter((entry) => names.test(entry)).join("");
    for (const exact of ["mul.rn.f32", "add.rn.f64", "sqrt.rn.f32", "div.rn.f64"]) {
      expect(arithmetic.includes(exact), exact).toBe(true);
    }
    // The assembler may fuse an addition or a multiplication that names no rounding.
    const inexact = /\b(fma\.\S+|\w+\.(approx|full)\S*|\S+\.ftz\S*|(add|sub|mul|mad)\.f(32|64))/g;
    expect([...new Set(arithmetic.match(inexact))]).toEqual([]);
  });

  it.skipIf(hasDriver())("loads without a driver, and says that there is none", async () => {
    const addon = loadAddon<CoreAddon>(compiled.binary);
    expect(addon.status()).toEqual({
      available: false,
      devices: 0,
      detail: expect.stringMatching(/driver is missing/),
    });
    await expect(
      addon.buildIndex(new Float32Array(3), buildRequest(SELF_CHECK, 0)).result,
    ).rejects.toMatchObject({
      code: "HALOTREE_BACKEND_FAILED",
      message: expect.stringMatching(/choosing GPU 0: the NVIDIA driver is missing/),
    });
  });
});

it("works out occupancy from whichever resource runs out first", () => {
  const kernel = { name: "", architecture: 80, registers: 32, sharedBytes: 0, stackBytes: 0 };
  expect(occupancy(kernel)).toBe(1);
  expect(occupancy({ ...kernel, registers: 65 })).toBe(28 / 64);
  expect(occupancy({ ...kernel, architecture: 75, sharedBytes: 12288 })).toBe(20 / 32);
});

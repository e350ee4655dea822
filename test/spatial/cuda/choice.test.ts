// Finding the driver and the compiler, and what "auto" and "cuda" then do.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { makePoints, SELF_CHECK } from "../../../src/spatial/cuda/problems";
import { cudaRecipe, findNvcc } from "../../../src/spatial/cuda/toolkit";
import { type EmulatedAddon, emulatedCudaAddon, emulatedCudaAddonPath } from "./emulated-addon";

const machine = vi.hoisted(() => ({ hasDriver: false, build: vi.fn() }));

vi.mock("../../../src/spatial/cuda/toolkit", async (original) => ({
  ...(await original<object>()),
  hasDriver: () => machine.hasDriver,
}));

// Stands in for nvcc alone; nvcc.test.ts runs the real one.
vi.mock("../../../src/support/addon/build", async (original) => {
  const real = await original<typeof import("../../../src/support/addon/build")>();
  type Recipe = Parameters<typeof real.buildAddon>[0];
  return {
    ...real,
    builtAddon: (recipe: Recipe) => (recipe.name === "cuda" ? undefined : real.builtAddon(recipe)),
    buildAddon: (recipe: Recipe) =>
      recipe.name === "cuda" ? machine.build(recipe) : real.buildAddon(recipe),
  };
});

const folder = mkdtempSync(join(tmpdir(), "halotree-nvcc-"));
const pos = makePoints({ ...SELF_CHECK, count: 50 });
const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
let halotree: typeof import("../../../src/spatial/public");

function fakeNvcc(home: string): string {
  mkdirSync(join(folder, home, "bin"), { recursive: true });
  writeFileSync(join(folder, home, "bin", "nvcc"), "");
  return join(folder, home, "bin", "nvcc");
}

const cudaEntry = () => halotree.backends()[1];
const expectRightAnswer = async (backend: "auto" | "cuda"): Promise<void> =>
  expect(await halotree.knn(pos, { k: 3, backend })).toEqual(
    await halotree.knn(pos, { k: 3, backend: "cpu" }),
  );

beforeEach(async () => {
  vi.resetModules();
  vi.stubEnv("HALOTREE_CUDA_ADDON", undefined);
  machine.hasDriver = false;
  machine.build.mockReset();
  warning.mockClear();
  halotree = await import("../../../src/spatial/public");
});
afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(folder, { recursive: true }));

describe("the toolkit", () => {
  it("is looked for in CUDACXX, CUDA_HOME and the PATH, in that order", () => {
    vi.stubEnv("HALOTREE_CACHE", folder);
    const [named, atHome, onPath] = ["named", "home", "path"].map(fakeNvcc);
    const env = { PATH: join(folder, "path", "bin") };
    expect(findNvcc(env)).toBe(onPath);
    expect(findNvcc({ ...env, CUDA_HOME: join(folder, "home") })).toBe(atHome);
    expect(findNvcc({ ...env, CUDA_HOME: join(folder, "home"), CUDACXX: named })).toBe(named);
  });

  it("takes compute capabilities in any order, and nothing else", () => {
    const recipe = (list: string) => cudaRecipe("nvcc", { HALOTREE_CUDA_ARCHITECTURES: list });
    expect(recipe("120,80,80").defines).toEqual({ HALOTREE_CUDA_ARCHITECTURES: "80,120" });
    expect(() => recipe("sm_80")).toThrow(
      'expected compute capabilities such as "75,80,90", received "sm_80"',
    );
  });
});

describe("without a driver", () => {
  it("the install step builds the addon only if there is a compiler", async () => {
    const { buildCudaIfNvccIsFound } = await import("../../../src/spatial/cuda");
    vi.stubEnv("CUDACXX", join(folder, "absent"));
    await buildCudaIfNvccIsFound();
    expect(machine.build).not.toHaveBeenCalled();
    vi.stubEnv("CUDACXX", fakeNvcc("login"));
    await buildCudaIfNvccIsFound();
    expect(machine.build.mock.calls[0][0].env.CUDACXX).toBe(join(folder, "login", "bin", "nvcc"));
  });

  it('"cuda" says so, and "auto" quietly takes the CPU and builds nothing', async () => {
    await expect(halotree.knn(pos, { k: 1, backend: "cuda" })).rejects.toMatchObject({
      code: "HALOTREE_BACKEND_UNAVAILABLE",
      message: expect.stringMatching(/no NVIDIA driver was found.*backend: "cpu"/),
    });
    await expectRightAnswer("auto");
    expect(cudaEntry()).toEqual({ name: "cuda", available: false, detail: "no NVIDIA driver was found" });
    expect(machine.build).not.toHaveBeenCalled();
    expect(warning).not.toHaveBeenCalled();
  });
});

describe("with a driver", () => {
  let addon: EmulatedAddon;

  beforeEach(async () => {
    machine.hasDriver = true;
    vi.stubEnv("CUDACXX", fakeNvcc("toolkit"));
    machine.build.mockResolvedValue(await emulatedCudaAddonPath());
    addon = await emulatedCudaAddon();
    addon.resetEmulator({});
  });

  it("says how to get a compiler if there is none", async () => {
    vi.stubEnv("CUDACXX", join(folder, "absent"));
    await expect(halotree.knn(pos, { k: 1, backend: "cuda" })).rejects.toThrow(
      /absent, which does not exist/,
    );
    await expectRightAnswer("auto");
  });

  it('"auto" builds once, checks the device once, and then uses it', async () => {
    expect(cudaEntry()).toMatchObject({
      available: true,
      detail: expect.stringMatching(/first call compiles/),
    });
    await Promise.all([expectRightAnswer("auto"), expectRightAnswer("auto")]);
    expect(addon.emulatorCounters().bytesToDevice).toBeGreaterThan(12 * SELF_CHECK.count);
    addon.resetEmulator({});
    await expectRightAnswer("auto");
    expect(addon.emulatorCounters().bytesToDevice).toBeGreaterThan(pos.byteLength);
    expect(addon.emulatorCounters().bytesToDevice).toBeLessThan(2 * pos.byteLength);
    expect(machine.build).toHaveBeenCalledOnce();
    expect(warning).not.toHaveBeenCalled();
  });

  it.each([
    ["gets one bit wrong", { corrupt: true }, /disagrees with the CPU on a small problem: z-order\[0\]/],
    ["fails", { failingCall: 30 }, /CUDA failed while/],
    ["is full", { memory: 1000 }, /Out of GPU memory/],
  ])('"auto" warns once and takes the CPU if the device %s', async (_name, settings, message) => {
    addon.resetEmulator(settings);
    await expectRightAnswer("auto");
    await expectRightAnswer("auto");
    expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(message), {
      code: "HALOTREE_GPU_NOT_USED",
    });
  });

  it('"auto" takes the CPU if the build fails, and "cuda" tries it again', async () => {
    machine.build.mockRejectedValueOnce(new Error("nvcc fatal"));
    await expectRightAnswer("auto");
    expect(warning.mock.calls[0][0]).toMatch(/nvcc fatal/);
    await expectRightAnswer("cuda");
  });

  it("says that there is no device, or which there are", async () => {
    await expect(halotree.knn(pos, { k: 1, backend: "cuda", device: 2 })).rejects.toThrow(
      /device: expected a GPU from 0 to 1 .* received 2/,
    );
    addon.resetEmulator({ devices: 0 });
    await expect(halotree.knn(pos, { k: 1, backend: "cuda" })).rejects.toThrow(
      /no CUDA-capable device is detected.*CUDA_VISIBLE_DEVICES/,
    );
  });
});

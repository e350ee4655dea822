// Finding the driver and the compiler, and what "auto" and "cuda" then do.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { makePoints, SELF_CHECK } from "../../../src/spatial/cuda/problems";
import { type EmulatedAddon, emulatedCudaAddon, emulatedCudaAddonPath } from "./emulated-addon";

const machine = vi.hoisted(() => ({ hasDriver: false, build: vi.fn(), built: new Set<string>() }));

// Stands in for nvcc alone; nvcc.test.ts runs the real one.
vi.mock("../../../src/support/addon/build", async (original) => {
  const real = await original<typeof import("../../../src/support/addon/build")>();
  type Recipe = Parameters<typeof real.buildAddon>[0];
  const builtCuda = ({ name }: Recipe) => (machine.built.has(name) ? name : undefined);
  return {
    ...real,
    builtAddon: (recipe: Recipe) => (recipe.addon === "cuda" ? builtCuda(recipe) : real.builtAddon(recipe)),
    buildAddon: (recipe: Recipe) =>
      recipe.addon === "cuda" ? machine.build(recipe) : real.buildAddon(recipe),
  };
});

const pos = makePoints({ ...SELF_CHECK, count: 50 });
const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
let folder: string;
let halotree: typeof import("../../../src/spatial/public");
let toolkit: typeof import("../../../src/spatial/cuda/toolkit");

async function startProcess(): Promise<void> {
  vi.resetModules();
  // Mocked anew, as it remembers what nvidia-smi said.
  vi.doMock("../../../src/spatial/cuda/driver", async (original) => ({
    ...(await original<object>()),
    hasDriver: () => machine.hasDriver,
  }));
  warning.mockClear();
  halotree = await import("../../../src/spatial/public");
  toolkit = await import("../../../src/spatial/cuda/toolkit");
}

function fakeProgram(home: string, name: string, script: string): string {
  const program = join(folder, home, "bin", name);
  mkdirSync(dirname(program), { recursive: true });
  writeFileSync(program, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return program;
}

const fakeNvcc = (home: string, release = "13.0"): string =>
  fakeProgram(home, "nvcc", `echo "Cuda compilation tools, release ${release}, V${release}.88"`);

function fakeDriver(release: string, capabilities: string[], summary = ""): void {
  const gpus = capabilities.map((capability) => `echo "${release}, ${capability}"`).join("; ");
  const smi = fakeProgram("driver", "nvidia-smi", `if [ $# = 0 ]; then echo "${summary}"; else ${gpus}; fi`);
  vi.stubEnv("PATH", dirname(smi) + delimiter + process.env.PATH);
  machine.hasDriver = true;
}

const cudaEntry = () => halotree.backends()[1];
const expectRightAnswer = async (backend: "auto" | "cuda"): Promise<void> =>
  expect(await halotree.knn(pos, { k: 3, backend })).toEqual(
    await halotree.knn(pos, { k: 3, backend: "cpu" }),
  );

beforeEach(async () => {
  folder = mkdtempSync(join(tmpdir(), "halotree-nvcc-"));
  vi.stubEnv("HALOTREE_CACHE", folder);
  vi.stubEnv("HALOTREE_GPU_MIN_POINTS", "0");
  vi.stubEnv("HALOTREE_CUDA_ADDON", undefined);
  vi.stubEnv("HALOTREE_CUDA_ARCHITECTURES", undefined);
  machine.hasDriver = false;
  machine.build.mockReset().mockResolvedValue("addon.node");
  machine.built.clear();
  await startProcess();
});

afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

describe("the toolkit", () => {
  const architectures = (env: NodeJS.ProcessEnv = {}) =>
    toolkit.cudaRecipe({ cuda: 13 }, env).defines?.HALOTREE_CUDA_ARCHITECTURES;

  it("is looked for in CUDACXX, CUDA_HOME and the PATH, in that order", () => {
    const [named, atHome, onPath] = ["named", "home", "path"].map((home) => fakeNvcc(home));
    const chosen = (env: object) => toolkit.chooseToolkit({ PATH: dirname(onPath), ...env })?.nvcc;
    expect(chosen({})).toBe(onPath);
    expect(chosen({ CUDA_HOME: join(folder, "home") })).toBe(atHome);
    expect(chosen({ CUDA_HOME: join(folder, "home"), CUDACXX: named })).toBe(named);
  });

  it.each([
    ["a new driver", "580.65.06", "9.0", "", 13],
    ["an older driver", "550.54.15", "9.0", "CUDA Version: 12.4", 12],
    ["an older driver that prints no summary", "535.104.05", "8.0", "", 12],
    ["an older driver with forward compatibility", "550.54.15", "9.0", "CUDA Version: 13.0", 13],
    ["a V100, which CUDA 13 has dropped", "580.65.06", "7.0", "", 12],
    ["a driver for CUDA 11", "470.82.01", "8.0", "CUDA Version: 11.4", undefined],
    ["a P100", "580.65.06", "6.0", "", undefined],
  ])("is one that can be run with %s", (_name, release, capability, summary, wanted) => {
    fakeDriver(release, [capability], summary);
    const PATH = ["11.8", "13.0", "12.4"].map((cuda) => dirname(fakeNvcc(cuda, cuda))).join(delimiter);
    expect(toolkit.chooseToolkit({ PATH })?.cuda).toBe(wanted);
  });

  it("builds for the GPUs that are present, and without any for all from Turing to Blackwell", () => {
    expect(architectures()).toBe("75,80,90,100,120");
    fakeDriver("580.65.06", ["12.0", "6.1", "10.0", "10.0"]);
    expect(architectures()).toBe("100,120");
  });

  it("takes compute capabilities in any order, and nothing else", () => {
    expect(architectures({ HALOTREE_CUDA_ARCHITECTURES: "120,80,80" })).toBe("80,120");
    expect(() => architectures({ HALOTREE_CUDA_ARCHITECTURES: "sm_80" })).toThrow(
      'expected compute capabilities such as "75,80,90", received "sm_80"',
    );
  });

  it.each([
    ["580.65.06", "8.6", true],
    ["550.54.15", "8.6", false],
    ["580.65.06", "11.0", false],
  ])("of a login node serves driver %s and capability %s: %s", (release, capability, serves) => {
    machine.built.add(toolkit.cudaRecipe({ cuda: 13 }).name);
    fakeDriver(release, [capability]);
    expect(Boolean(toolkit.builtCudaAddon())).toBe(serves);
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
    fakeDriver("550.54.15", ["8.0"]);
    vi.stubEnv("CUDACXX", fakeNvcc("toolkit", "12.4"));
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

  it("builds nothing with a compiler that is too new for the driver, and says which is needed", async () => {
    vi.stubEnv("CUDACXX", fakeNvcc("new", "13.0"));
    await expect(halotree.knn(pos, { k: 1, backend: "cuda" })).rejects.toThrow(
      /is CUDA 13, but this driver and GPU need nvcc 12\. .*CUDA 12 module/,
    );
    await expectRightAnswer("auto");
    expect(machine.build).not.toHaveBeenCalled();
  });

  it('"auto" builds nothing for a small job', async () => {
    vi.stubEnv("HALOTREE_GPU_MIN_POINTS", undefined);
    await expectRightAnswer("auto");
    expect(machine.build).not.toHaveBeenCalled();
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

  it('"auto" repeats a failed build in a later process only if the compiler has changed', async () => {
    machine.build.mockRejectedValue(new Error("nvcc fatal"));
    await expectRightAnswer("auto");
    await startProcess();
    await expectRightAnswer("auto");
    expect(machine.build).toHaveBeenCalledOnce();
    const log = /as (\S+) tells/.exec(String(warning.mock.calls[0][0]))?.[1];
    expect(readFileSync(String(log), "utf8")).toMatch(/nvcc fatal/);
    expect(cudaEntry().available).toBe(false);

    vi.stubEnv("CUDACXX", fakeNvcc("another", "12.6"));
    await startProcess();
    await expectRightAnswer("auto");
    expect(machine.build).toHaveBeenCalledTimes(2);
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

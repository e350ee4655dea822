import { Command } from "commander";
import { afterEach, describe, expect, it, vi } from "vitest";
import { addDoctorCommand } from "../../src/cli/doctor/command";
import { hasDriver } from "../../src/spatial/cuda/driver";
import { cpuAddon } from "../../src/support/addon/load";
import {
  type EmulatorSettings,
  emulatedCudaAddon,
  emulatedCudaAddonPath,
} from "../spatial/cuda/emulated-addon";

const lines = vi.hoisted((): string[] => []);
vi.mock("../../src/cli/terminal", () => ({ say: (line: string) => lines.push(line) }));

async function doctor(...flags: string[]): Promise<{ printed: string; status: unknown }> {
  const program = new Command().exitOverride().configureOutput({ writeErr: () => {} });
  addDoctorCommand(program);
  await program.parseAsync(["doctor", ...flags], { from: "user" });
  const status = process.exitCode ?? 0;
  process.exitCode = undefined;
  return { printed: lines.splice(0).join("\n"), status };
}

async function useEmulator(settings: EmulatorSettings): Promise<void> {
  vi.stubEnv("HALOTREE_CUDA_ADDON", await emulatedCudaAddonPath());
  (await emulatedCudaAddon()).resetEmulator(settings);
}

afterEach(() => vi.unstubAllEnvs());

describe("halotree doctor", () => {
  it("reports every part, and succeeds though optional ones are missing", async () => {
    await useEmulator({ devices: 0 });
    const { printed, status } = await doctor();
    expect(printed).toMatch(
      new RegExp(`^CPU +ok .*SIMD level ${(await cpuAddon()).simdLevels().at(-1)} `, "m"),
    );
    expect(printed).toMatch(/^CUDA +missing +no CUDA-capable device.*\n +Check that nvidia-smi/m);
    expect(printed).toMatch(/^MPI +(ok|missing) +\S[\s\S]*^Jupyter +(ok|missing) +\S/m);
    expect(status).toBe(0);
  });

  it("fails if the CPU back end cannot run", async () => {
    vi.stubEnv("HALOTREE_SIMD", "mmx");
    const { printed, status } = await doctor();
    expect(printed).toMatch(/^CPU +missing +HALOTREE_SIMD/m);
    expect(status).toBe(1);
  });

  it("refuses options that make no sense", async () => {
    await expect(doctor("--device", "1")).rejects.toThrow("--device needs --gpu");
    await expect(doctor("--gpu", "--points", "many")).rejects.toThrow("Expected a whole number from 100");
  });
});

describe("halotree doctor --gpu", () => {
  it("checks the device, and then times it", async () => {
    await useEmulator({});
    const { printed, status } = await doctor("--gpu", "--device", "1", "--points", "2e2");
    expect(printed).toMatch(/Testing GPU 1 of: .*SIMT emulator \(not a GPU\)/);
    expect(printed.match(/^ {2}ok /gm)).toHaveLength(12);
    expect(printed.match(/^ {2}(kNN|FoF).* s +[\d.]+ s +[\d.]+$/gm)).toHaveLength(4);
    expect(status).toBe(0);
  });

  it("names what a faulty device gets wrong, fails, and times nothing", async () => {
    await useEmulator({ corrupt: true });
    const { printed, status } = await doctor("--gpu", "--points", "100");
    expect(printed).toMatch(
      /FAILED +100 clustered, 3D float32[\s\S]*knn\.distances\[0\] is 1\.4\d*e-45, not 0/,
    );
    expect(printed).not.toMatch(/CPU \/ GPU/);
    expect(status).toBe(1);
  });

  it.skipIf(hasDriver())("says what is missing where there is no driver", async () => {
    vi.stubEnv("HALOTREE_CUDA_ADDON", undefined);
    await expect(doctor("--gpu")).rejects.toThrow("no NVIDIA driver was found");
  });
});

import { afterAll, afterEach, beforeAll, beforeEach, expect, vi } from "vitest";
import { loadAddon } from "../../../src/support/addon/load";
import { describeConformance } from "../conformance/suite";
import { type EmulatedAddon, emulatedCudaAddonPath, SCHEDULES } from "./emulated-addon";

let addon: EmulatedAddon;
let tests = 0;
let calls = 0;

beforeAll(async () => {
  const binary = process.env.HALOTREE_CUDA_ADDON ?? (await emulatedCudaAddonPath());
  vi.stubEnv("HALOTREE_CUDA_ADDON", binary);
  addon = loadAddon(binary);
});

beforeEach(() => addon.resetEmulator({ schedule: SCHEDULES[tests++ % SCHEDULES.length] }));

afterEach(() => {
  calls += addon.emulatorCounters().calls;
});

afterAll(() => {
  vi.unstubAllEnvs();
  expect(calls, "calls that reached the emulator").toBeGreaterThan(tests);
});

describeConformance("the CUDA back end, emulated", {
  run: { backend: "cuda", device: 1 },
  cases: Number(process.env.CONFORMANCE_CASES ?? 30),
  maxPoints: 400,
  largePoints: 10_000,
});

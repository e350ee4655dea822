import type { CoreAddon } from "../../../src/spatial/addon";
import { buildAddon } from "../../../src/support/addon/build";
import { loadAddon } from "../../../src/support/addon/load";
import { packagePath } from "../../../src/support/package-root";

export const EMULATOR_FOLDER = "test/spatial/cuda/emulator";

/** The order of blocks and threads; a number is a seed. */
export type Schedule = "forward" | "reversed" | number;
export const SCHEDULES: readonly Schedule[] = ["forward", "reversed", 7];

/** See `Settings` in emulator/include/emulator.hpp. */
export interface EmulatorSettings {
  schedule?: Schedule;
  interleaved?: boolean;
  mutant?: "read, then write" | "write only";
  devices?: number;
  float64Cost?: number;
  memory?: number;
  failingCall?: number;
  corrupt?: boolean;
}

type Counter =
  | "distances"
  | "calls"
  | "bytesToDevice"
  | "bytesToHost"
  | "peakBytes"
  | "liveBytes"
  | "allocations"
  | "threads"
  | "warpSteps"
  | "worstWarpSteps"
  | "bytesBesideKernels";

export interface EmulatedAddon extends CoreAddon {
  /** Replaces all the settings, and zeroes the counters. */
  resetEmulator(settings: EmulatorSettings): void;
  emulatorCounters(): Record<Counter, number>;
}

/** Builds native/cuda against the emulator. With the path in HALOTREE_CUDA_ADDON, `backend: "cuda"` runs it. */
export function emulatedCudaAddonPath({ sanitized = false } = {}): Promise<string> {
  return buildAddon({
    name: sanitized ? "cuda-emulated-asan" : "cuda-emulated",
    addon: packagePath(EMULATOR_FOLDER, "addon.cmake"),
    sources: ["native/cuda", EMULATOR_FOLDER],
    defines: sanitized ? { HALOTREE_SANITIZE: "address" } : {},
  });
}

export async function emulatedCudaAddon(): Promise<EmulatedAddon> {
  return loadAddon<EmulatedAddon>(await emulatedCudaAddonPath());
}

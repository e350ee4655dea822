import { afterAll, beforeAll, beforeEach, vi } from "vitest";
import { type EmulatedAddon, emulatedCudaAddon, emulatedCudaAddonPath } from "./emulated-addon";

/** The emulator once `useEmulator` has loaded it. */
export let addon: EmulatedAddon;

/** Makes the emulator the CUDA back end of a test file, reset before each test. */
export function useEmulator(): void {
  beforeAll(async () => {
    vi.stubEnv("HALOTREE_CUDA_ADDON", await emulatedCudaAddonPath());
    addon = await emulatedCudaAddon();
  });
  beforeEach(() => addon.resetEmulator({}));
  afterAll(() => vi.unstubAllEnvs());
}

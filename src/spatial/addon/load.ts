import { type AddonRecipe, buildAddon, builtAddon } from "./build";
import type { CpuAddon } from "./types";

export const CPU_RECIPE: AddonRecipe = { name: "cpu", addon: "cpu", sources: ["native/cpu"] };

let loaded: CpuAddon | undefined;
let building: Promise<string> | undefined;

/** Loads a compiled addon, and says how to rebuild one that this machine cannot load. */
export function loadAddon<Addon>(binary: string): Addon {
  try {
    return require(binary) as Addon;
  } catch (cause) {
    const remedy = "If it was compiled on another system, delete it: the next call compiles it again.";
    throw new Error(`halotree could not load ${binary}. ${remedy}\n${String(cause)}`, { cause });
  }
}

/** The CPU addon, if it has been compiled. HALOTREE_CPU_ADDON names a binary to use instead. */
export function cpuAddonSync(): CpuAddon | undefined {
  if (loaded) return loaded;
  const binary = process.env.HALOTREE_CPU_ADDON || builtAddon(CPU_RECIPE);
  if (binary) loaded = loadAddon<CpuAddon>(binary);
  return loaded;
}

/** The CPU addon, compiled now if the package was installed without running its scripts. */
export async function cpuAddon(): Promise<CpuAddon> {
  const ready = cpuAddonSync();
  if (ready) return ready;
  building ??= buildAddon(CPU_RECIPE).finally(() => {
    building = undefined;
  });
  loaded = loadAddon<CpuAddon>(await building);
  return loaded;
}

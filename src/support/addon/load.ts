import { type AddonRecipe, buildAddon, builtAddon } from "./build";

/** Each folder declares the functions that it calls, and names them when it asks for the addon. */
export interface CpuAddon {
  /** The SIMD levels that this processor runs, best last. */
  simdLevels(): string[];
}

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
export function cpuAddonSync<Functions = object>(): (CpuAddon & Functions) | undefined {
  const binary = loaded ? undefined : process.env.HALOTREE_CPU_ADDON || builtAddon(CPU_RECIPE);
  if (binary) loaded = loadAddon<CpuAddon>(binary);
  return loaded as (CpuAddon & Functions) | undefined;
}

/** The CPU addon, compiled now if the package was installed without running its scripts. */
export async function cpuAddon<Functions = object>(): Promise<CpuAddon & Functions> {
  const ready = cpuAddonSync<Functions>();
  if (ready) return ready;
  building ??= buildAddon(CPU_RECIPE).finally(() => {
    building = undefined;
  });
  loaded = loadAddon<CpuAddon>(await building);
  return loaded as CpuAddon & Functions;
}

import { cpuAddon, cpuAddonSync } from "../support/addon/load";
import { checkChoice } from "../support/options";
import type { CoreAddon } from "./addon";
import { cudaAddon, cudaStatus, trustedCudaAddon } from "./cuda";
import { hasDriver } from "./cuda/toolkit";
import type { RunOptions } from "./types";

/** Whether a back end can run on this machine. */
export interface BackendStatus {
  name: "cpu" | "cuda";
  available: boolean;
  /** What it runs on, or why it cannot. */
  detail: string;
}

type Choice = Pick<RunOptions, "backend" | "device">;

const chosen = new Map<string, CoreAddon>();

const mayHaveCuda = (): boolean => Boolean(process.env.HALOTREE_CUDA_ADDON) || hasDriver();

const keyOf = ({ backend, device }: Choice): string =>
  JSON.stringify([backend, device, process.env.HALOTREE_CUDA_ADDON]);

/** The addon for these options, if it is known without waiting for a build or a self-check. */
export function readyAddon(choice: Choice): CoreAddon | undefined {
  const usesCpu = choice.backend === "cpu" || (choice.backend !== "cuda" && !mayHaveCuda());
  return usesCpu ? cpuAddonSync<CoreAddon>() : chosen.get(keyOf(choice));
}

export async function chooseAddon(choice: Choice): Promise<CoreAddon> {
  const key = keyOf(choice);
  if (choice.backend === "cpu") return cpuAddon<CoreAddon>();
  const cuda = await (choice.backend === "cuda" ? cudaAddon : trustedCudaAddon)(choice.device);
  const addon = cuda ?? (await cpuAddon<CoreAddon>());
  chosen.set(key, addon);
  return addon;
}

/** The SIMD level that HALOTREE_SIMD asks of this addon. Undefined means the best there is. */
export function simdLevel(addon: CoreAddon): string | undefined {
  const level = process.env.HALOTREE_SIMD;
  const cpu = level ? cpuAddonSync<CoreAddon>() : undefined;
  return cpu === addon ? checkChoice("HALOTREE_SIMD, on this processor", level, cpu.simdLevels()) : undefined;
}

function cpuStatus(): Omit<BackendStatus, "name"> {
  try {
    const addon = cpuAddonSync<CoreAddon>();
    if (!addon) return { available: true, detail: "not compiled yet; the first call compiles it" };
    const { available, detail } = addon.status();
    const level = simdLevel(addon);
    return { available, detail: level ? `${detail}; HALOTREE_SIMD chooses ${level}` : detail };
  } catch (error) {
    return { available: false, detail: error instanceof Error ? error.message : String(error) };
  }
}

/** The back ends, and whether each can run here. It never compiles or installs anything. */
export function backends(): BackendStatus[] {
  const { available, detail } = cudaStatus();
  return [
    { name: "cpu", ...cpuStatus() },
    { name: "cuda", available, detail },
  ];
}

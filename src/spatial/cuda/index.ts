// Finds, builds and loads the CUDA addon. HALOTREE_CUDA_ADDON names a binary to use instead.
import { buildAddon, builtAddon } from "../../support/addon/build";
import { cpuAddon, loadAddon } from "../../support/addon/load";
import type { CoreAddon } from "../addon";
import { compareBackends } from "./compare";
import { SELF_CHECK } from "./problems";
import { cudaRecipe, findNvcc, hasDriver } from "./toolkit";

/** Whether `backend: "cuda"` would run; if not, why, and what to do. */
export interface CudaStatus {
  available: boolean;
  detail: string;
  remedy?: string;
}

const NO_DRIVER: CudaStatus = {
  available: false,
  detail: "no NVIDIA driver was found",
  remedy: "CUDA needs Linux, an NVIDIA GPU and its driver; on a cluster, ask for a GPU node.",
};

let loading: Promise<CoreAddon> | undefined;
const verdicts = new Map<string, Promise<CoreAddon | undefined>>();

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function noCompiler(): CudaStatus {
  const { CUDACXX } = process.env;
  return {
    available: false,
    detail: CUDACXX ? `CUDACXX names ${CUDACXX}, which does not exist` : "nvcc was not found",
    remedy: "Put nvcc 12 or later on the PATH, or run `halotree doctor --gpu` to install a private copy.",
  };
}

function statusOf(addon: CoreAddon): CudaStatus {
  const { available, detail } = addon.status();
  const remedy = "Check that nvidia-smi lists a GPU, and that CUDA_VISIBLE_DEVICES does not hide it.";
  return available ? { available, detail } : { available, detail, remedy };
}

/** Never compiles and never throws. An addon that the first call would compile counts as available. */
export function cudaStatus(): CudaStatus {
  const named = process.env.HALOTREE_CUDA_ADDON;
  if (!named && !hasDriver()) return NO_DRIVER;
  try {
    const binary = named || builtAddon(cudaRecipe(undefined));
    if (binary) return statusOf(loadAddon<CoreAddon>(binary));
    const nvcc = findNvcc();
    return nvcc ? { available: true, detail: `the first call compiles it with ${nvcc}` } : noCompiler();
  } catch (error) {
    return { available: false, detail: messageOf(error) };
  }
}

function requireAvailable({ available, detail, remedy }: CudaStatus): void {
  if (available) return;
  const message = [`The CUDA back end is not available: ${detail.replace(/\.$/, "")}.`, remedy];
  const error = new Error(
    [...message, 'Use backend: "cpu" or "auto" to run without it.'].filter(Boolean).join(" "),
  );
  throw Object.assign(error, { code: "HALOTREE_BACKEND_UNAVAILABLE" });
}

/** For the install step. It needs no driver: a cluster's login node has the compiler, and its GPU nodes may not. */
export async function buildCudaIfNvccIsFound(): Promise<void> {
  const nvcc = findNvcc();
  if (nvcc) await buildAddon(cudaRecipe(nvcc));
}

async function loadOrBuild(): Promise<CoreAddon> {
  requireAvailable(cudaStatus());
  return loadAddon<CoreAddon>(await buildAddon(cudaRecipe(findNvcc())));
}

function load(): CoreAddon | Promise<CoreAddon> {
  if (process.env.HALOTREE_CUDA_ADDON) return loadAddon<CoreAddon>(process.env.HALOTREE_CUDA_ADDON);
  loading ??= loadOrBuild().catch((error) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

/** The addon for `backend: "cuda"`, compiled now if need be. Says what is missing if it cannot run. */
export async function cudaAddon(device = 0): Promise<CoreAddon> {
  const addon = await load();
  requireAvailable(statusOf(addon));
  const { devices, detail } = addon.status();
  if (Number.isInteger(device) && device >= 0 && device < devices) return addon;
  throw new RangeError(`device: expected a GPU from 0 to ${devices - 1} (${detail}), received ${device}.`);
}

async function checkDevice(device: number): Promise<CoreAddon | undefined> {
  if (!cudaStatus().available) return undefined;
  try {
    const addon = await cudaAddon(device);
    const [difference] = await compareBackends(addon, await cpuAddon<CoreAddon>(), SELF_CHECK, device);
    if (difference) throw new Error(`It disagrees with the CPU on a small problem: ${difference}.`);
    return addon;
  } catch (error) {
    const remedy = 'Run `halotree doctor --gpu` for more, or pass backend: "cpu".';
    process.emitWarning(`halotree is using the CPU, not GPU ${device}. ${messageOf(error)} ${remedy}`, {
      code: "HALOTREE_GPU_NOT_USED",
    });
    return undefined;
  }
}

/** The addon for `backend: "auto"`: only if the device has matched the CPU on a small problem, once a process. */
export function trustedCudaAddon(device = 0): Promise<CoreAddon | undefined> {
  const key = `${device} ${process.env.HALOTREE_CUDA_ADDON ?? ""}`;
  const verdict = verdicts.get(key) ?? checkDevice(device);
  verdicts.set(key, verdict);
  return verdict;
}

// Finds, builds and loads the CUDA addon. HALOTREE_CUDA_ADDON names a binary to use instead.
import { loadAddon } from "../../support/addon/load";
import type { CoreAddon } from "../addon";
import { buildCudaAddon, earlierFailure } from "./build";
import { driver, hasDriver } from "./driver";
import { builtCudaAddon, chooseToolkit, findToolkits, PRIVATE_CUDA, runnableVersions } from "./toolkit";

/** Whether `backend: "cuda"` would run; if not, why, and what to do. */
export interface CudaStatus {
  available: boolean;
  detail: string;
  remedy?: string;
  buildFailed?: boolean;
}

const NO_DRIVER: CudaStatus = {
  available: false,
  detail: "no NVIDIA driver was found",
  remedy: "CUDA needs Linux, an NVIDIA GPU and its driver; on a cluster, ask for a GPU node.",
};

let loading: Promise<CoreAddon> | undefined;
let loaded: CoreAddon | undefined;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function noCompiler(): CudaStatus {
  const { CUDACXX } = process.env;
  const runnable = runnableVersions();
  if (runnable.length === 0) {
    const { cuda = "?", capabilities } = driver();
    return {
      available: false,
      detail: `the driver runs CUDA ${cuda}, and the GPUs have the compute capabilities [${capabilities}]`,
      remedy: "halotree needs CUDA 12 (driver 525) and compute capability 70, or later ones.",
    };
  }
  const needed = `nvcc ${runnable.toReversed().join(" or ")}`;
  const [other] = findToolkits();
  const missing = CUDACXX ? `CUDACXX names ${CUDACXX}, which does not exist or run` : "nvcc was not found";
  return {
    available: false,
    detail: other ? `${other.nvcc} is CUDA ${other.cuda}, but this driver and GPU need ${needed}` : missing,
    remedy: runnable.includes(PRIVATE_CUDA)
      ? `Put ${needed} on the PATH, or run \`halotree doctor --gpu\` to install a private copy.`
      : `Put ${needed} on the PATH or in CUDACXX: load a CUDA 12 module, or install conda-forge's cuda-nvcc=12.`,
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
    if (loaded && !named) return statusOf(loaded);
    const binary = named || builtCudaAddon();
    if (binary) return statusOf(loadAddon<CoreAddon>(binary));
    const toolkit = chooseToolkit();
    if (!toolkit) return noCompiler();
    const failure = earlierFailure(toolkit);
    if (!failure) return { available: true, detail: `the first call compiles it with ${toolkit.nvcc}` };
    return {
      available: false,
      buildFailed: true,
      detail: `${toolkit.nvcc} failed to compile it, as ${failure} tells`,
      remedy: '`halotree doctor --gpu`, or a call with backend: "cuda", tries again.',
    };
  } catch (error) {
    return { available: false, detail: messageOf(error) };
  }
}

function unavailable({ detail, remedy }: CudaStatus): Error {
  const message = [`The CUDA back end is not available: ${detail.replace(/\.$/, "")}.`, remedy];
  const error = new Error(
    [...message, 'Use backend: "cpu" or "auto" to run without it.'].filter(Boolean).join(" "),
  );
  return Object.assign(error, { code: "HALOTREE_BACKEND_UNAVAILABLE" });
}

/** For the install step. It needs no driver: a cluster's login node has the compiler, and its GPU nodes may not. */
export async function buildCudaIfNvccIsFound(): Promise<void> {
  const toolkit = builtCudaAddon() ? undefined : chooseToolkit();
  if (toolkit) await buildCudaAddon(toolkit);
}

async function findOrBuild(): Promise<string> {
  if (!hasDriver()) throw unavailable(NO_DRIVER);
  const built = builtCudaAddon();
  if (built) return built;
  const toolkit = chooseToolkit();
  if (!toolkit) throw unavailable(noCompiler());
  return buildCudaAddon(toolkit);
}

async function loadOrBuild(): Promise<CoreAddon> {
  loaded = loadAddon<CoreAddon>(await findOrBuild());
  return loaded;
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
  const { available, devices, detail } = addon.status();
  if (!available) throw unavailable(statusOf(addon));
  if (Number.isInteger(device) && device >= 0 && device < devices) return addon;
  throw new RangeError(`device: expected a GPU from 0 to ${devices - 1} (${detail}), received ${device}.`);
}

import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { AddonRecipe } from "../../support/addon/build";
import { installedPythonEnvironment, pythonEnvironment } from "../../support/python-environment";

const DRIVER_FILES = ["/dev/nvidiactl", "/proc/driver/nvidia/version", "/usr/lib/wsl/lib/libcuda.so.1"];
const DEFAULT_ARCHITECTURES = "75,80,90";

/** Whether an NVIDIA driver is loaded. It only looks for files, so it costs nothing where there is none. */
export function hasDriver(): boolean {
  return DRIVER_FILES.some(existsSync);
}

function nvccIn(environment: string): string | undefined {
  const lib = join(environment, "lib");
  return readdirSync(lib)
    .map((python) => join(lib, python, "site-packages", "nvidia", "cu13", "bin", "nvcc"))
    .find(existsSync);
}

/** The compiler: CUDACXX, or the private copy, or the one in CUDA_HOME, on the PATH or in /usr/local/cuda. */
export function findNvcc(env: NodeJS.ProcessEnv = process.env): string | undefined {
  if (env.CUDACXX) return existsSync(env.CUDACXX) ? env.CUDACXX : undefined;
  const installed = installedPythonEnvironment("cuda");
  const homes = [env.CUDA_HOME, env.CUDA_PATH].flatMap((home) => (home ? [join(home, "bin")] : []));
  const folders = [...homes, ...(env.PATH ?? "").split(delimiter).filter(Boolean), "/usr/local/cuda/bin"];
  return (installed && nvccIn(installed.folder)) ?? folders.map((bin) => join(bin, "nvcc")).find(existsSync);
}

/** Installs the pinned compiler from PyPI in halotree's cache, unless it is there, and returns its path. */
export async function installNvcc(): Promise<string> {
  const { folder } = await pythonEnvironment("cuda");
  const nvcc = nvccIn(folder);
  if (nvcc) return nvcc;
  throw new Error(`Found no nvcc in ${folder}. Delete that folder and try again.`);
}

/** How to build the addon, for the compute capabilities in HALOTREE_CUDA_ARCHITECTURES. */
export function cudaRecipe(nvcc: string | undefined, env: NodeJS.ProcessEnv = process.env): AddonRecipe {
  const architectures = env.HALOTREE_CUDA_ARCHITECTURES || DEFAULT_ARCHITECTURES;
  if (!/^\d{2,3}(,\d{2,3})*$/.test(architectures)) {
    const expected = `compute capabilities such as "${DEFAULT_ARCHITECTURES}"`;
    throw new RangeError(`HALOTREE_CUDA_ARCHITECTURES: expected ${expected}, received "${architectures}".`);
  }
  const oldestFirst = [...new Set(architectures.split(",").map(Number))].sort((a, b) => a - b);
  return {
    name: "cuda",
    addon: "cuda",
    sources: ["native/cuda"],
    defines: { HALOTREE_CUDA_ARCHITECTURES: oldestFirst.join(",") },
    // The compiler is not among the defines, so that a compute node without it still finds the binary.
    env: { ...env, CUDACXX: nvcc },
  };
}

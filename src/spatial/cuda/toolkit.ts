// Which compiler to build the CUDA addon with, and for which GPUs.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type AddonRecipe, builtAddon } from "../../support/addon/build";
import {
  inSitePackages,
  installedPythonEnvironment,
  pythonEnvironment,
} from "../../support/python-environment";
import { driver, hasDriver } from "./driver";

/** The major versions of CUDA, newest first, with the oldest GPU that each can build our kernels for. */
const OLDEST_GPU = new Map([
  [13, 75],
  [12, 70],
]);
/** The version of the private copy. A later one counts as this. */
export const PRIVATE_CUDA = 13;
/** For a machine that has no GPU to ask, such as a login node: from Turing to Blackwell. */
const COMMON_ARCHITECTURES = [75, 80, 90, 100, 120];

export interface Toolkit {
  nvcc?: string;
  /** Its major version. */
  cuda: number;
}

function nvccIn(environment: string): string | undefined {
  return inSitePackages(environment, "nvidia", `cu${PRIVATE_CUDA}`, "bin", "nvcc");
}

/** Installs the pinned compiler from PyPI in halotree's cache, unless it is there, and returns its path. */
export async function installNvcc(): Promise<string> {
  const { folder } = await pythonEnvironment("cuda");
  const nvcc = nvccIn(folder);
  if (nvcc) return nvcc;
  throw new Error(`Found no nvcc in ${folder}. Delete that folder and try again.`);
}

/** CUDACXX alone; or the private copy, and those in CUDA_HOME, on the PATH and in /usr/local. */
function compilers(env: NodeJS.ProcessEnv): string[] {
  if (env.CUDACXX) return [env.CUDACXX].filter(existsSync);
  const installed = installedPythonEnvironment("cuda");
  const homes = (...folders: (string | undefined)[]): string[] =>
    folders.flatMap((home) => (home ? [join(home, "bin")] : []));
  const local = existsSync("/usr/local") ? readdirSync("/usr/local") : [];
  const versioned = local
    .filter((name) => /^cuda-\d/.test(name))
    .sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  const folders = [
    ...homes(env.CUDA_HOME, env.CUDA_PATH),
    ...(env.PATH ?? "").split(delimiter).filter(Boolean),
    ...homes(...["cuda", ...versioned].map((name) => join("/usr/local", name))),
  ];
  const found = [installed && nvccIn(installed.folder), ...folders.map((bin) => join(bin, "nvcc"))];
  return [...new Set(found)].filter((nvcc): nvcc is string => nvcc !== undefined && existsSync(nvcc));
}

/** Every compiler that runs, in the order in which they are preferred. */
export function findToolkits(env: NodeJS.ProcessEnv = process.env): Required<Toolkit>[] {
  return compilers(env).flatMap((nvcc) => {
    const printed = spawnSync(nvcc, ["--version"], { env, encoding: "utf8", timeout: 20_000 }).stdout;
    const release = /release (\d+)\./.exec(printed ?? "");
    return release ? [{ nvcc, cuda: Math.min(Number(release[1]), PRIVATE_CUDA) }] : [];
  });
}

const ascending = (numbers: number[]): number[] => [...new Set(numbers)].sort((a, b) => a - b);

/** A GPU that no version can use, such as a display's, must not keep the others from being used. */
function presentArchitectures(): number[] {
  const oldest = Math.min(...OLDEST_GPU.values());
  return hasDriver() ? ascending(driver().capabilities).filter((capability) => capability >= oldest) : [];
}

function namedArchitectures({ HALOTREE_CUDA_ARCHITECTURES: named }: NodeJS.ProcessEnv): number[] | undefined {
  if (!named) return undefined;
  if (/^\d{2,3}(,\d{2,3})*$/.test(named)) return ascending(named.split(",").map(Number));
  const expected = 'compute capabilities such as "75,80,90"';
  throw new RangeError(`HALOTREE_CUDA_ARCHITECTURES: expected ${expected}, received "${named}".`);
}

function wantedArchitectures(env: NodeJS.ProcessEnv): number[] {
  const wanted = namedArchitectures(env) ?? presentArchitectures();
  return wanted.length > 0 ? wanted : COMMON_ARCHITECTURES;
}

/** The major versions of CUDA that this machine's driver and GPUs can run, newest first. */
export function runnableVersions(env: NodeJS.ProcessEnv = process.env): number[] {
  const { cuda = PRIVATE_CUDA, capabilities = [] } = hasDriver() ? driver() : {};
  if (capabilities.length > 0 && presentArchitectures().length === 0) return [];
  const [oldest] = wantedArchitectures(env);
  return [...OLDEST_GPU].filter(([major, gpu]) => major <= cuda && gpu <= oldest).map(([major]) => major);
}

/** The first compiler whose code this machine can run. */
export function chooseToolkit(env: NodeJS.ProcessEnv = process.env): Required<Toolkit> | undefined {
  const runnable = runnableVersions(env);
  return findToolkits(env).find(({ cuda }) => runnable.includes(cuda));
}

/** How to build the addon: for HALOTREE_CUDA_ARCHITECTURES, or else the GPUs that are present. */
export function cudaRecipe(
  { nvcc, cuda }: Toolkit,
  env: NodeJS.ProcessEnv = process.env,
  architectures: readonly number[] = wantedArchitectures(env),
): AddonRecipe {
  return {
    // The nodes of a cluster may share a folder and differ in both, and must not undo each other's builds.
    name: `cuda${cuda}-sm${architectures.join("-")}`,
    addon: "cuda",
    sources: ["native/cuda"],
    defines: { HALOTREE_CUDA_ARCHITECTURES: architectures.join(",") },
    // The compiler is not among the defines, so that a compute node without it still finds the binary.
    env: { ...env, CUDACXX: nvcc },
  };
}

/** A binary that this machine can run: its own, or one that a login node built for the common GPUs. */
export function builtCudaAddon(env: NodeJS.ProcessEnv = process.env): string | undefined {
  const wanted = wantedArchitectures(env);
  // Machine code runs on later GPUs of the same major capability.
  const isCommon = (gpu: number): boolean =>
    COMMON_ARCHITECTURES.some((built) => built <= gpu && Math.floor(built / 10) === Math.floor(gpu / 10));
  const lists =
    !namedArchitectures(env) && wanted.every(isCommon) ? [wanted, COMMON_ARCHITECTURES] : [wanted];
  for (const list of lists) {
    for (const cuda of runnableVersions(env)) {
      const binary = builtAddon(cudaRecipe({ cuda }, env, list));
      if (binary) return binary;
    }
  }
  return undefined;
}

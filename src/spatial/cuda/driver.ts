// What the NVIDIA driver says of itself and its GPUs, before there is an addon to ask.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const VERSION_FILE = "/proc/driver/nvidia/version";
const DRIVER_FILES = ["/dev/nvidiactl", VERSION_FILE, "/usr/lib/wsl/lib/libcuda.so.1"];

export interface Driver {
  /** The newest major version of CUDA that it runs, if that can be told. */
  cuda?: number;
  /** Those of its GPUs, such as 86; none if they cannot be told. */
  capabilities: number[];
}

/** Whether an NVIDIA driver is loaded. It only looks for files, so it costs nothing where there is none. */
export function hasDriver(): boolean {
  return DRIVER_FILES.some(existsSync);
}

function askSmi(env: NodeJS.ProcessEnv, ...args: string[]): string {
  const { status, stdout } = spawnSync("nvidia-smi", args, { env, encoding: "utf8", timeout: 20_000 });
  return status === 0 ? stdout : "";
}

function cudaOfRelease(release: number): number {
  if (release >= 580) return 13;
  return release >= 525 ? 12 : 11;
}

function askDriver(env: NodeJS.ProcessEnv): Driver {
  const gpus = askSmi(env, "--query-gpu=driver_version,compute_cap", "--format=csv,noheader");
  const capabilities = [...gpus.matchAll(/, *(\d+)\.(\d)\s*$/gm)].map((match) => Number(match[1] + match[2]));
  const described = gpus || (existsSync(VERSION_FILE) ? readFileSync(VERSION_FILE, "utf8") : "");
  const release = /\b(\d{3,})\.\d/.exec(described);
  const cuda = release ? cudaOfRelease(Number(release[1])) : undefined;
  if (cuda === 13) return { cuda, capabilities };
  // NVIDIA's forward-compatibility package lets an old driver run a newer CUDA, which only the summary shows.
  const summary = /CUDA[\w ]* Version *: *(\d+)/.exec(askSmi(env));
  return { cuda: summary ? Number(summary[1]) : cuda, capabilities };
}

let known: Driver | undefined;

/** Asked once a process, as nvidia-smi can take a second. */
export function driver(): Driver {
  known ??= askDriver(process.env);
  return known;
}

import { cpuAddon, cpuAddonSync } from "../support/addon/load";
import { checkChoice, integerVariable } from "../support/options";
import type { CoreAddon } from "./addon";
import type { RunSettings } from "./checks";
import { cudaAddon, cudaStatus, messageOf } from "./cuda";
import { hasDriver } from "./cuda/driver";
import { availableCudaAddon, isDeviceFailure, isTrusted, type Kernels, warnOfDevice } from "./cuda/trust";
import type { Precision } from "./types";

/** Whether a back end can run on this machine. */
export interface BackendStatus {
  name: "cpu" | "cuda";
  available: boolean;
  /** What it runs on, or why it cannot. */
  detail: string;
}

interface Choice extends Pick<RunSettings, "backend" | "device" | "threads"> {
  /** Ranks on one node take its GPUs in turn. */
  localRank?: number;
}

/** What "auto" needs to know of a job. */
export interface Workload extends Kernels {
  /** The points and the queries. */
  points: number;
}

/** Where a job runs. */
export interface Engine {
  addon: CoreAddon;
  device: number;
}

/** What one thread searches in the few hundredths of a second that a GPU's allocations and copies are taken to cost. */
const POINTS_A_THREAD = 100_000;

const named = new Map<string, Engine>();

const keyOf = ({ device, localRank }: Choice): string =>
  JSON.stringify([device, localRank, process.env.HALOTREE_CUDA_ADDON]);

const leastGpuPoints = ({ threads }: Choice): number =>
  integerVariable("HALOTREE_GPU_MIN_POINTS", 0) ?? POINTS_A_THREAD * threads;

/** It starts no program and loads nothing, so a small job pays nothing for a GPU being there. */
function mayUseGpu(choice: Choice, { points }: Workload): boolean {
  if (choice.backend !== "auto") return choice.backend === "cuda";
  return (Boolean(process.env.HALOTREE_CUDA_ADDON) || hasDriver()) && points >= leastGpuPoints(choice);
}

const onCpu = async (): Promise<Engine> => ({ addon: await cpuAddon<CoreAddon>(), device: 0 });

const deviceOn = (addon: CoreAddon, { device, localRank = 0 }: Choice): number =>
  device ?? localRank % addon.status().devices;

/** The engine for a job, if it is known without waiting for a build or a self-check. */
export function readyEngine(choice: Choice, workload: Workload): Engine | undefined {
  if (mayUseGpu(choice, workload)) return choice.backend === "cuda" ? named.get(keyOf(choice)) : undefined;
  const addon = cpuAddonSync<CoreAddon>();
  return addon && { addon, device: 0 };
}

export async function chooseEngine(choice: Choice, workload: Workload): Promise<Engine> {
  if (!mayUseGpu(choice, workload)) return onCpu();
  const addon = await (choice.backend === "cuda" ? cudaAddon(choice.device) : availableCudaAddon());
  if (!addon) return onCpu();
  const engine = { addon, device: deviceOn(addon, choice) };
  if (choice.backend === "auto") return (await isTrusted(engine.device, workload)) ? engine : onCpu();
  named.set(keyOf(choice), engine);
  return engine;
}

export const isGpu = (addon: CoreAddon): boolean => !("simdLevels" in addon);

/** Whether a tree's back end suits a job on it too. A GPU that was chosen for float32 may be slow in float64. */
export function staysSuited(addon: CoreAddon, precision: Precision, sumsInFloat64 = false): boolean {
  return precision === "float64" || !sumsInFloat64 || !isGpu(addon);
}

/** Whether a job on this engine might have to start again on the CPU. */
export function canFallBack({ backend }: Pick<Choice, "backend">, { addon }: Engine): boolean {
  return backend === "auto" && isGpu(addon);
}

/** Whether the job should start again on the CPU after this error. If so, it warns. */
export function fallsBack(choice: Pick<Choice, "backend">, engine: Engine, error: unknown): boolean {
  const should = canFallBack(choice, engine) && isDeviceFailure(error);
  if (should) warnOfDevice(engine.device, error);
  return should;
}

/** Runs `work` on an engine, and under "auto" again on the CPU if the GPU is full or fails. */
export async function runOn<T>(
  choice: Pick<Choice, "backend">,
  engine: Engine,
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  try {
    return await work(engine);
  } catch (error) {
    if (!fallsBack(choice, engine, error)) throw error;
    return work(await onCpu());
  }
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
    return { available: false, detail: messageOf(error) };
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

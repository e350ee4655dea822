// Whether `backend: "auto"` may use a GPU, and what it does when one lets it down.
import { cpuAddon } from "../../support/addon/load";
import type { CoreAddon } from "../addon";
import type { Precision } from "../types";
import { cudaAddon, cudaStatus, messageOf } from ".";
import { compareBackends } from "./compare";
import { type Problem, SELF_CHECK } from "./problems";

/** Which of a back end's kernels a job runs. */
export interface Kernels {
  precision: Precision;
  dim: number;
  /** Its arithmetic is mostly in float64 whatever the points are in. */
  sumsInFloat64?: boolean;
}

/** Data-centre cards take 2 or 3 times as long in float64, and the others 32 or 64 times. */
const MOST_FLOAT64_COST = 8;

const verdicts = new Map<string, Promise<boolean>>();
const warned = new Set<string>();
let available: { key: string | undefined; addon: Promise<CoreAddon | undefined> } | undefined;

function warnOnce(topic: string, problem: string): void {
  if (warned.has(topic)) return;
  warned.add(topic);
  process.emitWarning(`halotree is using the CPU, not ${problem}`, { code: "HALOTREE_GPU_NOT_USED" });
}

/** By its message, as the host's lack of memory has the same code. See native/cuda/device.cpp. */
export const isDeviceFailure = (error: unknown): boolean =>
  /^(Out of GPU memory|CUDA failed while|The call is too large for one GPU)/.test(messageOf(error));

const isFull = (error: unknown): boolean => Object(error).code === "HALOTREE_OUT_OF_MEMORY";

export function warnOfDevice(device: number, error: unknown): void {
  warnOnce(`${device} ${isFull(error)}`, `GPU ${device}. ${messageOf(error)}`);
}

async function loadIfAvailable(): Promise<CoreAddon | undefined> {
  const status = cudaStatus();
  if (status.buildFailed) warnOnce("build", `the GPU: ${status.detail}. ${status.remedy}`);
  if (!status.available) return undefined;
  return cudaAddon().catch((error) => void warnOnce("build", `the GPU. ${messageOf(error)}`));
}

/** The CUDA addon, if it can be had without repeating a build that has failed. It looks once a process. */
export function availableCudaAddon(): Promise<CoreAddon | undefined> {
  const key = process.env.HALOTREE_CUDA_ADDON;
  if (!available || available.key !== key) available = { key, addon: loadIfAvailable() };
  return available.addon;
}

async function checkDevice(problem: Problem, device: number): Promise<boolean> {
  const [difference] = await compareBackends(await cudaAddon(device), await cpuAddon(), problem, device);
  if (!difference) return true;
  const remedy = "`halotree doctor --gpu` tells more.";
  throw new Error(`It disagrees with the CPU on a small problem: ${difference}. ${remedy}`);
}

/** Whether a device is fast at these kernels, and has matched the CPU with them, which is checked once. */
export async function isTrusted(
  device: number,
  { precision, dim, sumsInFloat64 }: Kernels,
): Promise<boolean> {
  // One set of kernels serves up to three dimensions, and another the rest.
  const problem = { ...SELF_CHECK, precision, dim: dim <= 3 ? 3 : 4 };
  const key = JSON.stringify([process.env.HALOTREE_CUDA_ADDON, device, problem]);
  try {
    const isFloat64 = precision === "float64" || sumsInFloat64;
    if (isFloat64 && (await cudaAddon(device)).float64Cost({ device }) > MOST_FLOAT64_COST) return false;
    const verdict = verdicts.get(key) ?? checkDevice(problem, device);
    verdicts.set(key, verdict);
    return await verdict;
  } catch (error) {
    warnOfDevice(device, error);
    // Another process may free its memory.
    if (isFull(error)) verdicts.delete(key);
    return false;
  }
}

// What nvcc made of each kernel, read back from the linked addon.
import { dirname, join } from "node:path";
import { cudaRecipe, installNvcc, PRIVATE_CUDA } from "../../../src/spatial/cuda/toolkit";
import { buildAddon } from "../../../src/support/addon/build";
import { runCommand } from "../../../src/support/run-command";

export interface KernelResources {
  /** Such as "knnRuns<float, 3>". */
  name: string;
  architecture: number;
  registers: number;
  sharedBytes: number;
  /** Spilt registers, and arrays that did not get any. */
  stackBytes: number;
}

/** What one multiprocessor holds. From sm_80 the system takes 1 KiB a block, which sm_90's dump includes. */
const MULTIPROCESSORS: Record<number, { warps: number; sharedKiB: number; reservedBytes: number }> = {
  75: { warps: 32, sharedKiB: 64, reservedBytes: 0 },
  80: { warps: 64, sharedKiB: 164, reservedBytes: 1024 },
  90: { warps: 64, sharedKiB: 228, reservedBytes: 0 },
};

export const ARCHITECTURES: number[] = Object.keys(MULTIPROCESSORS).map(Number);

/** The addon as the pinned nvcc builds it, and a way to look inside it. */
export async function compiledAddon(): Promise<{ binary: string; dump(flag: string): Promise<string> }> {
  const nvcc = await installNvcc();
  const recipe = cudaRecipe({ nvcc, cuda: PRIVATE_CUDA }, process.env, ARCHITECTURES);
  const binary = await buildAddon({ ...recipe, name: "cuda" });
  return { binary, dump: (flag) => runCommand(join(dirname(nvcc), "cuobjdump"), [flag, binary]) };
}

/** Our own kernels, from the output of `cuobjdump --dump-resource-usage`. */
export async function kernelResources(dump: string): Promise<KernelResources[]> {
  const usage = /Function \S*?(_ZN8halotree\S+):\s+REG:(\d+) STACK:(\d+) SHARED:(\d+)/g;
  const found = dump
    .split("arch = sm_")
    .slice(1)
    .flatMap((part) => [...part.matchAll(usage)].map((match) => ({ match, part })));
  const symbols = found.map(({ match }) => match[1]);
  const names = (await runCommand("c++filt", ["--no-params", ...symbols])).split("\n");
  return found.map(({ match, part }, i) => ({
    name: names[i].replaceAll("halotree::cuda::", "").replaceAll(" >", ">"),
    architecture: Number.parseInt(part, 10),
    registers: Number(match[2]),
    stackBytes: Number(match[3]),
    sharedBytes: Number(match[4]),
  }));
}

/** The share of a multiprocessor's warps that can be resident, in blocks of four warps. */
export function occupancy({ architecture, registers, sharedBytes }: KernelResources): number {
  const { warps, sharedKiB, reservedBytes } = MULTIPROCESSORS[architecture];
  // A block puts one warp on each quarter of the register file, which is handed out 256 at a time.
  const byRegisters = Math.floor(16384 / (256 * Math.ceil(registers / 8)));
  const byShared = Math.floor((1024 * sharedKiB) / (sharedBytes + reservedBytes));
  return Math.min(1, (4 * Math.min(byRegisters, byShared)) / warps);
}

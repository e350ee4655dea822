import { availableParallelism } from "node:os";
import type { Hdf5Addon } from "../../hdf5/addon";
import { jupyterStatus } from "../../notebook/lab/jupyter";
import { mpiStatus } from "../../ranks/installations";
import type { CoreAddon } from "../../spatial/addon";
import { simdLevel } from "../../spatial/backends";
import { cudaStatus } from "../../spatial/cuda";
import { cpuAddon } from "../../support/addon/load";
import { packageVersion } from "../../support/package-root";
import { say } from "../terminal";

interface Finding {
  available: boolean;
  detail: string;
  remedy?: string;
}

async function cpuStatus(): Promise<Finding> {
  const addon = await cpuAddon<CoreAddon & Hdf5Addon>();
  const levels = addon.simdLevels();
  const simd = `SIMD level ${simdLevel(addon) ?? levels.at(-1)} (of ${levels.join(", ")})`;
  return {
    available: true,
    detail: `${availableParallelism()} threads, ${simd}, HDF5 chunks through ${addon.deflateLibrary()}`,
  };
}

function gpuStatus(): Finding {
  const status = cudaStatus();
  return status.available ? { ...status, remedy: "`halotree doctor --gpu` checks and times it." } : status;
}

const PROBES: Record<string, () => Finding | Promise<Finding>> = {
  CPU: cpuStatus,
  CUDA: gpuStatus,
  MPI: mpiStatus,
  Jupyter: jupyterStatus,
};

async function probe(name: string): Promise<Finding> {
  try {
    return await PROBES[name]();
  } catch (error) {
    return { available: false, detail: error instanceof Error ? error.message : String(error) };
  }
}

/** Prints what works here, and how to get the rest. Returns whether the one part that is needed, the CPU, does. */
export async function reportInstallation(): Promise<boolean> {
  say(`halotree ${packageVersion()} on Node ${process.versions.node}, ${process.platform} ${process.arch}\n`);
  let healthy = true;
  for (const name of Object.keys(PROBES)) {
    const { available, detail, remedy } = await probe(name);
    const head = `${name.padEnd(9)}${(available ? "ok" : "missing").padEnd(9)}`;
    const lines = [detail, ...(remedy ? [remedy] : [])].join("\n");
    say(head + lines.replaceAll("\n", `\n${" ".repeat(head.length)}`));
    if (name === "CPU") healthy = available;
  }
  return healthy;
}

import type { CoreAddon } from "../../spatial/addon";
import { cudaAddon } from "../../spatial/cuda";
import { timeBackends } from "../../spatial/cuda/benchmark";
import { compareBackends } from "../../spatial/cuda/compare";
import { hasDriver } from "../../spatial/cuda/driver";
import { conformanceProblems, describeProblem } from "../../spatial/cuda/problems";
import {
  builtCudaAddon,
  chooseToolkit,
  installNvcc,
  PRIVATE_CUDA,
  runnableVersions,
} from "../../spatial/cuda/toolkit";
import { cpuAddon } from "../../support/addon/load";
import { say } from "../terminal";

const LARGEST_CHECK = 100_000;

function needsCompiler(): boolean {
  if (process.env.HALOTREE_CUDA_ADDON || process.env.CUDACXX || !hasDriver()) return false;
  return runnableVersions().includes(PRIVATE_CUDA) && !builtCudaAddon() && !chooseToolkit();
}

/** Checks a GPU against the CPU and, if they agree, times both. Returns whether they do. */
export async function examineGpu({ device, points }: { device: number; points: number }): Promise<boolean> {
  if (needsCompiler()) await installNvcc();
  const gpu = await cudaAddon(device);
  const cpu = await cpuAddon<CoreAddon>();
  say(`Testing GPU ${device} of: ${gpu.status().detail}`);

  say("\nEvery operation, against the CPU to the last bit");
  const problems = conformanceProblems(Math.min(points, LARGEST_CHECK));
  let failures = 0;
  for (const problem of problems) {
    const faults = await compareBackends(gpu, cpu, problem, device).catch((error) => [String(error)]);
    say(`  ${faults.length ? "FAILED" : "ok    "}  ${describeProblem(problem)}`);
    for (const fault of faults) say(`            ${fault}`);
    if (faults.length) failures++;
  }
  if (failures > 0) {
    say(`\n${failures} of ${problems.length} checks failed. Use backend: "cpu", and report this output.`);
    return false;
  }

  say(`\n${points} periodic float32 points, with the tree and all copies (median of 3)`);
  const row = (job: string, ...cells: string[]): void =>
    say(`  ${job.padEnd(24)}${cells.map((cell) => cell.padStart(11)).join("")}`);
  row("", "GPU", "CPU", "CPU / GPU");
  for await (const { job, gpuSeconds, cpuSeconds } of timeBackends(gpu, cpu, points, device)) {
    row(
      job,
      `${gpuSeconds.toFixed(3)} s`,
      `${cpuSeconds.toFixed(3)} s`,
      (cpuSeconds / gpuSeconds).toFixed(2),
    );
  }
  say(`\nAll ${problems.length} checks passed.`);
  return true;
}

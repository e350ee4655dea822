// Run by sanitized.test.ts in a process that has ASan preloaded. Prints each problem's differences as JSON.

import { compareBackends } from "../../../src/spatial/cuda/compare";
import { conformanceProblems } from "../../../src/spatial/cuda/problems";
import { cpuAddon, loadAddon } from "../../../src/support/addon/load";
import { checkBatchedWalks } from "./batches";
import { type EmulatedAddon, SCHEDULES } from "./emulated-addon";

async function main(): Promise<void> {
  const addon = loadAddon<EmulatedAddon>(process.argv[2]);
  const differences: string[][] = [];
  for (const schedule of SCHEDULES) {
    addon.resetEmulator({ schedule });
    for (const problem of conformanceProblems(1200)) {
      differences.push(await compareBackends(addon, await cpuAddon(), problem, 1));
    }
  }
  await checkBatchedWalks(addon, "reversed");
  console.log(JSON.stringify(differences));
}

void main();

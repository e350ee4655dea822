// The kernels with threads switched between plain reads and writes, which is where a data race shows.
import { beforeAll, describe, expect, it } from "vitest";
import type { CoreAddon } from "../../../src/spatial/addon";
import { buildRequest, compareBackends } from "../../../src/spatial/cuda/compare";
import {
  conformanceProblems,
  describeProblem,
  makePoints,
  SELF_CHECK,
} from "../../../src/spatial/cuda/problems";
import { cpuAddon } from "../../../src/support/addon/load";
import { type EmulatedAddon, type EmulatorSettings, emulatedCudaAddon } from "./emulated-addon";

let addon: EmulatedAddon;
let cpu: CoreAddon;

beforeAll(async () => {
  [addon, cpu] = [await emulatedCudaAddon(), await cpuAddon<CoreAddon>()];
});

it("every operation gives the CPU's results when threads are interleaved", async () => {
  for (const [seed, problem] of conformanceProblems(500).entries()) {
    addon.resetEmulator({ schedule: seed, interleaved: true });
    expect(await compareBackends(addon, cpu, problem, 0), describeProblem(problem)).toEqual([]);
  }
});

describe("the union-find", () => {
  // Near percolation most links are the only one between their two sides, so a lost one shows.
  const problem = { ...SELF_CHECK, shape: "uniform", count: 2000 } as const;
  const request = { threads: 1, linkingLength: 0.8 / Math.cbrt(problem.count), order: "input" } as const;

  async function labelsOn(backend: CoreAddon): Promise<string> {
    const index = await backend.buildIndex(makePoints(problem), buildRequest(problem, 0)).result;
    return String(await backend.fofLabels(index, request).result.finally(() => backend.releaseIndex(index)));
  }

  async function wrongRuns(settings: EmulatorSettings): Promise<number> {
    const wanted = await labelsOn(cpu);
    let wrong = 0;
    for (const schedule of [1, 2, 3]) {
      addon.resetEmulator({ ...settings, schedule });
      if ((await labelsOn(addon)) !== wanted) wrong++;
    }
    return wrong;
  }

  it("loses no link", async () => expect(await wrongRuns({ interleaved: true })).toBe(0));

  it.each(["read, then write", "write only"] as const)(
    'with its atomic made a plain "%s" is caught, and only by interleaving',
    async (mutant) => {
      expect(await wrongRuns({ mutant, interleaved: true })).toBe(3);
      expect(await wrongRuns({ mutant })).toBe(0);
    },
  );
});

import { availableParallelism } from "node:os";
import type { CoreAddon, NativeIndex } from "../addon";
import { buildRequest, linkingLengthOf } from "./compare";
import { makePoints, type Problem, SELF_CHECK } from "./problems";

/** Median wall-clock times of one whole job, with the tree and the copies to and from the device. */
export interface Timing {
  job: string;
  gpuSeconds: number;
  cpuSeconds: number;
}

const RUNS = 3;

/** Times kNN and FoF on uniform and clustered points, alternating between a device and all the CPU's cores. */
export async function* timeBackends(
  gpu: CoreAddon,
  cpu: CoreAddon,
  count: number,
  device: number,
): AsyncGenerator<Timing> {
  const threads = availableParallelism();
  for (const shape of ["uniform", "clustered"] as const) {
    const problem: Problem = { ...SELF_CHECK, count, shape, k: Math.min(16, count) };
    const points = makePoints(problem);
    const order = { rowOrder: "input", indexOrder: "input" } as const;
    const jobs: Record<string, (addon: CoreAddon, index: NativeIndex) => { result: Promise<unknown> }> = {
      [`kNN, k = ${problem.k}`]: (addon, index) =>
        addon.knn(index, { ...order, threads, k: problem.k, distances: true, indices: true }),
      "FoF, b = 0.2": (addon, index) =>
        addon.fofLabels(index, { threads, linkingLength: linkingLengthOf(problem), order: "input" }),
    };
    for (const [name, job] of Object.entries(jobs)) {
      const seconds = async (addon: CoreAddon): Promise<number> => {
        const start = performance.now();
        const index = await addon.buildIndex(points, { ...buildRequest(problem, device), threads }).result;
        await job(addon, index).result.finally(() => addon.releaseIndex(index));
        return (performance.now() - start) / 1000;
      };
      const runs: number[][] = [];
      while (runs.length < RUNS) runs.push([await seconds(gpu), await seconds(cpu)]);
      const median = (side: number): number => runs.map((run) => run[side]).sort((a, b) => a - b)[RUNS >> 1];
      yield { job: `${name}, ${shape}`, gpuSeconds: median(0), cpuSeconds: median(1) };
    }
  }
}

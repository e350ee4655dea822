import assert from "node:assert/strict";
import { buildRequest } from "../../../src/spatial/cuda/compare";
import { makePoints, SELF_CHECK } from "../../../src/spatial/cuda/problems";
import type { Job } from "../../../src/support/addon/run-job";
import type { EmulatedAddon, Schedule } from "./emulated-addon";

const COUNT = 4000;

/** Asserts that each kind of walk gives the same result when memory is so short that it works in batches. */
export async function checkBatchedWalks(addon: EmulatedAddon, schedule: Schedule): Promise<void> {
  addon.resetEmulator({ schedule });
  const points = makePoints({ ...SELF_CHECK, count: COUNT });
  const index = await addon.buildIndex(points, buildRequest(SELF_CHECK, 0)).result;
  const search = { threads: 1, rowOrder: "input", indexOrder: "input" } as const;
  const radii = Float32Array.from({ length: COUNT }, (_, row) => 0.004 * (1 + (row % 5)));
  const scatter = { bandwidths: radii, gather: false, includeSelf: true, kernel: "linear" } as const;
  const walks: Record<string, () => Job<unknown>> = {
    knn: () => addon.knn(index, { ...search, k: 20, meanDistance: true }),
    balls: () => addon.queryBall(index, { ...search, radii, maxIndices: 0, countOnly: true }),
    kde: () => addon.kde(index, { ...search, ...scatter }),
    fof: () => addon.fofLabels(index, { threads: 1, linkingLength: 0.03, order: "input" }),
  };
  try {
    for (const [name, walk] of Object.entries(walks)) {
      const runWith = async (memory: number): Promise<{ result: unknown; calls: number }> => {
        addon.resetEmulator({ schedule, memory });
        return { result: await walk().result, calls: addon.emulatorCounters().calls };
      };
      const [roomy, tight] = [await runWith(1e9), await runWith(190_000)];
      assert.ok(tight.calls > roomy.calls, `${name} took only one batch`);
      assert.deepEqual(tight.result, roomy.result, `${name} differs in batches`);
    }
  } finally {
    addon.releaseIndex(index);
  }
}

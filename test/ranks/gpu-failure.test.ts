import { expect, it, vi } from "vitest";
import { launchRanks, type World } from "../../src/ranks/public";
import { type EmulatedAddon, emulatedCudaAddonPath } from "../spatial/cuda/emulated-addon";
import { useMpi } from "./jobs";
import { clustered } from "./problems";

/** Runs each call with rank 1's GPU failing at another point. Says where the answer is not the CPU's. */
async function failOneGpu(world: World, { binary, all }: { binary: string; all: Float64Array }) {
  const loaded = { exports: {} };
  process.dlopen(loaded, binary);
  const gpu = loaded.exports as EmulatedAddon;
  const [begin, end] = world.share(all.length / 3);
  const pos = all.slice(3 * begin, 3 * end);
  let reducedRows = 0;
  const calls = {
    knn: (backend: "cpu" | "auto") => world.knn(pos, { k: 4, backend }),
    fof: (backend: "cpu" | "auto") => world.fofLabels(pos, { linkingLength: 0.5, backend }),
    reduce: async (backend: "cpu" | "auto") => {
      reducedRows = 0;
      const { reduced } = await world.knn(pos, {
        ...{ k: 4, backend, batchSize: 40 },
        reduce: (batch) => {
          reducedRows += batch.length;
          return batch.distances;
        },
      });
      return { reduced, reducedRows };
    },
  };
  await calls.knn("auto");
  const wrong: string[] = [];
  let failures = 0;
  for (const [name, call] of Object.entries(calls)) {
    const answer = async (backend: "cpu" | "auto") =>
      JSON.stringify(await call(backend), (_, value) => (typeof value === "bigint" ? `${value}` : value));
    const wanted = await answer("cpu");
    gpu.resetEmulator({});
    if ((await answer("auto")) !== wanted) wrong.push(name);
    const total = gpu.emulatorCounters().calls;
    for (const fraction of [0.01, 0.2, 0.4, 0.6, 0.8, 0.95]) {
      const failingCall = Math.ceil(fraction * total);
      gpu.resetEmulator(world.rank === 1 ? { failingCall } : {});
      if ((await answer("auto")) !== wanted) wrong.push(`${name} at ${fraction}`);
      const after = gpu.emulatorCounters();
      if (after.calls >= failingCall && after.calls < total) failures++;
      if (after.liveBytes > 0) wrong.push(`${name} leaks at ${fraction}`);
    }
  }
  return { wrong, failures };
}

it('under "auto", all ranks start again on their CPUs if a GPU fails one of them', async () => {
  const launcher = await useMpi("mpich");
  const binary = await emulatedCudaAddonPath();
  vi.stubEnv("HALOTREE_CUDA_ADDON", binary);
  vi.stubEnv("HALOTREE_GPU_MIN_POINTS", "0");
  const args = { binary, all: Float64Array.from(clustered(400, 5)) };
  const found = await launchRanks(failOneGpu, { ranks: 3, launcher, args });
  expect(found.map(({ wrong }) => wrong)).toEqual([[], [], []]);
  expect(found[1].failures).toBe(18);
});

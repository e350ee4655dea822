// Ranks that each have an emulated GPU.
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
    gpu.resetEmulator({ interleaved: true });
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
  gpu.resetEmulator({ float64Cost: world.rank === 1 ? 64 : 2 });
  for (const name of ["knn", "fof"] as const) {
    const [onCpu, mixed] = [await calls[name]("cpu"), await calls[name]("auto")];
    if (String(Object.values(mixed)) !== String(Object.values(onCpu)))
      wrong.push(`${name} on mixed back ends`);
  }
  return { wrong, failures, mixedOnGpu: gpu.emulatorCounters().calls > 0 };
}

/** What this rank's GPU is asked for once it holds a tree. */
async function countCopies(world: World, { binary, count }: { binary: string; count: number }) {
  const loaded = { exports: {} };
  process.dlopen(loaded, binary);
  const gpu = loaded.exports as EmulatedAddon;
  const pos = new Float32Array(3 * count).map(
    (_, i) => Math.abs(Math.sin(i + count * 3 * world.rank) * 1e4) % 1,
  );
  const tree = await world.buildTree(pos, { backend: "cuda" });
  gpu.resetEmulator({});
  const allocations: number[] = [];
  await world.knn(tree, {
    ...{ k: 16, outputs: ["kthDistance"], batchSize: count / 20 },
    reduce: ({ kthDistance }) => {
      allocations.push(gpu.emulatorCounters().allocations);
      return kthDistance;
    },
  });
  const bytesAPoint = gpu.emulatorCounters().bytesToHost / count;

  const wholeTable = async (neighboursARound: number): Promise<number> => {
    process.env.HALOTREE_GPU_BATCH = String(neighboursARound);
    gpu.resetEmulator({});
    await world.knn(pos.subarray(0, 3 * 2000), { k: 4, backend: "cuda" });
    return gpu.emulatorCounters().allocations;
  };
  return {
    allocations,
    bytesAPoint,
    inOneRound: await wholeTable(1e6),
    inManyRounds: await wholeTable(1200),
  };
}

it("neighbour lists stay on the GPUs, in memory that serves every batch", async () => {
  const launcher = await useMpi("mpich");
  const binary = await emulatedCudaAddonPath();
  vi.stubEnv("HALOTREE_CUDA_ADDON", binary);
  const found = await launchRanks(countCopies, { ranks: 2, launcher, args: { binary, count: 10_000 } });
  for (const { allocations, bytesAPoint, inOneRound, inManyRounds } of found) {
    // The lists' 16 distances alone would be 64 bytes.
    expect(bytesAPoint).toBeLessThan(64);
    expect(allocations.length).toBeGreaterThanOrEqual(20);
    expect(new Set(allocations).size).toBe(1);
    expect(inManyRounds).toBe(inOneRound);
  }
});

it('under "auto", all ranks start again on their CPUs if a GPU fails, and one may be on its CPU alone', async () => {
  const launcher = await useMpi("mpich");
  const binary = await emulatedCudaAddonPath();
  vi.stubEnv("HALOTREE_CUDA_ADDON", binary);
  vi.stubEnv("HALOTREE_GPU_MIN_POINTS", "0");
  const args = { binary, all: Float64Array.from(clustered(400, 5)) };
  const found = await launchRanks(failOneGpu, { ranks: 3, launcher, args });
  expect(found.map(({ wrong }) => wrong)).toEqual([[], [], []]);
  expect(found[1].failures).toBe(18);
  expect(found.map(({ mixedOnGpu }) => mixedOnGpu)).toEqual([true, false, true]);
});

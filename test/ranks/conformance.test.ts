import { afterEach, describe, it, vi } from "vitest";
import { isolatedLauncher } from "../../scripts/isolated-mpi";
import type { MpiFamily } from "../../src/ranks/installations";
import { connectRanks, launchRanks } from "../../src/ranks/public";
import { emulatedCudaAddonPath } from "../spatial/cuda/emulated-addon";
import { clustered, everyCall, hardCases, type Problem, randomProblems } from "./problems";
import { expectSerialAnswers, solve } from "./solve";

async function check(family: MpiFamily, ranks: number, problems: Problem[]): Promise<void> {
  vi.stubEnv("HALOTREE_MPI", family);
  const launcher = await isolatedLauncher(family);
  await expectSerialAnswers(problems, await launchRanks(solve, { ranks, launcher, args: problems }));
}

const all = (seed: number): Problem[] => [...everyCall(3000), ...hardCases(), ...randomProblems(20, seed)];

afterEach(() => vi.unstubAllEnvs());

describe("ranks give the bits of one process", () => {
  it("alone, with no launcher and no MPI", async () => {
    const problems = all(1);
    await expectSerialAnswers(problems, [await solve(await connectRanks(), problems)]);
  });

  it.each([
    ["mpich", 2],
    ["openmpi", 3],
    ["mpich", 4],
    ["openmpi", 8],
  ] as const)("%s, %i ranks", async (family, ranks) => {
    // Three ranks also take the path that more than 2^32 points would.
    if (ranks === 3) vi.stubEnv("HALOTREE_WIDE_INDICES", "1");
    await check(family, ranks, all(ranks));
  });

  it("over many rounds of messages, with several threads a rank", async () => {
    const large = everyCall(150_000).filter((_, i) => [0, 1, 14, 16].includes(i));
    const thinned = large.map((problem) => {
      const { linkingLength } = problem.options;
      return {
        ...problem,
        options: { ...problem.options, threads: 2, ...(linkingLength ? { linkingLength: 0.05 } : {}) },
      };
    });
    await check("mpich", 2, thinned);
  });

  it("when most queries of many rounds need other ranks, with one thread a rank", async () => {
    const options = { k: 256, dim: 4, threads: 1, outputs: ["indices", "kthDistance"] };
    const pos = Float32Array.from(clustered(24_000, 13, 4));
    await check("mpich", 3, [{ name: "wide border", call: "knn", deal: "uneven", pos, options }]);
  });

  describe("on the emulated CUDA back end", () => {
    async function checkOnCuda(ranks: number, problems: Problem[]): Promise<void> {
      vi.stubEnv("HALOTREE_CUDA_ADDON", process.env.HALOTREE_CUDA_ADDON ?? (await emulatedCudaAddonPath()));
      const onCuda = problems.map((problem) => ({
        ...problem,
        options: { ...problem.options, backend: "cuda" },
      }));
      await check("mpich", ranks, onCuda);
    }

    it("in every call", () => {
      // The wide searches are slow to emulate, and run the same steps as the narrow ones.
      const isQuick = ({ call, pos }: Problem) => pos.length < 1000 || !["kde", "queryBall"].includes(call);
      return checkOnCuda(3, [...everyCall(900), ...hardCases().filter(isQuick), ...randomProblems(15, 3)]);
    });

    it("in many batches, with rows of 64 bits", () => {
      vi.stubEnv("HALOTREE_GPU_BATCH", "500");
      vi.stubEnv("HALOTREE_WIDE_INDICES", "1");
      const isStepped = ({ call }: Problem) => ["zsort", "knn", "fofLabels"].includes(call);
      return checkOnCuda(4, everyCall(900).filter(isStepped));
    });
  });
});

import { describe, expect, it, vi } from "vitest";
import type { Connection } from "../../src/ranks/connection";
import { launchRanks, type World } from "../../src/ranks/public";
import { packagePath } from "../../src/support/package-root";
import { emulatedCudaAddonPath } from "../spatial/cuda/emulated-addon";
import { useMpi } from "./jobs";
import { clustered } from "./problems";

/** Each call is wrong on one rank, or on all. Gives what this rank was told. */
async function tryBadCalls(world: World): Promise<Record<string, string>> {
  const pos = new Float64Array(300).map((_, i) => Math.sin(i + 1000 * world.rank));
  const on = <T>(rank: number, odd: T, usual: T): T => (world.rank === rank ? odd : usual);
  const released = await world.buildTree(pos);
  const tree = await world.buildTree(pos, { boxSize: 2 });
  released.release();
  const stopper = new AbortController();
  const calls = {
    notFinite: () => world.knn(on(1, pos.with(22, Number.NaN), pos), { k: 3 }),
    unknownOption: () => world.fofLabels(pos, { linkingLength: 1, ...on<object>(2, { boxsize: 3 }, {}) }),
    otherOption: () => world.knn(pos, { k: on(2, 4, 3) }),
    otherCall: () =>
      on<() => Promise<unknown>>(
        1,
        () => world.allGather(1),
        () => world.zsort(pos),
      )(),
    tooManyNeighbours: () => world.knn(pos, { k: 301 }),
    otherWidth: () => world.zsort({ pos, extra: new Int32Array(on(1, 200, 100)) }),
    otherType: () => world.zsort({ pos, extra: on<object>(1, new Float32Array(100), new Int32Array(100)) }),
    plainArray: () => world.zsort({ pos, names: on<object>(0, new Array(100), new Int32Array(100)) }),
    farIndex: () => world.take(pos, BigUint64Array.of(BigInt(on(2, 900, 899)))),
    releasedTree: () => world.knn(released, { k: 1 }),
    otherBox: () => world.knn(tree, { k: 1, boxSize: 3 }),
    negativeRadius: () => world.queryBall(pos, { radius: new Float64Array(100).fill(on(1, -1, 1)) }),
    massless: () => world.fofAndCatalogue({ pos, mass: new Float64Array(100) }, { linkingLength: 9 }),
    reduceThrows: () =>
      world.knn(pos, {
        k: 2,
        reduce: (batch) =>
          on(
            1,
            () => JSON.parse("{"),
            () => batch.distances,
          )(),
      }),
    callInReduce: () => world.knn(pos, { k: 2, reduce: () => world.allGather(1) }),
    cancelled: () =>
      world.knn(pos, {
        ...{ k: 2, batchSize: 10, signal: stopper.signal },
        reduce: (batch) => {
          if (world.rank === 2) stopper.abort(new Error("enough"));
          return batch.distances;
        },
      }),
  };
  const told: Record<string, string> = {};
  for (const [name, call] of Object.entries(calls)) {
    told[name] = await call().then(
      () => "no error",
      (error) => error.message,
    );
  }
  const [ranks, { indices }] = await Promise.all([world.allGather(world.rank), world.knn(tree, { k: 1 })]);
  return { ...told, afterwards: `${ranks} ${indices[0]}` };
}

describe("World", () => {
  it("fails a bad call on every rank, names the one at fault, and carries on", async () => {
    const told = await launchRanks(tryBadCalls, { ranks: 3, launcher: await useMpi("mpich") });
    const wanted: Record<string, [RegExp, number?]> = {
      notFinite: [/knn: pos: expected finite coordinates, received NaN in row 7/, 1],
      unknownOption: [/unknown option "boxsize". Did you mean "boxSize"/, 2],
      otherOption: [/Rank 0 called knn\(.*k: 3.*but rank 2 called knn\(.*k: 4/],
      otherCall: [/Rank 0 called zsort.*but rank 1 called allGather/],
      tooManyNeighbours: [/at most the number of points \(300\), received 301/],
      otherWidth: [/particles.extra: .* 1 on rank 0 and 2 on rank 1/],
      otherType: [/Int32Array.*but rank 1 .*Float32Array/],
      plainArray: [/particles.names: expected a typed array/, 0],
      farIndex: [/expected indices below 900.* received 900/, 2],
      releasedTree: [/the tree has been released/],
      otherBox: [/the tree was built with boxSize \[2,2,2\]/],
      negativeRadius: [/radius: expected finite, non-negative values, received -1/, 1],
      massless: [/has no mass/, 0],
      reduceThrows: [/JSON/, 1],
      callInReduce: [/allGather cannot be called from inside reduce/],
      cancelled: [/enough/, 2],
    };
    for (const [rank, messages] of told.entries()) {
      for (const [name, [pattern, culprit = rank]] of Object.entries(wanted)) {
        expect.soft(messages[name], name).toMatch(pattern);
        expect.soft(messages[name].startsWith(`Rank ${culprit} failed: `), name).toBe(culprit !== rank);
      }
      expect(messages.afterwards).toBe(`0,1,2 ${100 * rank}`);
    }
  });

  it("shares out points that one rank gave, sends few ghosts, and takes the GPUs in turn", async () => {
    vi.stubEnv("HALOTREE_CUDA_ADDON", process.env.HALOTREE_CUDA_ADDON ?? (await emulatedCudaAddonPath()));
    const count = 200_002;
    const task = async (world: World, all: Float64Array) => {
      const cpu = { backend: "cpu", boxSize: 25 } as const;
      const tree = await world.buildTree(world.rank === 3 ? all : new Float64Array(), cpu);
      const fractions: number[] = [];
      const onProgress = (fraction: number): void => void fractions.push(fraction);
      const { indices, rankIndices } = await world.knn(tree, {
        k: 8,
        outputs: ["indices", "rankIndices"],
        outputOrder: "z",
        onProgress,
      });
      const starts = await world.allGather(world.share(tree.total)[0]);
      const afterKnn = world.traffic();
      await world.fofLabels(tree, { linkingLength: 0.05 });
      const afterFof = world.traffic();
      const piled = await world.buildTree(new Float32Array(3 * 5000), cpu);
      const onGpu = await world.buildTree(all.slice(0, 30), { backend: "cuda" });
      return {
        owned: tree.ownedCounts[world.rank],
        sorted: (await world.zsort(tree)).order.length,
        piled: piled.ownedCounts[world.rank],
        ghosts: [afterKnn.ghosts, afterFof.ghosts - afterKnn.ghosts],
        pairsAgree: indices.every(
          (index, i) => Number(index) === starts[rankIndices.rank[i]] + rankIndices.index[i],
        ),
        place: [world.localRank, onGpu.held("").device],
        fractions,
      };
    };
    const found = await launchRanks(task, {
      ranks: 4,
      launcher: await useMpi("mpich"),
      args: clustered(count, 5),
    });
    expect(found.map(({ sorted }) => sorted)).toEqual([50_001, 50_001, 50_000, 50_000]);
    expect(found.map(({ place }) => place.join())).toEqual(["0,0", "1,1", "2,0", "3,1"]);
    for (const { owned, piled, pairsAgree, fractions } of found) {
      expect(Math.abs(owned / (count / 4) - 1)).toBeLessThan(0.05);
      expect(Math.abs(piled / 5000 - 1)).toBeLessThan(0.05);
      expect(pairsAgree).toBe(true);
      expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
      expect(fractions.at(-1)).toBe(1);
    }
    for (const call of [0, 1]) {
      const ghosts = found.reduce((sum, rank) => sum + rank.ghosts[call], 0);
      expect(ghosts).toBeGreaterThan(0);
      expect(ghosts).toBeLessThan(count / 4);
    }
  });

  it("carries a message of more than 2 GiB, under an MPI with no large counts", async () => {
    const task = async (world: World, { bytes, connect }: { bytes: number; connect: string }) => {
      const connection: Connection = await require(connect).sharedConnection();
      const marks = [0, 2 ** 30 - 1, 2 ** 30, 2 ** 31 - 1, 2 ** 31, bytes - 1];
      const sent = new Uint8Array(world.rank === 0 ? bytes : 0);
      for (const [i, at] of marks.entries()) sent[at] = i + 1;
      const [received] = await connection.collective("exchange", () =>
        connection.exchange([undefined, sent]),
      );
      return { length: received.length, marks: marks.map((at) => received[at]) };
    };
    const args = { bytes: 2 ** 31 + 4096, connect: packagePath("src/ranks/connect.ts") };
    const [, receiver] = await launchRanks(task, { ranks: 2, launcher: await useMpi("openmpi"), args });
    expect(receiver).toEqual({ length: args.bytes, marks: [1, 2, 3, 4, 5, 6] });
  });
});

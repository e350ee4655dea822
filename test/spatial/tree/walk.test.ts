import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import {
  buildTree,
  denseInteractionList,
  dualTreeWalk,
  findInteractions,
  groupedInteractionList,
  type InteractionList,
  pairCounts,
  simplifyInteractionList,
} from "../../../src/spatial/public";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { runCommand } from "../../../src/support/run-command";
import { AllPairs, range } from "../conformance/brute-force";
import {
  cloudRecipes,
  makeCloud,
  makeQueries,
  neighbourDistance,
  uniformPoints,
} from "../conformance/clouds";
import { checkProperty, expectSame } from "../conformance/setting";

const sourcesOf = ({ splits, sources }: InteractionList): number[][] =>
  range(splits.length - 1).map((node) => [...sources.subarray(splits[node], splits[node + 1])]);

describe("interaction lists", () => {
  it("are dense, for all receivers or some", () => {
    expect(sourcesOf(denseInteractionList(2))).toEqual([
      [0, 1],
      [0, 1],
    ]);
    expect(sourcesOf(denseInteractionList(3, { receivers: [1, 2] }))).toEqual([[], [0, 1, 2], []]);
    expect(sourcesOf(denseInteractionList(0))).toEqual([]);
    expect(() => denseInteractionList(1e5)).toThrow("Use a coarser plane");
  });

  it("are grouped, with no group across an end of the receivers", () => {
    expect([...groupedInteractionList(70).groupSplits]).toEqual([0, 32, 64, 70]);
    const grouped = groupedInteractionList(8, { groupSize: 3, receivers: [1, 5] });
    expect([...grouped.groupSplits]).toEqual([0, 1, 4, 5, 8]);
    expect(sourcesOf(grouped)).toEqual([[], range(4), range(4), []]);
  });

  it("are simplified to the nodes that take part", () => {
    const list = { splits: Uint32Array.of(0, 0, 2, 2, 2, 2, 2), sources: Uint32Array.of(4, 1) };
    const simple = simplifyInteractionList(list, { alwaysKeep: [0, 0, 1, 0, 0, 0] });
    expect([...simple.ids]).toEqual([1, 2, 4]);
    expect(sourcesOf(simple)).toEqual([[2, 0], [], []]);
    expect(() => simplifyInteractionList({ ...list, sources: Uint32Array.of(6, 1) })).toThrow(
      "sources below 6",
    );
  });
});

describe("the dual walk", () => {
  it("keeps the leaf pairs that a dense list on the leaves keeps, and its bounds hold for every pair of points", () =>
    checkProperty({ cases: 30 }, cloudRecipes(120), async (recipe) => {
      const cloud = makeCloud(recipe);
      const { pos, ...space } = cloud;
      const tree = await buildTree(pos, {
        ...space,
        maxLeafSize: 4,
        coarseFac: 3,
        stopCoarsen: 3,
        regularize: recipe.wide,
      });
      const reach = neighbourDistance(cloud, 9);
      const open = (plane: number, a: number, b: number): boolean => tree.minDistance(plane, a, b) <= reach;
      const [{ length, counts }] = tree.planes;
      const wanted = range(length).map((a) => range(length).filter((b) => open(0, a, b)));
      expect(sourcesOf(await findInteractions(tree, { open }))).toEqual(wanted);
      const plane = tree.planes.length >> 1;
      const start = { plane, list: await findInteractions(tree, { open, plane }) };
      expect(sourcesOf(await findInteractions(tree, { open, start }))).toEqual(wanted);

      const pairs = new AllPairs({ ...space, pos: new Float64Array(tree.pos) });
      const leafOf = [...counts].flatMap((count, leaf) => Array<number>(count).fill(leaf));
      const holds = (a: number, b: number): boolean => {
        const d = pairs.distance(a, b);
        return (
          tree.distance(a, b) === d &&
          tree.minDistance(0, leafOf[a], leafOf[b]) <= d &&
          d <= tree.maxDistance(0, leafOf[a], leafOf[b])
        );
      };
      expect(leafOf.every((_, a) => leafOf.every((_, b) => holds(a, b)))).toBe(true);
    }));

  it("passes what a parent settled down to its children, and meets each pair of points once", async () => {
    const tree = await buildTree(uniformPoints(2000), { maxLeafSize: 8, stopCoarsen: 1 });
    const met = tree.planes.map(({ length }) => new Float64Array(length));
    await dualTreeWalk(tree, {
      open(plane, receiver, source) {
        if (tree.minDistance(plane, receiver, source) < 0.05) return true;
        met[plane][receiver] += tree.planes[plane].counts[source];
        return false;
      },
      inherit(plane, node, parent) {
        met[plane][node] = met[plane + 1][parent];
      },
      leaves(receiver, source) {
        met[0][receiver] += tree.planes[0].counts[source];
      },
    });
    expect(new Set(met[0])).toEqual(new Set([2000]));
    expect(Math.max(...met[1])).toBeGreaterThan(0);
  });

  it("refuses an open that forgets to answer, and a list of another plane", async () => {
    const tree = await buildTree(uniformPoints(100));
    await expect(findInteractions(tree, { open: (() => {}) as never })).rejects.toThrow(
      "expected true or false",
    );
    await expect(
      findInteractions(tree, { start: { plane: 0, list: denseInteractionList(1) } }),
    ).rejects.toThrow("the plane's");
  });
});

describe("pairCounts", () => {
  it("equals brute force, with pairs exactly on the edges", () =>
    checkProperty({ cases: 60 }, fc.tuple(cloudRecipes(300), fc.boolean()), async ([recipe, separate]) => {
      const { pos, ...space } = makeCloud(recipe);
      const queries = separate ? makeQueries(recipe) : undefined;
      const wide = { ...space, pos: new Float64Array(pos) };
      const pairs = new AllPairs(wide, queries && new Float64Array(queries));
      const distances = pairs.queries.flatMap((_, a) => pairs.points.map((_, b) => pairs.distance(a, b)));
      const radii = [...new Set([0, 3, 20, 150].map((rank) => neighbourDistance(wide, rank)))].sort(
        (a, b) => a - b,
      );
      const { cumulative } = await pairCounts(pos, { ...space, queries, radii });
      expectSame(
        cumulative,
        radii.map((radius) => distances.filter((d) => d <= radius).length),
      );
    }));

  it.each([1, 3])("equals brute force in hundreds of bins, on %i threads", async (threads) => {
    const cloud = { dim: 2, boxSize: [1, 0], pos: new Float64Array(uniformPoints(600)) };
    const pairs = new AllPairs(cloud);
    const wanted = new Float64Array(512);
    for (const a of pairs.points.keys()) {
      for (const b of pairs.points.keys()) wanted[Math.ceil(pairs.distance(a, b) * 1024)]++;
    }
    const radii = range(512).map((bin) => bin / 1024);
    const { counts } = await pairCounts(cloud.pos, { dim: 2, boxSize: cloud.boxSize, radii, threads });
    expect(counts).toEqual(wanted);
  });

  it("equals SciPy's count_neighbors", async () => {
    const radii = [0.003, 0.01, 0.03, 0.1, 0.2];
    const points = (count: number, seed: number) => [
      ...uniformPoints(count, seed).map((x, i) => (i % 12 < 6 ? x : x ** 6)),
    ];
    const cases = [
      { dim: 3, boxSize: [0, 0, 0], pos: points(6000, 1), radii },
      { dim: 3, boxSize: [1, 1, 1], pos: points(6000, 2), queries: points(2000, 3), radii },
      { dim: 2, boxSize: [1, 0], pos: points(3000, 4), radii },
    ];
    const folder = mkdtempSync(join(tmpdir(), "halotree-pairs-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, "cases.json"), JSON.stringify(cases));
    const { python } = await pythonEnvironment("peers");
    const wanted = JSON.parse(
      await runCommand(python, [join(__dirname, "count_neighbors.py"), join(folder, "cases.json")]),
    );
    for (const [i, { pos, queries, ...options }] of cases.entries()) {
      const { counts } = await pairCounts(Float32Array.from(pos), {
        ...options,
        queries: queries && Float32Array.from(queries),
      });
      expect([...counts]).toEqual(wanted[i]);
    }
  });

  it("counts 200,000 copies of two positions by whole nodes, beyond 2^32", async () => {
    const pos = new Float32Array(200_000).map((_, row) => row % 2);
    expect([...(await pairCounts(pos, { dim: 1, radii: [0, 0.5, 1] })).counts]).toEqual([2e10, 0, 2e10]);
  });
});

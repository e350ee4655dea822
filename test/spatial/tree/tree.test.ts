import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  buildTree,
  fofAndCatalogue,
  fofLabels,
  kde,
  knn,
  queryBall,
  searchSortedZ,
  type Tree,
  zsort,
} from "../../../src/spatial/public";
import { inverse, mortonLevel, range, wrappedRows, zOrder } from "../conformance/brute-force";
import {
  cloudRecipes,
  makeCloud,
  makeQueries,
  neighbourDistance,
  seededRandom,
  uniformPoints,
} from "../conformance/clouds";
import { checkProperty, expectClose, expectSame } from "../conformance/setting";

const SIGN_BIT = 5000;
const recipe = cloudRecipes(200);
const rowsOf = ({ pos, dim }: Tree): number[][] => wrappedRows({ pos, dim, boxSize: Array(dim).fill(0) });

/** Two neighbours are apart if the smallest cell around both is too full or too large. */
function wantedSplits(rows: number[][], types: number[], limit: number, maxLevel = Infinity): number[] {
  const levels = rows.map((row, i) => (i === 0 ? Infinity : mortonLevel(rows[i - 1], row, SIGN_BIT)));
  const isSplit = (i: number): boolean => {
    const begin = levels.findLastIndex((level, j) => j < i && level > levels[i]);
    const end = [...levels, Infinity].findIndex((level, j) => j > i && level > levels[i]);
    const inCell = types.slice(begin, end);
    return levels[i] > maxLevel || range(3).some((type) => inCell.filter((t) => t === type).length > limit);
  };
  return [...range(rows.length).filter((i) => i === 0 || (levels[i] > -Infinity && isSplit(i))), rows.length];
}

describe("buildTree", () => {
  const rules = {
    maxLeafSize: fc.integer({ min: 1, max: 20 }),
    coarseFac: fc.constantFrom(2, 2.5, 6),
    stopCoarsen: fc.constantFrom(1, 8),
  };

  it("makes each plane of the largest Morton cells within the limit for every type", () =>
    checkProperty(
      { cases: 60 },
      fc.record({ recipe, typeCount: fc.constantFrom(1, 3), ...rules }),
      async ({ recipe, typeCount, ...rules }) => {
        const { pos, ...space } = makeCloud(recipe);
        const random = seededRandom(recipe.seed);
        const types = range(recipe.count).map(() => Math.floor(typeCount * random() ** 2));
        const tree = await buildTree(pos, { ...space, ...rules, types });
        const sortedTypes = await tree.sort(types);
        expectSame(tree.order, zOrder({ pos, ...space }));
        for (const [p, plane] of tree.planes.entries()) {
          const limit = rules.maxLeafSize * rules.coarseFac ** p;
          const splits = wantedSplits(rowsOf(tree), sortedTypes, limit);
          expectSame(plane.pointSplits, splits, `plane ${p}`);
          expectSame(
            plane.leafSplits.map((leaf) => tree.planes[0].pointSplits[leaf]),
            splits,
          );
          expectSame(
            plane.childSplits.map((child) => tree.planes[p - 1]?.pointSplits[child] ?? child),
            splits,
          );
          for (const [type, counts] of plane.countsByType.entries()) {
            const ofType = (node: number) =>
              sortedTypes.slice(splits[node], splits[node + 1]).filter((t) => t === type);
            expectSame(
              counts,
              range(plane.length).map((node) => ofType(node).length),
            );
          }
          expect(plane.length <= rules.stopCoarsen || limit >= recipe.count).toBe(
            p === tree.planes.length - 1,
          );
        }
      },
    ));

  it("gives each node its level, cell, box, mass and centre", () =>
    checkProperty({ cases: 40 }, recipe, async (recipe) => {
      const { pos, dim, boxSize } = makeCloud(recipe);
      const mass = new Float64Array(recipe.count).map(seededRandom(recipe.seed));
      const tree = await buildTree(pos, { dim, boxSize, mass, maxLeafSize: 8, stopCoarsen: 1 });
      const rows = rowsOf(tree);
      for (const plane of tree.planes) {
        for (const node of range(plane.length)) {
          const members = range(plane.counts[node]).map((i) => plane.pointSplits[node] + i);
          const of = (values: Float64Array) => values.subarray(node * dim, (node + 1) * dim);
          const along = range(dim).map((axis) => members.map((row) => rows[row][axis]));
          const level = Math.max(...members.map((row) => mortonLevel(rows[members[0]], rows[row], Infinity)));
          expect(plane.levels[node]).toBe(level);
          expectClose([of(plane.extents).reduce((sum, side) => sum + Math.log2(side), 0)], [level], 1e-9);
          expectSame(
            of(plane.low),
            along.map((xs) => Math.min(...xs)),
          );
          expectSame(
            of(plane.high),
            along.map((xs) => Math.max(...xs)),
          );
          const [centre, sides] = [of(plane.cellCentres), of(plane.extents)];
          expect(
            along.every((xs, i) =>
              xs.every((x) => Math.abs(x - centre[i]) <= sides[i] / 2 + 1e-15 * Math.abs(x)),
            ),
          ).toBe(true);
          const masses = members.map((row) => mass[tree.order[row]]);
          const total = masses.reduce((sum, m) => sum + m);
          expect(plane.masses?.[node]).toBeCloseTo(total, 10);
          const wanted = along.map((xs) => xs.reduce((sum, x, i) => sum + x * masses[i], 0) / total);
          expectClose(of(plane.centres), wanted, 1e-12 * Math.max(...along.flat().map(Math.abs)));
        }
      }
    }));

  it("describes a cell on either side of 0", async () => {
    const [leaves] = (
      await buildTree(Float32Array.of(4.5, 1, 5.5, 0.5, -1, -5, -1.5, -7.5), { dim: 2, maxLeafSize: 2 })
    ).planes;
    expect([...leaves.levels]).toEqual([3, 2]);
    expect([...leaves.extents]).toEqual([2, 4, 2, 2]);
    expect([...leaves.centres]).toEqual([-1, -6, 5, 1]);
  });

  it("regularises by the mean volume of the smallest cells, and so cuts up the outskirts", async () => {
    const pos = uniformPoints(400).map((x, i) => (i < 60 ? x * 1000 : x));
    const [plain] = (await buildTree(pos, { maxLeafSize: 16 })).planes;
    const tree = await buildTree(pos, { maxLeafSize: 16, regularizePercentile: 80, maxVolumeFac: 4 });
    const volumes = range(plain.length).flatMap((node) =>
      Array(plain.counts[node]).fill(2 ** plain.levels[node]),
    );
    const smallest = volumes.filter((volume) => volume <= volumes.toSorted((a, b) => a - b)[0.8 * 400 - 1]);
    const maxLevel = Math.log2((4 * smallest.reduce((sum, volume) => sum + volume)) / smallest.length);
    expectSame(tree.planes[0].pointSplits, wantedSplits(rowsOf(tree), Array(400).fill(0), 16, maxLevel));
    expect(tree.planes[0].length).toBeGreaterThan(plain.length);
  });

  it("never separates identical points, and takes no points", async () => {
    const twoPositions = new Float32Array(600_000).map((_, i) => Math.floor(i / 3) % 2);
    const { planes } = await buildTree(twoPositions, { regularize: true });
    expect(planes.map(({ counts }) => [...counts])).toEqual([[100_000, 100_000]]);
    expect(inspect(await buildTree(new Float64Array(0)))).toBe("Tree of 0 points in 3D; nodes by plane: 0");
  });

  it("takes a list of arrays as types", async () => {
    const tree = await buildTree([Float32Array.of(3, 1), Float64Array.of(2), new Float32Array(0)], {
      dim: 1,
    });
    expect([...tree.order]).toEqual([1, 2, 0]);
    expect(tree.rowsByType.map((rows) => [...rows])).toEqual([[0, 2], [1], []]);
  });
});

describe("a tree in place of points", () => {
  it("changes no result, regularised or not, and still works once released", () =>
    checkProperty(
      { cases: 25 },
      fc.tuple(recipe, fc.boolean(), fc.boolean()),
      async ([recipe, regularize, released]) => {
        const cloud = makeCloud(recipe);
        const { pos, ...space } = cloud;
        const tree = await buildTree(pos, { ...space, regularize, maxLeafSize: 4, stopCoarsen: 1 });
        if (released) tree.release();
        const [k, reach, queries] = [
          Math.min(5, recipe.count),
          neighbourDistance(cloud, 2),
          makeQueries(recipe),
        ];
        const wanted = await knn(pos, { ...space, k, queries });
        expect(await knn(tree, { k, queries })).toEqual(wanted);
        expect(await knn(pos, { k, queries: await buildTree(queries, space) })).toEqual(wanted);
        expect(await queryBall(tree, { radius: reach })).toEqual(
          await queryBall(pos, { ...space, radius: reach }),
        );
        expect(await kde(tree, { bandwidth: 0.1 })).toEqual(await kde(pos, { ...space, bandwidth: 0.1 }));
        const linking = { linkingLength: reach, ...space };
        expect(await fofLabels(tree, linking)).toEqual(await fofLabels(pos, linking));
        const [grouped, plain] = await Promise.all(
          [tree, pos].map((pos) => fofAndCatalogue({ pos }, { ...linking, minGroupSize: 2 })),
        );
        expect(grouped.catalogue).toEqual(plain.catalogue);
        expectSame(grouped.particles.pos, wrappedRows({ ...cloud, pos: plain.particles.pos }).flat());
      },
    ));

  it("widens a float32 tree for float64 queries, and for one too far for float32", async () => {
    const pos = uniformPoints(50);
    const tree = await buildTree(pos);
    for (const queries of [Float64Array.of(0.1, 0.2, 0.3), Float32Array.of(1e30, 0, 0)]) {
      expect(await knn(tree, { k: 3, queries })).toEqual(await knn(pos, { k: 3, queries }));
    }
  });

  it("refuses another space than its own", async () => {
    const tree = await buildTree(uniformPoints(5), { boxSize: 1 });
    await expect(knn(tree, { k: 1, boxSize: 2 })).rejects.toThrow("built with dim 3 and boxSize [1,1,1]");
    await expect(knn(tree, { k: 1, queries: await buildTree(uniformPoints(5)) })).rejects.toThrow(
      "built with",
    );
  });
});

describe("searchSortedZ", () => {
  it("is the lower bound in z-order", () =>
    checkProperty({ cases: 60 }, recipe, async (recipe) => {
      const { pos, ...space } = makeCloud(recipe);
      const queries = makeQueries(recipe);
      const count = queries.length / space.dim;
      // With the queries first, a stable sort puts each before the points that equal it.
      const both = new (recipe.wide ? Float64Array : Float32Array)([...queries, ...pos]);
      const order = zOrder({ ...space, pos: both });
      const wanted = inverse(order)
        .slice(0, count)
        .map((rank) => order.slice(0, rank).filter((row) => row >= count).length);
      const sorted = (await zsort(pos, space)).pos;
      expectSame((await searchSortedZ(sorted, { ...space, queries })).indices, wanted);
      const inZ = await searchSortedZ(await buildTree(pos, space), { queries, outputOrder: "z" });
      expectSame(
        inZ.indices,
        wanted.sort((a, b) => a - b),
      );
    }));

  it("finds each point's own leaf, from the tree or from one point a leaf", () =>
    checkProperty({ cases: 30 }, recipe, async (recipe) => {
      const { pos, ...space } = makeCloud(recipe);
      const tree = await buildTree(pos, { ...space, maxLeafSize: 6 });
      const [{ counts, pointSplits }] = tree.planes;
      const wanted = [...counts].flatMap((count, leaf) => Array(count).fill(leaf));
      const middles = Float64Array.from(
        [...counts].flatMap((count, leaf) => rowsOf(tree)[pointSplits[leaf] + (count >> 1)]),
      );
      const options = { dim: space.dim, queries: tree.pos, leafSearch: true };
      expectSame((await searchSortedZ(tree, options)).indices, wanted);
      expectSame((await searchSortedZ(middles, options)).indices, wanted);
    }));

  it("refuses points that are not sorted", async () => {
    const search = searchSortedZ(Float32Array.of(1, 3, 2), { dim: 1, queries: Float32Array.of(1) });
    await expect(search).rejects.toThrow("row 2 is out of z-order");
  });
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { knn, type Points, queryBall } from "../../../src/spatial/public";
import { AllPairs, type Cloud, inverse, range, zOrder } from "./brute-force";
import { cloudRecipes, makeCloud, makeQueries, neighbourDistance, seededRandom } from "./clouds";
import { checkProperty, expectSame, type Setting } from "./setting";

export const searches = (maxPoints: number) => ({
  recipe: cloudRecipes(maxPoints),
  separate: fc.boolean(),
  outputOrder: fc.constantFrom("input" as const, "z" as const),
});

/** The input rows of the queries in output order, and the output index of each point. */
export function orderings(cloud: Cloud, queries: Points | undefined, outputOrder: "input" | "z") {
  const orderOf = (pos: Points) =>
    outputOrder === "z" ? zOrder({ ...cloud, pos }) : range(pos.length / cloud.dim);
  const points = orderOf(cloud.pos);
  return { rows: queries ? orderOf(queries) : points, indexOf: inverse(points) };
}

export function neighbourTests(setting: Setting): void {
  const { run, maxPoints } = setting;
  const wantedK = fc.oneof(fc.integer({ min: 1, max: 34 }), fc.integer({ min: 1, max: maxPoints }));

  it("knn equals brute force in every output", () =>
    checkProperty(setting, fc.record({ ...searches(maxPoints), wantedK }), async (drawn) => {
      const { recipe, outputOrder } = drawn;
      const cloud = makeCloud(recipe);
      const { pos, ...space } = cloud;
      const queries = drawn.separate ? makeQueries(recipe) : undefined;
      const k = Math.min(drawn.wantedK, recipe.count);
      const pairs = new AllPairs(cloud, queries);
      const { rows, indexOf } = orderings(cloud, queries, outputOrder);
      const nearest = rows.map((row) => pairs.nearest(row, k));
      const distances = rows.map((row, i) => nearest[i].map((point) => pairs.distance(row, point)));
      const wanted = {
        indices: nearest.flat().map((point) => indexOf[point]),
        distances: distances.flat(),
        offsets: rows.flatMap((row, i) => nearest[i].flatMap((point) => pairs.offset(row, point))),
        kthDistance: distances.map((row) => row[k - 1]),
        meanDistance: distances.map((row) => pairs.round(row.reduce((sum, d) => sum + d) / k)),
      };

      // The default pair of tables, and the k-th distance alone, may have fast paths of their own.
      const others = (Object.keys(wanted) as (keyof typeof wanted)[]).filter(
        (_, i) => ((recipe.seed % 31) + 1) & (1 << i),
      );
      for (const outputs of [["distances", "indices"] as const, ["kthDistance"] as const, others]) {
        const found = await knn(pos, { ...run, ...space, k, queries, outputOrder, outputs });
        expect(Object.keys(found)).toEqual(outputs);
        for (const name of outputs) {
          expect(found[name]).toBeInstanceOf(name === "indices" ? Uint32Array : pos.constructor);
          expectSame(found[name], wanted[name], name);
        }
      }
    }));

  it("knn gathers fields, and reduces in batches of any size", () =>
    checkProperty(
      { cases: Math.ceil(setting.cases / 4) },
      fc.record({ ...searches(maxPoints), batches: fc.integer({ min: 1, max: 5 }) }),
      async ({ recipe, separate, outputOrder, batches }) => {
        const cloud = makeCloud(recipe);
        const { pos, ...space } = cloud;
        const queries = separate ? makeQueries(recipe) : undefined;
        const k = Math.min(5, recipe.count);
        const pairs = new AllPairs(cloud, queries);
        const { rows } = orderings(cloud, queries, outputOrder);
        const { reduced } = await knn(pos, {
          ...{ ...run, ...space, k, queries, outputOrder },
          outputs: ["kthDistance"],
          gather: { row: Int32Array.from(range(recipe.count)) },
          batchSize: Math.ceil(rows.length / batches),
          reduce: (batch) =>
            range(batch.length).flatMap((i) => [
              batch.rows[i],
              batch.kthDistance[i],
              batch.gathered.row[i * k + k - 1],
            ]),
        });
        const kth = rows.map((row) => pairs.nearest(row, k)[k - 1]);
        expectSame(
          reduced,
          rows.flatMap((row, i) => [i, pairs.distance(row, kth[i]), kth[i]]),
        );
      },
    ));

  it("queryBall equals brute force, with points exactly on the sphere", () =>
    checkProperty(
      setting,
      fc.record({ ...searches(maxPoints), rank: fc.nat(60), each: fc.boolean() }),
      async ({ recipe, separate, outputOrder, rank, each }) => {
        const cloud = makeCloud(recipe);
        const { pos, ...space } = cloud;
        const queries = separate ? makeQueries(recipe) : undefined;
        const pairs = new AllPairs(cloud, queries);
        const { rows, indexOf } = orderings(cloud, queries, outputOrder);
        const random = seededRandom(recipe.seed);
        const reach = neighbourDistance(cloud, rank);
        const radii = Float64Array.from(rows, () => reach * (each ? Math.floor(4 * random()) / 2 : 1));
        const balls = rows.map((row) => pairs.within(row, radii[row]).map((point) => indexOf[point]));

        const options = { ...run, ...space, queries, outputOrder, radius: each ? radii : reach };
        const { offsets, indices } = await queryBall(pos, options);
        let total = 0;
        expectSame(offsets, [0, ...balls.map((ball) => (total += ball.length))], "offsets");
        expectSame(
          indices,
          balls.flatMap((ball) => ball.sort((a, b) => a - b)),
          "indices",
        );
        expectSame(
          (await queryBall(pos, { ...options, countOnly: true })).offsets,
          offsets,
          "counted offsets",
        );
      },
    ));

  it("returns Euclidean distances with the point itself first, and ties to the lower row", async () => {
    const { distances, indices } = await knn(Float64Array.of(3, 4, 0, 0, -3, 4, 0, 1), {
      ...run,
      dim: 2,
      k: 4,
    });
    expect([...distances.subarray(4, 8)]).toEqual([0, 1, 5, 5]);
    expect([...indices.subarray(4, 8)]).toEqual([1, 3, 0, 2]);
  });

  it("maps a coordinate that wraps or rounds to the box size to 0", async () => {
    for (const pos of [Float64Array.of(0, -1e-20, 100, 300), Float32Array.of(0, -1e-20, 99.999999, -200)]) {
      const found = await knn(pos, { ...run, dim: 1, boxSize: 100, k: 4 });
      expect([...found.distances]).toEqual(Array(16).fill(0));
    }
  });

  it("points an offset from the query to the neighbour's nearest image", async () => {
    const found = await knn(Float64Array.of(1, 99), {
      ...run,
      dim: 1,
      boxSize: 100,
      k: 2,
      outputs: ["offsets"],
    });
    expect([...found.offsets]).toEqual([0, -2, 0, 2]);
  });
}

import fc from "fast-check";
import { expect, it } from "vitest";
import { fofAndCatalogue, fofLabels } from "../../../src/spatial/public";
import { AllPairs, inverse, range, zOrder } from "./brute-force";
import { cloudRecipes, makeCloud, neighbourDistance, seededRandom } from "./clouds";
import { checkProperty, expectClose, expectSame, type Setting } from "./setting";

export function groupTests(setting: Setting): void {
  const { run } = setting;
  const recipe = cloudRecipes(setting.maxPoints);
  const length = fc.oneof(
    { weight: 3, arbitrary: fc.record({ rank: fc.nat(8) }) },
    { weight: 1, arbitrary: fc.record({ ofSide: fc.constantFrom(0.01, 0.125, 0.26, 0.51, 1.5) }) },
  );

  it("fofLabels equals a flood fill over all pairs, in both orders", () =>
    checkProperty(setting, fc.record({ recipe, length }), async ({ recipe, length }) => {
      const cloud = makeCloud(recipe);
      const { pos, ...space } = cloud;
      const linkingLength =
        "rank" in length ? neighbourDistance(cloud, length.rank) : length.ofSide * recipe.side;
      const order = zOrder(cloud);
      const wanted = new AllPairs(cloud).labels(linkingLength, order);
      const options = { ...run, ...space, linkingLength };
      expectSame((await fofLabels(pos, options)).labels, wanted, "labels");
      const ranks = inverse(order);
      const inZ = await fofLabels(pos, { ...options, outputOrder: "z" });
      expectSame(
        inZ.labels,
        order.map((row) => ranks[wanted[row]]),
        "z labels",
      );
    }));

  it("fofAndCatalogue equals sums over each group's members", () =>
    checkProperty(
      setting,
      fc.record({ recipe, rank: fc.nat(6), least: fc.integer({ min: 1, max: 6 }) }),
      async (drawn) => {
        const cloud = makeCloud(drawn.recipe);
        const { pos, dim, boxSize } = cloud;
        const { count, seed } = drawn.recipe;
        const random = seededRandom(seed);
        const [mass, vRad, zPlus1] = range(3).map(() => new Float32Array(count).map(() => 1 + random()));
        const vel = new Float64Array(count * dim).map(random);
        const linkingLength = neighbourDistance(cloud, drawn.rank);
        const { particles, order, catalogue } = await fofAndCatalogue(
          { pos, mass, vel, vRad, zPlus1 },
          { ...run, dim, boxSize, linkingLength, minGroupSize: drawn.least },
        );

        const pairs = new AllPairs(cloud);
        const sorted = zOrder(cloud);
        const labels = pairs.labels(linkingLength, sorted);
        const groups = sorted
          .filter((row) => labels[row] === row)
          .map((first) => sorted.filter((row) => labels[row] === first));
        expectSame(order, groups.flat(), "order");
        expectSame(
          particles.mass,
          groups.flat().map((row) => mass[row]),
          "particles.mass",
        );
        const kept = groups.filter((members) => members.length >= drawn.least);
        expect(catalogue.ngroups).toBe(kept.length);
        expectSame(
          catalogue.count,
          kept.map((members) => members.length),
          "count",
        );
        expectSame(
          catalogue.offset,
          kept.map(([first]) => order.indexOf(first)),
          "offset",
        );

        const periods = boxSize.map((size) => pairs.round(size) || Infinity);
        const image = (d: number, axis: number) =>
          Math.abs(d) > periods[axis] / 2 ? d - Math.sign(d) * periods[axis] : d;
        for (const [g, members] of kept.entries()) {
          const total = members.reduce((sum, row) => sum + mass[row], 0);
          const mean = (value: (row: number) => number) =>
            members.reduce((sum, row) => sum + mass[row] * value(row), 0) / total;
          const first = pairs.points[members[0]];
          const centre = catalogue.comPos.subarray(g * dim, (g + 1) * dim);
          const radius = Math.sqrt(
            mean((row) => pairs.points[row].reduce((s, x, i) => s + image(x - centre[i], i) ** 2, 0)),
          );
          const slack = 1e-12 * (drawn.recipe.side + radius + Math.max(...first.map(Math.abs)));
          const shifts = range(dim).map((i) => mean((row) => image(pairs.points[row][i] - first[i], i)));
          expectClose(
            shifts.map((shift, i) => image(first[i] + shift - centre[i], i)),
            Array(dim).fill(0),
            slack,
            "comPos",
          );
          expect(centre.every((x, i) => boxSize[i] === 0 || (x >= 0 && x < periods[i]))).toBe(true);
          expectClose([catalogue.comInertiaRadius[g]], [radius], slack, "comInertiaRadius");
          expectClose(
            [
              catalogue.mass[g] / total,
              catalogue.vRad[g],
              catalogue.scaleFactor[g],
              ...catalogue.comVel.subarray(g * dim, (g + 1) * dim),
            ],
            [
              1,
              mean((row) => vRad[row]),
              mean((row) => 1 / zPlus1[row]),
              ...range(dim).map((i) => mean((row) => vel[row * dim + i])),
            ],
            1e-12,
          );
        }
      },
    ));

  it("links at exactly the linking length, and not one step below it", async () => {
    const labelsAt = async (linkingLength: number) => [
      ...(await fofLabels(Float64Array.of(3, 4, 0, 0), { ...run, dim: 2, linkingLength })).labels,
    ];
    expect(await labelsAt(5)).toEqual([1, 1]);
    expect(await labelsAt(5 - 2 ** -50)).toEqual([0, 1]);
  });

  it("joins two distant points of one node through a clump in the next", async () => {
    const clump = range(48).flatMap((i) => [0.501 + i * 1e-6, 0.501, 1.001]);
    const pos = Float32Array.of(0.01, 0.01, 0.01, 0.99, 0.99, 0.99, ...clump);
    expect([...(await fofLabels(pos, { ...run, linkingLength: 1.3 })).labels]).toEqual(Array(50).fill(0));
  });

  it("finds the centre of a group across the box's edge, and skips small groups", async () => {
    const particles = { pos: Float64Array.of(50, 99, 1, 3), mass: Float64Array.of(9, 6, 1, 1) };
    const { catalogue } = await fofAndCatalogue(particles, {
      ...run,
      dim: 1,
      boxSize: 100,
      linkingLength: 2,
      minGroupSize: 2,
    });
    expect(catalogue).toMatchObject({ ngroups: 1, comPos: Float64Array.of(99.75), mass: Float64Array.of(8) });
    expect(catalogue.comInertiaRadius[0]).toBeCloseTo(
      Math.sqrt((6 * 0.75 ** 2 + 1.25 ** 2 + 3.25 ** 2) / 8),
      14,
    );
  });
}

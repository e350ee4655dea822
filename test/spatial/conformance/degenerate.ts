// Inputs that make a careless tree quadratic. At CI's size that is a hang, which the test's time limit finds.
import { describe, expect, it } from "vitest";
import { fofAndCatalogue, fofLabels, kde, knn, queryBall, zsort } from "../../../src/spatial/public";
import { AllPairs, range } from "./brute-force";
import { seededRandom, uniformPoints } from "./clouds";
import { expectClose, expectSame, type Setting } from "./setting";

interface Degenerate {
  pos: Float32Array;
  /** A linking length, and the number of groups that it gives. */
  groups: [number, number][];
}

const fill = (count: number, point: (row: number) => number[]): Float32Array =>
  Float32Array.from(range(count).flatMap(point));

const INPUTS: Record<string, (count: number) => Degenerate> = {
  "copies of two positions": (count) => ({
    pos: fill(count, (row) => (row % 2 ? [0.25, 0.5, 0.5] : [0.75, 0.5, 0.5])),
    groups: [
      [0, 2],
      [0.49, 2],
      [0.5, 1],
    ],
  }),
  "a perfect lattice": (count) => {
    const side = Math.floor(Math.cbrt(count));
    const pos = fill(side ** 3, (row) =>
      range(3).map((axis) => (Math.floor(row / side ** axis) % side) / 128),
    );
    return {
      pos,
      groups: [
        [0.999 / 128, side ** 3],
        [1 / 128, 1],
      ],
    };
  },
  "points on a line": (count) => ({
    pos: fill(count, (row) => [0.5, (count - 1 - row) / 2 ** 20, 0.5]),
    groups: [
      [2 ** -21, count],
      [2 ** -20, 1],
    ],
  }),
  "one far outlier": (count) => ({
    pos: uniformPoints(count).map((x, i) => (i === 4 ? 1e15 : x)),
    groups: [[0.6, 2]],
  }),
};

export function degenerateTests({ run, largePoints }: Setting): void {
  describe.each(Object.keys(INPUTS))("%s", (name) => {
    it.each([[[0, 0, 0]], [[1, 0, 1]]])("in the box %j", async (boxSize) => {
      const { pos, groups } = INPUTS[name](largePoints);
      const options = { ...run, boxSize };
      const pairs = new AllPairs({ pos, dim: 3, boxSize });
      const count = pos.length / 3;
      const k = Math.min(16, count);
      const { indices } = await knn(pos, { ...options, k });
      for (const row of [0, 1, count >> 1, count - 1]) {
        expectSame(indices.subarray(row * k, (row + 1) * k), pairs.nearest(row, k), `row ${row}`);
      }
      for (const [linkingLength, wanted] of groups) {
        const { labels } = await fofLabels(pos, { ...options, linkingLength });
        expect(labels.filter((label, row) => label === row).length, `groups at ${linkingLength}`).toBe(
          wanted,
        );
      }
    });
  });

  it("takes no points at all, and no queries", async () => {
    const none = new Float32Array(0);
    const noRows = new Uint32Array(0);
    expect(await zsort(none, run)).toEqual({ pos: none, order: noRows });
    expect(await fofLabels(none, { ...run, linkingLength: 1 })).toEqual({ labels: noRows });
    const { catalogue } = await fofAndCatalogue(
      { pos: none, vel: none, mass: none },
      { ...run, linkingLength: 1, sortBy: "mass" },
    );
    expect(catalogue).toMatchObject({ ngroups: 0, count: noRows, comVel: new Float64Array(0) });
    for (const [pos, queries] of [[none], [uniformPoints(5), none]]) {
      expect(await knn(pos, { ...run, queries, k: 3 })).toEqual({ distances: none, indices: noRows });
      expect(await queryBall(pos, { ...run, queries, radius: 1 })).toEqual({
        offsets: Float64Array.of(0),
        indices: noRows,
      });
      expect(await kde(pos, { ...run, queries, bandwidth: { k: 3 } })).toEqual({ densities: none });
    }
    const queries = uniformPoints(2);
    expect([...(await queryBall(none, { ...run, queries, radius: 1 })).offsets]).toEqual([0, 0, 0]);
    expect([...(await kde(none, { ...run, queries, bandwidth: 1 })).densities]).toEqual([0, 0]);
  });

  it("refuses a non-finite coordinate by its array and first row", async () => {
    for (const bad of [Number.NaN, Infinity, -Infinity]) {
      const pos = uniformPoints(100).map((x, i) => (i === 3 * 41 + 2 || i === 3 * 77 ? bad : x));
      await expect(zsort(pos, run)).rejects.toThrow(
        `zsort: pos: expected finite coordinates, received ${bad} in row 41`,
      );
      await expect(fofLabels(pos, { ...run, boxSize: 1, linkingLength: 1 })).rejects.toThrow("in row 41");
      await expect(knn(uniformPoints(9), { ...run, k: 1, queries: pos })).rejects.toThrow(
        /queries: .* in row 41/,
      );
    }
  });

  it.each([2 ** 80, 2 ** -80])(
    "is right where float32 cannot hold squared distances: scale %d",
    async (scale) => {
      const unit = uniformPoints(60);
      const pos = unit.map((x) => x * scale);
      const wide = new Float64Array(unit);
      const wanted = await knn(wide, { ...run, k: 4, boxSize: 1 });
      const found = await knn(pos, { ...run, k: 4, boxSize: scale });
      expect(found.indices).toEqual(wanted.indices);
      expect(found.distances).toEqual(Float32Array.from(wanted.distances, (d) => d * scale));
      const labels = await fofLabels(wide, { ...run, linkingLength: 0.2 });
      expect(await fofLabels(pos, { ...run, linkingLength: 0.2 * scale })).toEqual(labels);
      const { densities } = await kde(pos, { ...run, bandwidth: { k: 8 } });
      const unitDensities = (await kde(wide, { ...run, bandwidth: { k: 8 } })).densities;
      expectClose(
        densities.map((density) => density * scale ** 3),
        unitDensities,
        1e-9,
      );
    },
  );

  it("keeps an outlier at 1e30 from spoiling the other points' neighbours", async () => {
    const random = seededRandom(3);
    const pos = fill(50, (row) => [row === 49 ? 1e30 : random(), random(), random()]);
    const pairs = new AllPairs({ pos: new Float64Array(pos), dim: 3, boxSize: [0, 0, 0] });
    const { indices, distances } = await knn(pos, { ...run, k: 3 });
    expectSame(
      indices,
      range(50).flatMap((row) => pairs.nearest(row, 3)),
    );
    expect(distances.at(-1)).toBe(Math.fround(1e30));
  });
}

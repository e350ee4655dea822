import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { boxesAround, nativePointsInside, nativeReach } from "../../src/arrays/point-bounds";
import { Bounds } from "../../src/snapshot/region";
import { cpuAddon } from "../../src/support/addon/load";

// Enough for several threads' runs.
const COUNT = 70_001;
const PERIODS = [8, 0, 8];

beforeAll(() => cpuAddon());

describe.each([Float32Array, Float64Array])("points in a %o", (Floats) => {
  // In quarters, so that many lie on a face, on the sphere, or half a period away.
  const quarters = fc.sample(fc.integer({ min: -40, max: 60 }), { seed: 18, numRuns: 997 });
  const finite = new Floats(3 * COUNT).map((_, i) => quarters[(i + (i >> 10)) % 997] / 4 + (i % 7 ? 0 : 0.1));
  const points = finite.slice();
  points.set([Number.NaN, 1, 1, 1, Infinity, 1, 1, 1, -Infinity], 3 * 500);

  it("finds in a sphere or a box those that pass the test of one point", () => {
    const shapes = [
      { centre: [0, 1, 7.5], radius: 4 },
      { centre: [3, 0, -9], radius: Infinity },
      { min: [-1, -2, 6], max: [2, 5, 11] },
      { min: [0, -Infinity, -Infinity], max: [8, 3, Infinity] },
    ];
    for (const { min = [], max = [], centre, radius = 0 } of shapes) {
      const sphere = centre && { centre, radius };
      const bounds = new Bounds(min, max, PERIODS, sphere);
      const wanted = Array.from({ length: COUNT }, (_, i) => i).filter((i) => bounds.holds(points, 3 * i));
      expect(wanted.length).toBeGreaterThan(1000);
      const found = nativePointsInside(points, { periods: PERIODS, ...(sphere ?? { min, max }) });
      expect(String(found) === String(wanted)).toBe(true);
    }
  });

  it("puts a box around each run, empty or not", () => {
    const edges = Float64Array.of(3, 3, 4, 499, 505, 510, 40_000, COUNT);
    const wanted = Array.from(edges.subarray(1), (end, run) => {
      const run3 = points.subarray(3 * edges[run], 3 * end);
      const axes = [0, 1, 2].map((axis) => [...run3].filter((x, i) => i % 3 === axis && !Number.isNaN(x)));
      return [...axes.map((xs) => Math.min(...xs)), ...axes.map((xs) => Math.max(...xs))];
    });
    expect([...boxesAround(points, edges)]).toEqual(wanted.flat());
    expect([...boxesAround(points.subarray(0, 3 * 510), edges.subarray(0, 6))]).toEqual(
      wanted.slice(0, 5).flat(),
    );
    expect(() => boxesAround(points, Float64Array.of(0, COUNT + 1))).toThrow(/runs within the points/);
  });

  it("finds how far they reach, and leaves a point at no finite position to the caller", () => {
    const lengths = new Floats(COUNT).map((_, i) => (i % 5 ? i / COUNT : Number.NaN));
    const reach = { centre: [1, 2, 3], periods: PERIODS, lengths, factor: 2.2 };
    const extremes = [-1, 1].flatMap((sign) =>
      [0, 1, 2].map((axis) => {
        const ends = Array.from(lengths, (length, i) => {
          const [offset, side] = [finite[3 * i + axis] - reach.centre[axis], PERIODS[axis]];
          return (side ? offset - side * Math.round(offset / side) : offset) + sign * (2.2 * length || 0);
        });
        return ends.reduce((a, b) => (sign < 0 ? Math.min(a, b) : Math.max(a, b)));
      }),
    );
    expect(nativeReach(finite, reach)).toEqual(Float64Array.from(extremes));
    expect(nativeReach(points, reach)).toBeUndefined();
  });
});

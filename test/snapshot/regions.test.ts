import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openSnapshot, type Region, type Snapshot, sampleData } from "../../src/snapshot/public";
import { quantity } from "../../src/units/public";
import { fixture } from "../fixtures/paths";
import { describeWithReferenceData, referencePath } from "../support/reference-data";

/** Tries every image of every particle. */
function bruteForce(points: ArrayLike<number>, period: number, centre: number[], reach: number[]): number[] {
  const images = period > 0 ? [-2, -1, 0, 1, 2] : [0];
  const rows: number[] = [];
  const gaps = [0, 0, 0];
  for (let row = 0; row < points.length / 3; row++) {
    for (let axis = 0; axis < 3; axis++) {
      gaps[axis] = Number.POSITIVE_INFINITY;
      for (const image of images) {
        gaps[axis] = Math.min(gaps[axis], Math.abs(points[3 * row + axis] + image * period - centre[axis]));
      }
    }
    const isInside =
      reach.length === 1 ? Math.hypot(...gaps) <= reach[0] : gaps.every((gap, i) => gap < reach[i]);
    if (isInside) rows.push(row);
  }
  return rows;
}

function expectBruteForce(snapshot: Snapshot, numRuns: number): void {
  const { boxSize, periodic } = snapshot.metadata;
  const side = boxSize.values[0];
  const length = (from: number, to: number): fc.Arbitrary<number> =>
    fc.noBias(fc.integer({ min: 1, max: 99_990 })).map((n) => side * (from + ((to - from) * n) / 99_991));
  const three = (one: fc.Arbitrary<number>): fc.Arbitrary<number[]> => fc.tuple(one, one, one);
  const reach = fc.oneof(fc.tuple(length(0, 0.3)), fc.tuple(length(0, 0.9)), three(length(0, 0.6)));
  const lengths = (values: number[]): ReturnType<typeof quantity> =>
    boxSize.withValues(Float64Array.from(values));
  let found = 0;
  const property = fc.property(three(length(-0.3, 1.3)), reach, (centre, reach) => {
    const size = reach.length === 1 ? { radius: lengths(reach) } : { halfWidth: lengths(reach) };
    const region = snapshot.region({ centre: lengths(centre), ...size });
    for (const type of snapshot.types) {
      const expected = bruteForce(snapshot[type].coordinates.values, periodic ? side : 0, centre, reach);
      expect(String(region[type].rowNumbers)).toBe(String(expected));
      found += expected.length;
    }
  });
  fc.assert(property, { seed: 11, numRuns });
  expect(found).toBeGreaterThan(numRuns);
}

describe("a region holds exactly the particles that brute force finds", () => {
  it.each([
    ["modern.hdf5", true],
    ["old.hdf5", true],
    ["distributed/snap.2.hdf5", true],
    ["distributed/snap.hdf5", true],
    ["planet.hdf5", false],
    ["initial-conditions.hdf5", false],
  ])("in %s", async (name, hasSoundIndex) => {
    const snapshot = await openSnapshot(fixture(name));
    expectBruteForce(snapshot, 60);
    expect(snapshot[snapshot.types[0]].source.cells !== undefined).toBe(hasSoundIndex);
  });

  it("in the sample", async () => expectBruteForce(await openSnapshot(sampleData.snapshot), 8));

  it("even where rounding has moved a particle out of its cell's extent", async () => {
    const snapshot = await openSnapshot(fixture("modern.hdf5"));
    for (const type of ["gas", "darkMatter"] as const) {
      const { coordinates, length } = snapshot[type];
      for (let row = 0; row < length; row++) {
        const point = snapshot.region({ centre: coordinates.at(row), radius: quantity(0, "kpc") });
        expect(point[type].rowNumbers).toContain(row);
      }
    }
  });
});

describeWithReferenceData("regions of SWIFT's own distributed snapshot", () => {
  it.each(["snap_0000.hdf5", "snap_0000.2.hdf5"])("%s", async (name) => {
    const snapshot = await openSnapshot(referencePath("box12", "distributed", "snap_0000", name));
    expectBruteForce(snapshot, 4);
    expect(snapshot.gas.source.cells).toBeDefined();
  });
});

it("reads only the chunks that a small region reaches", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  expect(snapshot.darkMatter.source.cells).toBeDefined();
  const before = snapshot.file.cache.decodedBlocks;
  const { darkMatter } = snapshot.region({
    centre: quantity([0.8, 0.8, 0.8], "Mpc"),
    radius: quantity(0.7, "Mpc"),
  });
  expect(darkMatter.coordinates.length).toBeGreaterThan(0);
  expect(darkMatter.velocities.length).toBe(darkMatter.length);
  expect(snapshot.file.cache.decodedBlocks - before).toBe(2);
});

it("takes a physical radius as physical, and a bare one as the coordinates are", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const count = (radius: ReturnType<typeof quantity>): number =>
    snapshot.region({ centre: quantity([6, 6, 6], "Mpc"), radius }).gas.length;
  expect(count(quantity(2000, "kpc", { comoving: false }))).toBe(count(quantity(2.5, "Mpc")));
  expect(count(quantity(2, "Mpc"))).toBeLessThan(count(quantity(2.5, "Mpc")));
});

it("puts each particle in exactly one of the boxes that tile the volume", async () => {
  const snapshot = await openSnapshot(fixture("initial-conditions.hdf5"));
  const slab = (x: number): number[] => {
    const [min, max] = [quantity([x, -Infinity, 0], ""), quantity([x + 4, Infinity, 8], "")];
    return [...snapshot.region({ min, max }).darkMatter.rowNumbers];
  };
  expect([slab(-2).length, new Set([...slab(-2), ...slab(2)]).size]).toEqual([32, 64]);
});

it("refuses a region that makes no sense, at once", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const [centre, radius] = [quantity([1, 1, 1], "Mpc"), quantity(1, "Mpc")];
  const cases: [unknown, RegExp][] = [
    [undefined, /expected \{ centre, radius \}/],
    [{ centre }, /received \{ centre \}/],
    [{ center: centre, radius }, /Did you mean "centre"/],
    [{ centre, radius: 1 }, /radius: expected a quantity/],
    [{ centre, radius: radius.neg() }, /non-negative/],
    [{ centre: radius, radius }, /centre to hold 3/],
    [{ centre: quantity([1, Number.NaN, 1], "Mpc"), radius }, /finite/],
    [{ centre, radius: quantity(1, "km/s") }, /dimensions differ/],
    [{ min: centre, max: centre.mul(0.5) }, /min is above max/],
  ];
  for (const [region, message] of cases) expect(() => snapshot.region(region as Region)).toThrow(message);
});

it("does not take zeros and ones, one a particle, for positions", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const flags = Int32Array.from(snapshot.gas.temperatures.gt(quantity(1e5, "K")).values);
  expect(() => snapshot.masked({ gas: flags })).toThrow(/look like flags.*Mask.from/);
  expect([...snapshot.masked({ gas: [1, 0, 1] }).gas.rowNumbers]).toEqual([1, 0, 1]);
});

it("ends a periodic box that is open on one side at the snapshot's face", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const [min, max] = [quantity([-Infinity, 7, -Infinity], "Mpc"), quantity([3, Infinity, Infinity], "Mpc")];
  const { values } = snapshot.gas.coordinates;
  const expected = snapshot.gas.rowNumbers.filter((row) => values[3 * row] < 3 && values[3 * row + 1] >= 7);
  expect(expected.length).toBeGreaterThan(100);
  expect(String(snapshot.region({ min, max }).gas.rowNumbers)).toBe(String(expected));
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fofAndCatalogue, fofIsSuperset, kde, knn, zsort } from "../../src/spatial/public";
import { uniformPoints } from "./conformance/clouds";
import { expectSame } from "./conformance/setting";

const BIG = 2n ** 63n + 1n;

describe("particle records", () => {
  it("are sorted whole, whatever their fields hold", async () => {
    const { particles, order } = await zsort(
      {
        pos: Float32Array.of(7, 7, 2, -0, 1).subarray(2),
        id: BigUint64Array.of(BIG, BIG + 1n, BIG + 2n),
        flags: Buffer.from([1, 2, 3, 4, 5, 6]),
        more: { name: ["a", "b", "c"], type: Int16Array.of(-1, -2, -3) },
        mass: 5,
      },
      { dim: 1 },
    );
    expect([...order]).toEqual([1, 2, 0]);
    expect(particles).toStrictEqual({
      pos: Float32Array.of(-0, 1, 2),
      id: BigUint64Array.of(BIG + 1n, BIG + 2n, BIG),
      flags: Buffer.from([3, 4, 5, 6, 1, 2]),
      more: { name: ["b", "c", "a"], type: Int16Array.of(-2, -3, -1) },
      mass: 5,
    });
  });

  it("are gathered at the neighbours, alone if nothing else is asked for", async () => {
    const gather = { id: BigUint64Array.of(BIG, 1n, 2n) };
    const found = await knn(Float64Array.of(9, 0, 1), { dim: 1, k: 2, outputs: [], gather });
    expect(found).toEqual({ gathered: { id: BigUint64Array.of(BIG, 2n, 1n, 2n, 2n, 1n) } });
  });

  it("are sorted and gathered alike when they are large enough for the native path", async () => {
    const pos = uniformPoints(150_001).subarray(3);
    const id = new BigUint64Array(150_000).map((_, row) => BIG + BigInt(row));
    const { particles, order } = await zsort({ pos, id });
    expectSame(
      particles.id,
      Array.from(order, (row) => id[row]),
    );
    expectSame(
      particles.pos,
      pos.map((_, i) => pos[3 * order[Math.floor(i / 3)] + (i % 3)]),
    );
    const { indices, gathered } = await knn(pos, { k: 2, gather: { id } });
    expectSame(
      gathered.id,
      Array.from(indices, (row) => id[row]),
    );
  });

  it("may lie in shared memory", async () => {
    const shared = new Float32Array(new SharedArrayBuffer(120));
    shared.set(uniformPoints(10));
    expect(await zsort(shared)).toEqual(await zsort(uniformPoints(10)));
  });
});

describe("the catalogue", () => {
  const pos = Float32Array.of(1, 2, 10, 20, 21, 22, 30, 31);
  const options = { dim: 1, linkingLength: 1, minGroupSize: 2 };

  it("keeps every particle, so offsets are not a running sum, and takes one mass for all", async () => {
    const { particles, catalogue } = await fofAndCatalogue({ pos, mass: 2.5 }, options);
    expect(particles).toEqual({ pos, mass: 2.5 });
    expect([[...catalogue.offset], [...catalogue.mass]]).toEqual([
      [0, 3, 6],
      [5, 7.5, 5],
    ]);
    expect(catalogue).not.toHaveProperty("comVel");
  });

  it("needs 20 members by default", async () => {
    const clumps = new Float32Array(39).fill(9, 19);
    expect([
      ...(await fofAndCatalogue({ pos: clumps }, { dim: 1, linkingLength: 1 })).catalogue.count,
    ]).toEqual([20]);
  });

  it("sorts every column by count or mass, with ties in z-order", async () => {
    const particles = { pos, vel: pos, mass: Float32Array.of(1, 1, 1, 1, 1, 1, 4, 4) };
    const byCount = (await fofAndCatalogue(particles, { ...options, sortBy: "count" })).catalogue;
    expect([[...byCount.offset], [...byCount.comVel]]).toEqual([
      [3, 0, 6],
      [21, 1.5, 30.5],
    ]);
    expect([...(await fofAndCatalogue(particles, { ...options, sortBy: "mass" })).catalogue.mass]).toEqual([
      8, 3, 2,
    ]);
  });
});

it("gives densities in grams as float64, where float32 would overflow", async () => {
  const options = { dim: 1, bandwidth: 2, kernel: "topHat", weights: Float64Array.of(4e40, 8e40) } as const;
  const { densities } = await kde(Float32Array.of(0, 1), options);
  expect([...densities].map((density) => density.toPrecision(12))).toEqual([
    "2.00000000000e+40",
    "1.00000000000e+40",
  ]);
});

it("fofIsSuperset agrees with a check of all pairs, for any kind of label", () => {
  const labelled = fc.record({ outer: fc.nat(1), inner: fc.nat(5), kept: fc.boolean() });
  const relabel = fc.constantFrom<(label: number) => number | bigint>(
    Number,
    (label) => -label / 2,
    (label) => BIG + BigInt(label),
  );
  fc.assert(
    fc.property(fc.array(labelled, { maxLength: 8 }), relabel, (points, name) => {
      const holds = (some: typeof points) =>
        some.every((a) => some.every((b) => a.inner !== b.inner || a.outer === b.outer));
      const [outer, inner] = [
        points.map((point) => name(point.outer)),
        points.map((point) => name(point.inner)),
      ];
      expect(fofIsSuperset(outer, inner)).toBe(holds(points));
      expect(fofIsSuperset(outer, inner, { mask: points.map(({ kept }) => kept) })).toBe(
        holds(points.filter(({ kept }) => kept)),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(() => fofIsSuperset([1], [1, 2])).toThrow("a value for each of 1 points");
});

it("fofIsSuperset refuses a NaN label, and is not misled by one that is masked out", () => {
  const inner = [50, Number.NaN, 60];
  expect(fofIsSuperset([1, 9, 2], inner, { mask: [1, 0, 1] })).toBe(true);
  expect(() => fofIsSuperset([1, 9, 2], inner)).toThrow("inner: row 1 is NaN");
});

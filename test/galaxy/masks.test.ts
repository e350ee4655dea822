import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import {
  type HaloCatalogue,
  openCaesar,
  openSoap,
  type RowSelection,
  standalone,
} from "../../src/catalogues/public";
import { type GalaxyParticles, openGalaxy, Rotation } from "../../src/galaxy/public";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { Mask } from "../../src/units/public";
import { idsOf, kms, mpc, nearest, TYPES } from "./helpers";

let snapshot: Snapshot;
let soap: HaloCatalogue;
beforeAll(async () => {
  [snapshot, soap] = [await openSnapshot(sampleData.snapshot), await openSoap(sampleData.soap)];
});

describe("masks", () => {
  it("compose in every form, in place or as copies", async () => {
    const step = fc.record({ form: fc.nat(4), every: fc.integer({ min: 1, max: 3 }), copies: fc.boolean() });
    const property = fc.asyncProperty(fc.array(step, { maxLength: 4 }), async (steps) => {
      let galaxy = await openGalaxy(snapshot, soap.halo(1));
      const whole = (await openGalaxy(snapshot, soap.halo(1))).gas;
      galaxy.gas.attach("Place", whole.masses.withValues(Float64Array.from(idsOf(whole).keys())));
      let kept = [...idsOf(whole).keys()];
      for (const { form, every, copies } of steps) {
        const flags = kept.map((_, i) => i % every === 0);
        const indices = [...kept.keys()].filter((i) => flags[i]);
        if (form === 4 && indices.length > 2) indices.reverse();
        const gas: RowSelection = [
          flags,
          Mask.from(flags),
          Uint8Array.from(flags, Number),
          { step: every },
          indices,
        ][form];
        expect(galaxy.gas.sphericalCoordinates.r.length).toBe(kept.length);
        galaxy = copies ? galaxy.masked({ gas }) : galaxy.maskParticles({ gas, stars: null });
        kept = indices.map((i) => kept[i]);
      }
      for (const name of ["ParticleIDs", "Velocities", "ElementMassFractions.Oxygen"]) {
        expect(galaxy.gas.field(name).values).toEqual(whole.field(name).select(kept).values);
      }
      expect(galaxy.gas.sphericalCoordinates.r.values).toEqual(
        whole.sphericalCoordinates.r.select(kept).values,
      );
      expect(galaxy.gas.field("Place").toArray()).toEqual(kept);
      expect(galaxy.stars.length).toBe(59);
    });
    await fc.assert(property, { seed: 4, numRuns: 25 });
  });

  it("take ranges as Array.slice does, and functions", async () => {
    const { stars } = await openGalaxy(snapshot, soap.halo(1));
    expect(idsOf(stars.masked({ start: -5, end: -1 }))).toEqual(idsOf(stars).slice(-5, -1));
    expect(idsOf(stars.masked({ start: 50, end: 1000 }))).toEqual(idsOf(stars).slice(50));
    // A plain object is one whichever context made it.
    expect(idsOf(stars.masked(runInNewContext("({ end: 3 })")))).toEqual(idsOf(stars).slice(0, 3));
    expect(stars.masked([]).coordinates.shape).toEqual([0, 3]);
    const above = stars.masked((set) => set.cartesianCoordinates.z.gt(mpc(0)));
    expect(above.length).toBe(stars.coordinates.toArray().filter((z, i) => i % 3 === 2 && z > 0).length);
  });

  it("leave copies, other galaxies and the snapshot alone", async () => {
    const stored = snapshot.stars.coordinates.values.slice();
    const galaxy = await openGalaxy(snapshot, soap.halo(1));
    const before = galaxy.stars.coordinates.values.slice();
    const copy = galaxy.copy();
    galaxy.maskParticles({ stars: [3] }).rotate(Rotation.fromEuler("x", 1));
    expect(copy.stars.coordinates.values).toEqual(before);
    expect((await openGalaxy(snapshot, soap.halo(1))).stars.coordinates.values).toEqual(before);
    expect(snapshot.stars.coordinates.values).toEqual(stored);
  });

  it("are refused clearly, and then none is applied", async () => {
    const galaxy = await openGalaxy(snapshot, soap.halo(1));
    const { length } = galaxy.gas;
    const mask = (stars: unknown) => () => galaxy.maskParticles({ gas: [0], stars: stars as RowSelection });
    expect(mask([true, false])).toThrow(/stars: the mask has length 2, but there are 59/);
    expect(mask([59])).toThrow(/index 59 is out of range; the 59 rows are 0 to 58/);
    expect(mask([0.5])).toThrow(/not a whole number/);
    expect(mask(Array(59).fill(1))).toThrow(/look like flags/);
    expect(mask({ stop: 3 })).toThrow(/Options: start, end, step/);
    expect(mask(galaxy.stars.masses)).toThrow(/expected a comparison/);
    expect(mask(galaxy.stars.coordinates.gt(mpc(0)))).toThrow(/one value a row/);
    expect(() => galaxy.maskParticles({ dark_matter: [0] } as never)).toThrow(/"darkMatter"/);
    expect(galaxy.gas.length).toBe(length);
  });
});

describe("regions", () => {
  function bruteForce(type: (typeof TYPES)[number], centre: number[], bounds: number[][]): string[] {
    const { values } = snapshot[type].coordinates;
    const isInside = (row: number): boolean =>
      bounds.every(([low, high], axis) => {
        const offset = nearest(values[3 * row + axis] - centre[axis], 12.5);
        return offset >= low && offset <= high;
      });
    return idsOf(snapshot[type]).filter((_, row) => isInside(row));
  }

  it("hold exactly the particles within the offsets, across the box's edges", async () => {
    const [centre, unlimited] = [
      [12.3, -0.2, 6],
      [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY],
    ];
    const halfOpen = [[4, Infinity], [-Infinity, -3], unlimited];
    const forms: [number | number[] | number[][], number[][]][] = [
      [1.3, Array(3).fill([-1.3, 1.3])],
      [
        [1, 2, 0.5],
        [
          [-1, 1],
          [-2, 2],
          [-0.5, 0.5],
        ],
      ],
      [
        [[0.1, 2], [-1, 0.5], unlimited],
        [[0.1, 2], [-1, 0.5], unlimited],
      ],
      [halfOpen, halfOpen],
    ];
    for (const [offsets, bounds] of forms) {
      const halo = standalone({
        centre: mpc(centre),
        velocityCentre: kms([0, 0, 0]),
        spatialOffsets: mpc(offsets),
      });
      const galaxy = await openGalaxy(snapshot, halo);
      expect(galaxy.gas.length).toBeGreaterThan(20);
      for (const type of TYPES) expect(idsOf(galaxy[type])).toEqual(bruteForce(type, centre, bounds));
    }
  });

  it("are the whole box for a standalone halo without offsets", async () => {
    const galaxy = await openGalaxy(
      snapshot,
      standalone({ centre: mpc([1, 1, 1]), velocityCentre: kms([0, 0, 0]) }),
    );
    expect(idsOf(galaxy.stars)).toEqual(idsOf(snapshot.stars));
  });

  it("hold every member when there is no mask, and boundOnlyMask finds them again", async () => {
    const caesar = await openCaesar(sampleData.caesar, { groupType: "halo", rescaleVelocities: true });
    for (const [catalogue, index] of [
      [soap, 17],
      [soap, 1],
      [caesar, 3],
      [caesar, 16],
    ] as const) {
      const bound = await openGalaxy(snapshot, catalogue.halo(index));
      const all = await openGalaxy(snapshot, catalogue.halo(index, { extraMask: null }));
      expect(all.darkMatter.length).toBeGreaterThan(bound.darkMatter.length);
      all.maskParticles(all.boundOnlyMask());
      for (const type of TYPES) expect(idsOf(all[type])).toEqual(idsOf(bound[type]));
    }
  });

  it("cut the members when offsets are given", async () => {
    const members = idsOf((await openGalaxy(snapshot, soap.halo(17))).darkMatter);
    const halo = soap.halo(17, { spatialOffsets: mpc(0.05) });
    const inside = bruteForce("darkMatter", halo.centre.toArray(), Array(3).fill([-0.05, 0.05]));
    const cut = idsOf((await openGalaxy(snapshot, halo)).darkMatter);
    expect(cut).toEqual(members.filter((id) => inside.includes(id)));
    expect(cut.length).toBeLessThan(members.length);
  });

  it("are what a custom mask selects from, once they are centred", async () => {
    const all = await openGalaxy(snapshot, soap.halo(1, { extraMask: null }));
    const near = (set: GalaxyParticles): Mask => set.sphericalCoordinates.r.lt(mpc(0.05));
    const custom = await openGalaxy(snapshot, soap.halo(1, { extraMask: { gas: [2, 0], stars: near } }));
    expect(idsOf(custom.gas)).toEqual([2, 0].map((i) => idsOf(all.gas)[i]));
    expect(idsOf(custom.stars)).toEqual(idsOf(all.stars.masked(near)));
    expect(custom.darkMatter.length).toBe(all.darkMatter.length);
  });

  it("respect a masked snapshot, and carry its attached fields", async () => {
    const young = snapshot.masked({ stars: snapshot.stars.field("BirthScaleFactors").gt(0.5) });
    young.stars.attach("Copy", young.stars.particleIds);
    const { stars } = await openGalaxy(young, soap.halo(1));
    const members = (await openGalaxy(snapshot, soap.halo(1))).stars;
    expect(idsOf(stars)).toEqual(idsOf(members.masked(members.field("BirthScaleFactors").gt(0.5))));
    expect(stars.length).toBeGreaterThan(0);
    expect(stars.field("Copy").values).toEqual(stars.particleIds.values);
  });

  it("are refused if they make no sense", () => {
    const base = { centre: mpc([1, 1, 1]), velocityCentre: kms([0, 0, 0]) };
    expect(() => standalone({ ...base, spatialOffsets: mpc(-1) })).toThrow(/is empty/);
    expect(() => standalone({ ...base, spatialOffsets: mpc([1, 2]) })).toThrow(/3 x 2/);
    expect(() => standalone({ ...base, extraMask: "boundOnly" as never })).toThrow(/no members/);
    expect(() => standalone({ centre: base.centre } as never)).toThrow(/velocityCentre/);
    expect(() => soap.halo(0, { extraMask: "bound_only" as never })).toThrow(/"boundOnly"/);
  });
});

it("reads six offsets in one list as 3 x 2 bounds", async () => {
  const spatialOffsets = mpc([-1, 2, -0.5, 1, 0, 3]);
  const place = { centre: mpc([8.3, 0.2, 6]), velocityCentre: kms([0, 0, 0]) };
  const [flat, rows] = await Promise.all(
    [spatialOffsets, spatialOffsets.reshape([3, 2])].map((offsets) =>
      openGalaxy(snapshot, standalone({ ...place, spatialOffsets: offsets })),
    ),
  );
  expect(flat.gas.length).toBeGreaterThan(20);
  expect(idsOf(flat.gas)).toEqual(idsOf(rows.gas));
});

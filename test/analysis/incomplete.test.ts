// Regions, cut-outs and sub-samples: a result is the whole snapshot's, or it comes with a warning or an error.
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { type Hdf5Writer, openHdf5 } from "../../src/hdf5";
import {
  type CosmoArray,
  densityProfile,
  enclosedMassProfile,
  findHaloes,
  findSubhaloes,
  halfMassRadius,
  massFunction,
  maximumCircularVelocity,
  meanProfile,
  openGalaxy,
  openSnapshot,
  openSwiftFof,
  openVelociraptor,
  plot,
  potentialMinimum,
  Rotation,
  type Snapshot,
  sampleData,
  shape,
  smoothingLengths,
  sphDensities,
  sphericalOverdensity,
  sphProjection,
  sphSlice,
  surfaceDensityProfile,
} from "../../src/index";
import { allRows, atRows, editedSample, seeded } from "../fixtures/edited-sample";
import { folderForFile } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { expectClose, idsOf, mpc, TYPES } from "../galaxy/helpers";

const GROUPS = ["PartType0", "PartType1", "PartType4", "PartType5"];
const NUMBERS = [0, 1, 4, 5];
const UNREAD = /Temperatures|Birth|Initial|Smoothing|Densities|Energies|Rates|Pressures/;
const folder = folderForFile();
const whole = await openSnapshot(sampleData.snapshot);
const groups = await openSwiftFof(sampleData.fof);
/** This group crosses the box's edge. R200c is about 0.2 Mpc. */
const HALO = 4;
const centre = potentialMinimum(
  whole.region({ centre: groups.halo(HALO).centre, radius: mpc(0.4) }).darkMatter,
);
const cube = (halfWidth: number): Snapshot => whole.region({ centre, halfWidth: mpc(halfWidth) });
const wholeMass = sphericalOverdensity(whole, { centre }).mass.value;

async function reopened(snapshot: Snapshot, name: string): Promise<Snapshot> {
  const fields = ["Coordinates", "Masses", "Velocities", "ParticleIDs", "FOFGroupIDs"];
  await snapshot.save(join(folder, name), { fields, compress: false });
  return openSnapshot(join(folder, name));
}

const byType = (counts: number[]): BigInt64Array =>
  BigInt64Array.from({ length: 7 }, (_, type) => BigInt(counts[NUMBERS.indexOf(type)] ?? 0));

/** A copy with only some rows, and a header that counts them. */
function cutTo(rows: ArrayLike<number>[], name: string, header: object, without?: RegExp): Promise<Snapshot> {
  const counts = byType(rows.map(({ length }) => length));
  const finish = (out: Hdf5Writer) =>
    out.attributes("Header", {
      NumPart_ThisFile: counts,
      NumPart_Total: counts,
      TotalNumberOfParticles: counts,
      ...header,
    });
  return editedSample({
    values: atRows(Object.fromEntries(GROUPS.map((group, i) => [group, rows[i]]))),
    without: new RegExp([UNREAD, without].flatMap((pattern) => pattern?.source ?? []).join("|")),
    to: join(folder, name),
    finish,
  }).then((path) => openSnapshot(path));
}

/** As swiftsimio cuts: whole cells, with the others emptied and the header's totals left alone. */
async function cellsAround(halfWidth: number): Promise<Snapshot> {
  const file = await openHdf5(sampleData.snapshot);
  const rows = TYPES.map((type) =>
    whole[type].source.candidateRows({ centre, halfWidth: mpc(halfWidth) }).toList(),
  );
  const tables: Record<string, BigInt64Array> = {};
  for (const [i, group] of GROUPS.entries()) {
    const [starts, counts] = ["OffsetsInFile", "Counts"].map((name) =>
      file.dataset(`Cells/${name}/${group}`).read(),
    );
    const kept = Array.from(rows[i]);
    const at = (cell: number): number => kept.indexOf(Number(starts[cell]));
    tables[`/Cells/Counts/${group}`] = BigInt64Array.from(allRows(counts.length), (cell) =>
      BigInt(at(cell) < 0 ? 0 : counts[cell]),
    );
    tables[`/Cells/OffsetsInFile/${group}`] = BigInt64Array.from(allRows(counts.length), (cell) =>
      BigInt(Math.max(0, at(cell))),
    );
  }
  const read = atRows(Object.fromEntries(GROUPS.map((group, i) => [group, rows[i]])));
  const path = await editedSample({
    values: (data) => tables[data.path] ?? read(data),
    without: UNREAD,
    to: join(folder, "cells.hdf5"),
    finish: (out) =>
      out.attributes("Header", {
        NumPart_ThisFile: byType(rows.map(({ length }) => length)),
        OutputType: "VolumeSubset",
      }),
  });
  return openSnapshot(path);
}

const cells = await cellsAround(0.5);
const PARTS: [string, Snapshot][] = [
  ["a cube", cube(0.5)],
  ["a sphere", whole.region({ centre, radius: mpc(0.5) })],
  ["a region of a region", cube(3).region({ centre, radius: mpc(0.5) })],
  ["a saved cube", await reopened(cube(0.5), "cube.hdf5")],
  [
    "a saved sphere, saved again",
    await reopened(await reopened(whole.region({ centre, radius: mpc(0.5) }), "a.hdf5"), "b.hdf5"),
  ],
  ["whole cells", cells],
  ["whole cells, saved", await reopened(cells, "cells-again.hdf5")],
];
const inside = { centre, range: [mpc(0.05), mpc(0.499)] as [CosmoArray, CosmoArray], bins: 5 };
const thin = (set: { length: number }): CosmoArray => mpc(new Array(set.length).fill(0.01));
const beyond = { ...inside, range: [mpc(0.05), mpc(4)] as [CosmoArray, CosmoArray] };

describe.each(PARTS)("%s", (_, part) => {
  it("gives the whole snapshot's results inside it, in silence", async () => {
    const warnings = captureWarnings();
    expect(sphericalOverdensity(part, { centre }).mass.value / wholeMass).toBeCloseTo(1, 12);
    expect(densityProfile(part, inside).values.toArray()).toEqual(
      densityProfile(whole, inside).values.toArray(),
    );
    const { edges, counts } = densityProfile(part.darkMatter, { centre });
    expect(counts).toEqual(densityProfile(whole.darkMatter, { centre, bins: edges }).counts);
    const halo = groups.halo(HALO, { spatialOffsets: mpc(0.1) });
    expect(idsOf((await openGalaxy(part, halo)).stars)).toEqual(idsOf((await openGalaxy(whole, halo)).stars));
    await sphProjection(part.darkMatter, { resolution: 8 });
    const view = { centre, width: mpc(1), resolution: 8, smoothingLengths: thin };
    await sphProjection(part.darkMatter, { ...view, depth: mpc(1) });
    await sphProjection(part.darkMatter, { ...view, centre: centre.add(mpc([0, 0, 3])), width: mpc(0.8) });
    await sphSlice(part.darkMatter, view);
    expect(warnings()).toEqual([]);
  });

  it("says when a result runs past it", async () => {
    const warnings = captureWarnings();
    expect(() => sphericalOverdensity(part, { centre, threshold: "0.5m" })).toThrow(/reaches beyond/);
    expect(() => sphericalOverdensity([part.darkMatter], { centre, threshold: "0.5m" })).toThrow(
      /reaches beyond/,
    );
    const far = { centre, radius: mpc(4) };
    const calls = [
      () => densityProfile(part, beyond),
      () => surfaceDensityProfile(part, beyond),
      () => enclosedMassProfile(part, beyond),
      () => meanProfile(part.darkMatter, { ...beyond, field: "Masses" }),
      () => halfMassRadius(part, far),
      () => maximumCircularVelocity(part, far),
      () => shape(part.darkMatter, far),
      () => sphProjection(part.darkMatter, { centre, width: mpc(8), resolution: 8 }),
      () => sphProjection(part.darkMatter, { centre, depth: mpc(8), resolution: 8 }),
      () => sphProjection(part.darkMatter, { centre: centre.add(mpc([6, 6, 0])), width: mpc(0.9) }),
      () => sphSlice(part.darkMatter, { centre: centre.add(mpc([0, 0, 6])), width: mpc(0.9) }),
      () => smoothingLengths(part.darkMatter),
      () => sphDensities(part.darkMatter),
      () => openGalaxy(part, groups.halo(HALO, { extraMask: null, spatialOffsets: mpc(4) })),
    ];
    for (const [i, call] of calls.entries()) {
      await call();
      expect(warnings().length, String(call)).toBe(i + 1);
    }
  });
});

it("draws a slab or a whole cube in silence, and warns across the slab", async () => {
  const warnings = captureWarnings();
  const { gas } = whole.region({ centre, halfWidth: mpc([2, 0.5, 0.1]) });
  await sphProjection(gas, { centre, width: mpc([4, 1]), depth: mpc(0.2), resolution: 8 });
  await sphProjection(cube(0.5).gas, { width: mpc(1), resolution: 8 });
  expect(warnings()).toEqual([]);
  await sphProjection(gas, { centre, width: mpc([4, 1]), axis: "y", resolution: 8 });
  expect(warnings()).toHaveLength(1);
});

describe("a galaxy", () => {
  it("warns of an image only if the width that was given is wider than its box", async () => {
    const warnings = captureWarnings();
    const galaxy = await openGalaxy(whole, groups.halo(HALO, { extraMask: null, spatialOffsets: mpc(0.1) }));
    galaxy.rotate(Rotation.fromRotationVector([0.3, 0.5, 0.7]));
    await sphProjection(galaxy.gas, { width: mpc(0.2), resolution: 8 });
    await plot.image(galaxy.gas, { resolution: 8 });
    await plot.composite([galaxy.gas, galaxy.darkMatter], { resolution: 8 });
    await sphProjection((await openGalaxy(whole, groups.halo(HALO))).gas, { width: mpc(4), resolution: 8 });
    expect(warnings()).toEqual([]);
    await plot.image(galaxy.gas, { width: mpc(0.4), resolution: 8 });
    expect(warnings()).toHaveLength(1);
  });

  it("of everything in a box ends its default profile at the faces, however it is turned", async () => {
    const warnings = captureWarnings();
    const galaxy = await openGalaxy(whole, groups.halo(HALO, { extraMask: null, spatialOffsets: mpc(1) }));
    galaxy.rotate(Rotation.fromRotationVector([0.3, 0.5, 0.7])).translate(mpc([0.1, 0, 0]));
    const { edges, counts } = densityProfile(galaxy.darkMatter);
    expect(edges.max().value).toBeGreaterThan(0.9);
    expect(counts).toEqual(densityProfile(whole.darkMatter, { centre: galaxy.centre, bins: edges }).counts);
    expect(warnings()).toEqual([]);
  });

  it("says how many of its members a region or a cut-out lacks, and is refused if it has none", async () => {
    const warnings = captureWarnings();
    const small = cube(0.1);
    const all = groups.halo(HALO).get("Sizes").value;
    for (const part of [small, await reopened(small, "small.hdf5")]) {
      const galaxy = await openGalaxy(part, groups.halo(HALO));
      const count = TYPES.reduce((sum, type) => sum + galaxy[type].length, 0);
      expect(warnings().at(-1)).toContain(`only ${count} of the ${all} members`);
    }
    expect(warnings()).toHaveLength(2);
    await expect(openGalaxy(cells, groups.halo(0))).rejects.toThrow(/none of SWIFT FOF halo 0/);
  });

  it("inside a cut-out has all its members, by label or by ID", async () => {
    const warnings = captureWarnings();
    const part = await reopened(cube(1.5), "large.hdf5");
    const listed = (await openVelociraptor(sampleData.velociraptor)).haloes();
    const [nearest] = listed.sort(
      (a, b) => a.centre.sub(centre).norm().value - b.centre.sub(centre).norm().value,
    );
    for (const halo of [groups.halo(HALO), (await findHaloes(whole)).halo(HALO), nearest])
      expect(idsOf((await openGalaxy(part, halo)).darkMatter)).toEqual(
        idsOf((await openGalaxy(whole, halo)).darkMatter),
      );
    expect(warnings()).toEqual([]);
  });
});

it("neighbours well inside a region are the whole snapshot's, as its warning says", async () => {
  const warnings = captureWarnings();
  const part = whole.region({ centre, radius: mpc(1) }).darkMatter;
  const lengths = (await smoothingLengths(part)).toArray();
  expect(warnings()[0]).toMatch(/further inside than 1.94 smoothing lengths are right/);
  const wanted = (await smoothingLengths(whole.darkMatter)).select(part.rowNumbers).toArray();
  const core = whole.region({ centre, radius: mpc(0.5) }).darkMatter.particleIds;
  const rows = Array.from(part.particleIds.isIn(core).indices()).filter((row) => 1.94 * lengths[row] < 0.5);
  expect(rows.length).toBeGreaterThan(100);
  expectClose(
    rows.map((row) => lengths[row]),
    rows.map((row) => wanted[row]),
    1e-12,
  );
});

describe("the finder", () => {
  it("warns of haloes at a region's edge, and of none that are inside it", async () => {
    const warnings = captureWarnings();
    await findHaloes(cube(0.15));
    expect(warnings()).toEqual([expect.stringMatching(/1 of the 1 haloes.*edge/)]);
    const lone = await findHaloes(cube(0.8), { minGroupSize: 300 });
    expect(lone.column("Sizes").toArray()).toEqual([groups.halo(HALO).get("Sizes").value]);
    expect(warnings()).toHaveLength(1);
  });

  it("for subhaloes does so too, and leaves an overdensity that passes the edge uncomputed", async () => {
    const warnings = captureWarnings();
    const name = "SO/200_crit/TotalMass";
    const cut = await findSubhaloes(cube(0.12));
    expect(warnings()).toEqual([expect.stringMatching(/haloes.*edge/)]);
    expect(cut.halo(0).isComputed(name)).toBe(false);
    expect(() => massFunction(cut)).toThrow(/only part of their box/);
    const halo = (await findSubhaloes(cube(0.8))).halo(0);
    const { mass } = sphericalOverdensity(whole, { centre: halo.centre });
    expect(halo.get(name).like(mass).value / mass.value).toBeCloseTo(1, 5);
  });

  it("gives a region's haloes no mass function over the whole box, also once they are written", async () => {
    captureWarnings();
    const haloes = await findHaloes(cube(3));
    await haloes.write(join(folder, "groups.hdf5"));
    for (const catalogue of [haloes, await openSwiftFof(join(folder, "groups.hdf5"))]) {
      expect(() => massFunction(catalogue)).toThrow(/only part of their box/);
      const { values, counts, edges } = massFunction(catalogue, { volume: mpc(6).pow(3), bins: 1 });
      const [low, high] = edges.toArray();
      expect(values.values[0] * Math.log10(high / low) * 216).toBeCloseTo(counts[0], 9);
    }
  });
});

describe("a sub-sample", async () => {
  const random = seeded(3);
  const rows = TYPES.map((type) =>
    allRows(whole[type].length).filter(() => type !== "darkMatter" || random() < 0.5),
  );
  const header = { OutputType: "SubSampled", SubSampleFractions: Float32Array.of(1, 0.5, 1, 1, 1, 1, 1) };
  const half = await cutTo(rows, "half.hdf5", header, /Cells/);

  it("is known as one, also in a region and once saved", async () => {
    const warnings = captureWarnings();
    for (const part of [half, await reopened(half.region({ centre, radius: mpc(2) }), "half-again.hdf5")]) {
      expect(() => sphericalOverdensity(part, { centre })).toThrow(/50% of the darkMatter/);
      const before = warnings().length;
      densityProfile(part.stars, inside);
      expect(warnings()).toHaveLength(before);
      densityProfile(part.darkMatter, inside);
      maximumCircularVelocity(part, { centre, radius: mpc(0.3) });
      await openGalaxy(part, groups.halo(HALO));
      await findHaloes(part);
      expect(
        warnings()
          .slice(before, before + 4)
          .join("\n"),
      ).toMatch(/sub-sample.*\n.*sub-sample.*\n.*members.*\n.*sub-sample/);
    }
  });

  it("gives an estimate by the remedy that it names", () => {
    const { boxSize, cosmology } = half.metadata;
    const parts = TYPES.map((type) => {
      const { coordinates, masses } = half[type];
      return { coordinates, masses: masses.div(type === "darkMatter" ? 0.5 : 1), boxSize };
    });
    const { mass } = sphericalOverdensity(parts, {
      centre,
      threshold: cosmology?.criticalDensity().mul(200),
    });
    // Some 250 particles remain, so this is about two standard deviations.
    expect(Math.abs(mass.value / wholeMass - 1)).toBeLessThan(0.15);
  });
});

it("a masked snapshot is known as one, also once saved, though its profiles are the user's own choice", async () => {
  const warnings = captureWarnings();
  const masked = whole.masked({
    darkMatter: allRows(whole.darkMatter.length).filter((row) => row % 2 === 0),
  });
  for (const [i, part] of [masked, await reopened(masked, "masked.hdf5")].entries()) {
    densityProfile(part, inside);
    sphericalOverdensity([part.darkMatter], { centre });
    expect(warnings()).toHaveLength(2 * i);
    sphericalOverdensity(part, { centre });
    await findHaloes(part);
    expect(warnings().slice(2 * i)).toEqual(
      new Array(2).fill(expect.stringMatching(/darkMatter were left out/)),
    );
  }
});

it.each([
  ["its old cell counts", undefined],
  ["its lack of mass", /Cells/],
])("a file that was cut by hand gives itself away by %s", async (_, without) => {
  const part = await cutTo(
    TYPES.map((type) => cube(1)[type].rowNumbers),
    `by-hand-${!without}.hdf5`,
    {},
    without,
  );
  const warnings = captureWarnings();
  expect(sphericalOverdensity(part, { centre }).mass.value / wholeMass).toBeCloseTo(1, 12);
  densityProfile(part, inside);
  await findHaloes(part);
  expect(warnings()).toEqual(new Array(3).fill(expect.stringMatching(/does not say which volume/)));
});

// Old, moved, split, incomplete and mismatched catalogues, all made from the sample.
import { copyFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { RowRanges } from "../../src/arrays/rows";
import { type Halo, openCaesar, openSoap, openSwiftFof, openVelociraptor } from "../../src/catalogues/public";
import { openGalaxy } from "../../src/galaxy/public";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { scratchCopy, scratchFolder } from "../fixtures/paths";
import { idsOf, TYPES } from "../galaxy/helpers";
import { rewritten } from "./rewrite";

const MEMBERSHIP = join(dirname(sampleData.soap), "membership_0003.hdf5");
const CAESAR = { groupType: "halo", rescaleVelocities: true } as const;

let snapshot: Snapshot;
beforeAll(async () => {
  snapshot = await openSnapshot(sampleData.snapshot);
});

async function members(halo: Halo, from: Snapshot | string = snapshot): Promise<string[][]> {
  const galaxy = await openGalaxy(from, halo);
  return TYPES.map((type) => idsOf(galaxy[type]));
}
const without = (pattern: RegExp) => (path: string) => (pattern.test(path) ? undefined : path);

describe("SOAP membership", () => {
  it("is read from pieces, named by any one of them or by all", async () => {
    const folder = scratchFolder();
    const pieces = [0, 1, 2].map((piece) => join(folder, `members.${piece}.hdf5`));
    for (const [piece, to] of pieces.entries()) {
      const cut = (length: number, n: number): number => Math.floor((length * n) / 3);
      await rewritten(MEMBERSHIP, {
        to,
        values: (data) => data.read(RowRanges.from([[cut(data.length, piece), cut(data.length, piece + 1)]])),
        finish: (out) => out.attributes("Header", { NumFilesPerSnapshot: 3 }),
      });
    }
    const expected = await members((await openSoap(sampleData.soap)).halo(17));
    const open = async (membership: string | string[]) =>
      members((await openSoap(sampleData.soap, { membership })).halo(17));
    expect(await open(pieces[1])).toEqual(expected);
    expect(await open(pieces)).toEqual(expected);
    await expect(open(pieces.slice(1))).rejects.toThrow(/labels 18668 gas particles.*has 28001/);
    rmSync(pieces[2]);
    await expect(open(pieces[0])).rejects.toThrow(/there is no .*members\.2\.hdf5/);
  });

  it("is not needed for properties or an unmasked region, and is named when it is missing", async () => {
    const catalogue = await openSoap(scratchCopy(sampleData.soap));
    expect((await members(catalogue.halo(1, { extraMask: null })))[2].length).toBeGreaterThanOrEqual(59);
    await expect(members(catalogue.halo(1))).rejects.toThrow(/membership_0003\.hdf5.*\{ membership \}/);
  });
});

describe("Velociraptor's files", () => {
  const copyOfBase = (): string => join(scratchCopy(dirname(sampleData.velociraptor)), "halos");

  it("can be named one by one", async () => {
    const base = copyOfBase();
    copyFileSync(`${base}.properties`, `${base}.props`);
    for (const kind of ["properties", "catalog_parttypes"]) rmSync(`${base}.${kind}`);
    const catalogue = await openVelociraptor({
      properties: `${base}.props`,
      catalogGroups: `${base}.catalog_groups`,
    });
    expect(await members(catalogue.halo(99))).toEqual(
      await members((await openVelociraptor(sampleData.velociraptor)).halo(99)),
    );
  });

  it("are named when they are missing", async () => {
    const base = copyOfBase();
    rmSync(`${base}.catalog_particles`);
    await expect(members((await openVelociraptor(base)).halo(0))).rejects.toThrow(
      /halos\.catalog_particles: no such file/,
    );
    await expect(openVelociraptor(`${base}x`)).rejects.toThrow(/halosx\.properties: no such file/);
  });
});

it("an old Caesar file has dlist, no radii, and perhaps no black holes", async () => {
  const dropped = without(/global_lists|galaxy_data|dicts\/|lists\/bhlist|parameters/);
  const old = await rewritten(sampleData.caesar, {
    rename: (path) => dropped(path)?.replace("dmlist", "dlist"),
  });
  const catalogue = await openCaesar(old, CAESAR);
  const expected = await members((await openCaesar(sampleData.caesar, CAESAR)).halo(3));
  expect(await members(catalogue.halo(3))).toEqual(expected.with(3, []));
  const region = await members(catalogue.halo(3, { extraMask: null }));
  expect(expected[1].filter((id) => !region[1].includes(id))).toEqual([]);
  expect(region[1].length).toBeLessThan(snapshot.darkMatter.length / 4);
  expect((await openCaesar(old, { groupType: "galaxy" })).length).toBe(0);
});

it("a Caesar galaxy's dust is not taken for dark matter", async () => {
  const dropped = without(/global_lists|dicts\/|parameters/);
  const dusty = await rewritten(sampleData.caesar, {
    rename: (path) => dropped(path)?.replace("/glist", "/dlist"),
  });
  const found = await members((await openCaesar(dusty, { ...CAESAR, groupType: "galaxy" })).halo(0));
  expect(found.map(({ length }) => length)).toEqual([0, 0, 672, 2]);
});

it("an old FOF file has no radii", async () => {
  const [old, whole] = [
    await openSwiftFof(await rewritten(sampleData.fof, { rename: without(/Radii/) })),
    await openSwiftFof(sampleData.fof),
  ];
  for (const index of [0, 4, 56])
    expect(await members(old.halo(index))).toEqual(await members(whole.halo(index)));
});

describe("a catalogue of another snapshot is refused", () => {
  const withHeader = async (attributes: Record<string, number | number[]>): Promise<Halo> => {
    const path = await rewritten(sampleData.fof, {
      rename: without(/Parameters|Constants/),
      finish: (out) => out.attributes("Header", attributes),
    });
    return (await openSwiftFof(path)).halo(0);
  };

  it("by its scale factor, though not for rounding, and by its box", async () => {
    await expect(members(await withHeader({ "Scale-factor": 0.80001 }))).rejects.toThrow(
      /scale factor is 0.80001, and the snapshot's is 0.8/,
    );
    expect((await members(await withHeader({ "Scale-factor": 0.8000009 }))).flat()).toHaveLength(7765);
    await expect(members(await withHeader({ BoxSize: [25, 25, 25] }))).rejects.toThrow(/box size/);
  });

  it("by its members, if the particles are in another order or unlabelled", async () => {
    const shuffled = await rewritten(sampleData.snapshot, {
      rename: without(/Cells|Parameters|Particles$|FOFGroupIDs|Fractions/),
      values: (data) =>
        data.read(Array.from({ length: data.length }, (_, i) => (i * 7919 + 11) % data.length)),
    });
    const caesar = await openCaesar(sampleData.caesar, CAESAR);
    await expect(members(caesar.halo(5), shuffled)).rejects.toThrow(/in another order/);
    await expect(members((await openSwiftFof(sampleData.fof)).halo(0), shuffled)).rejects.toThrow(
      /no FOFGroupIDs/,
    );
    await expect(members((await openSoap(sampleData.soap)).halo(1), shuffled)).rejects.toThrow(
      /another snapshot/,
    );
    const byId = (await openVelociraptor(sampleData.velociraptor)).halo(5);
    expect((await members(byId, shuffled)).flat().sort()).toEqual((await members(byId)).flat().sort());
  });
});

it("each opener refuses the other formats", async () => {
  await expect(openSoap(sampleData.fof)).rejects.toThrow(/not a SOAP catalogue/);
  await expect(openSwiftFof(sampleData.snapshot)).rejects.toThrow(/not a SWIFT FOF catalogue/);
  await expect(openCaesar(sampleData.soap, CAESAR)).rejects.toThrow(/not a Caesar catalogue/);
  await expect(openCaesar(sampleData.caesar, { groupType: "galaxies" as never })).rejects.toThrow(
    /"halo", "galaxy"/,
  );
});

it("gives a young halo the same age as its column does, where Velociraptor converted ages to Gyr", async () => {
  const properties = await rewritten(`${sampleData.velociraptor}.properties`, {
    values(dataset) {
      if (dataset.path !== "/tage_star") return dataset.read();
      return new Float64Array(dataset.length).fill(0.5).fill(6, 1);
    },
    finish: (out) => out.attributes("/", { Stellar_age_unit_to_yr: 1e9 }),
  });
  const catalogue = await openVelociraptor(properties);
  expect(catalogue.halo(0).get("tage_star").to("Gyr").value).toBe(0.5);
  expect(catalogue.column("tage_star").slice(0, 2).to("Gyr").toArray()).toEqual([0.5, 6]);
});

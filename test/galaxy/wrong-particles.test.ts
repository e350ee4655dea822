import { copyFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import {
  findHaloes,
  findSubhaloes,
  type Galaxy,
  HaloCatalogue,
  mapGalaxies,
  openCaesar,
  openGalaxy,
  openSnapshot,
  openSoap,
  sampleData,
} from "../../src/index";
import { rewritten } from "../catalogues/rewrite";
import { atRows, editedSample, shuffledInCells } from "../fixtures/edited-sample";
import { folderForFile, scratchFolder } from "../fixtures/paths";
import { idsOf, TYPES } from "./helpers";

const GROUPS = ["PartType0", "PartType1", "PartType4", "PartType5"];
const memberIds = (galaxy: Galaxy): string[][] => TYPES.map((type) => idsOf(galaxy[type]).sort());
const order = atRows(await shuffledInCells(GROUPS));
const mixed = await editedSample({ values: order, to: join(folderForFile(), "mixed.hdf5") });
const sample = await openSnapshot(sampleData.snapshot);

/** How many of every fifth halo open on a snapshot. */
async function opened(catalogue: HaloCatalogue, path: string): Promise<number> {
  const snapshot = await openSnapshot(path);
  let count = 0;
  for (const halo of catalogue.haloes({ step: 5 })) {
    await openGalaxy(snapshot, halo).then(
      () => count++,
      (error) =>
        expect(error.message).toMatch(/another snapshot.*Open the snapshot that the catalogue was made from/),
    );
  }
  return count;
}

describe("a catalogue that lists rows refuses particles mixed within their cells", () => {
  it.each(["halo", "galaxy"] as const)("Caesar's %s table, with or without its radii", async (groupType) => {
    const old = await rewritten(sampleData.caesar, {
      rename: (path) => (/dicts\/(?!masses.total)|global_lists/.test(path) ? undefined : path),
    });
    for (const path of [sampleData.caesar, old]) {
      const catalogue = await openCaesar(path, { groupType, rescaleVelocities: true });
      expect(await opened(catalogue, mixed)).toBe(0);
      expect(await opened(catalogue, sampleData.snapshot)).toBe(Math.ceil(catalogue.length / 5));
    }
  });

  it("SOAP's membership files", async () => {
    const catalogue = await openSoap(sampleData.soap);
    expect(await opened(catalogue, mixed)).toBe(0);
  });

  it("SOAP's virtual snapshot, once its source has been rewritten", async () => {
    const virtual = await editedSample(
      { values: (data) => (data.path.endsWith("_bound") ? data.read() : order(data)) },
      sampleData.soapSnapshot,
    );
    await expect(openGalaxy(virtual, (await openSoap(sampleData.soap)).halo(5))).rejects.toThrow(
      /another order/,
    );
  });

  it("when only one type was mixed", async () => {
    const path = await editedSample({ values: atRows(await shuffledInCells(["PartType0"])) });
    const catalogue = await openCaesar(sampleData.caesar, { groupType: "halo", rescaleVelocities: true });
    const snapshot = await openSnapshot(path);
    for (const halo of catalogue.haloes(catalogue.column("ngas").gt(5)).filter((_, i) => i % 5 === 0))
      await expect(openGalaxy(snapshot, halo)).rejects.toThrow(/another order/);
  });

  it("a format that names its first member, though that is still among the rows", async () => {
    const { particleIds, coordinates } = sample.darkMatter;
    const catalogue = new HaloCatalogue({
      format: "listed",
      length: 1,
      columnNames: [],
      column: () => particleIds,
      centre: () => ({ position: coordinates.at(0) }),
      members: (_, type) =>
        type === "darkMatter"
          ? { rows: Array.from({ length: sample.darkMatter.length }, (_, row) => row) }
          : undefined,
      rowEvidence: () => ({ memberId: BigInt(particleIds.values[0]) }),
    });
    expect([await opened(catalogue, sampleData.snapshot), await opened(catalogue, mixed)]).toEqual([1, 0]);
  });
});

describe("haloes that were found here", () => {
  it("have the same members in a copy in another order", async () => {
    const haloes = (await findHaloes(sample)).haloes({ step: 4 });
    expect(await mapGalaxies(mixed, haloes, memberIds)).toEqual(await mapGalaxies(sample, haloes, memberIds));
  });

  it("do so as subhaloes", async () => {
    const subhaloes = (await findSubhaloes(sample)).haloes({ step: 10 });
    expect(await mapGalaxies(mixed, subhaloes, memberIds)).toEqual(
      await mapGalaxies(sample, subhaloes, memberIds),
    );
  });

  it("do so after their snapshot is closed, and are refused once it has gone", async () => {
    const path = join(scratchFolder(), "original.hdf5");
    copyFileSync(sampleData.snapshot, path);
    const original = await openSnapshot(path);
    const [first, second] = [await findHaloes(original), await findHaloes(original)];
    const wanted = memberIds(await openGalaxy(original, first.halo(3)));
    original.close();
    expect(memberIds(await openGalaxy(mixed, first.halo(3)))).toEqual(wanted);
    rmSync(path);
    expect(await opened(second, mixed)).toBe(0);
    expect(memberIds(await openGalaxy(sample, second.halo(3)))).toEqual(wanted);
  });

  it("are refused in another order without IDs", async () => {
    const path = await editedSample({ values: order, without: /ParticleIDs/ });
    expect(await opened(await findHaloes(sample), path)).toBe(0);
  });
});

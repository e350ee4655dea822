// `halotree fof` on a series, on pieces, and with the numbering of older versions of SWIFT.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { sphDensities } from "../../src/analysis/public";
import { openSwiftFof } from "../../src/catalogues/public";
import { mapGalaxies, openGalaxy } from "../../src/galaxy/public";
import { sampleData } from "../../src/snapshot/public";
import { fixture, scratchFolder } from "../fixtures/paths";
import { fof, numbers, opened, parameterFile, readColumn, set } from "../halo-finder/support";

it("--series takes snapshots in the order of their epochs, and seeds no halo twice", async () => {
  const seeding = [
    "seed_black_holes_enabled:1",
    "black_hole_seed_halo_mass_Msun:1e11",
    "dump_catalogue_when_seeding:1",
  ];
  const series = (first: number, ...snapshots: string[]) => {
    const settings = [...seeding, `scale_factor_first:${first}`, "delta_time:1.1"].map((key) => `FOF:${key}`);
    return fof("-c", parameterFile(), ...set(...settings), "--series", ...snapshots);
  };
  // The earlier snapshot ships without densities, which seeding needs.
  const [trimmed, earlier] = [
    await opened(sampleData.earlierSnapshot),
    join(scratchFolder(), "snap_0002.hdf5"),
  ];
  trimmed.gas.attach("Densities", await sphDensities(trimmed.gas));
  await trimmed.save(earlier, { compress: false });

  const both = await series(0.6, sampleData.snapshot, earlier);
  expect(both.printed).toMatch(/0002.hdf5: 58 groups.*\n.*0003.hdf5: 57 groups/);
  expect(readdirSync(both.at("")).sort()).toEqual(
    ["0000", "0001", "seeds_0000", "seeds_0001"].map((name) => `fof_output_${name}.hdf5`),
  );
  const late = await series(0.7, sampleData.snapshot, earlier);
  expect(late.printed).toContain("0002.hdf5: no seeding is due.");

  const seedsIn = (path: string) => readColumn(path, "PartType5/ParticleIDs");
  const [remembering, unaware] = [
    await seedsIn(both.at("fof_output_seeds_0001.hdf5")),
    await seedsIn(late.at("fof_output_seeds_0000.hdf5")),
  ];
  expect(remembering.length).toBeLessThan(unaware.length);
  expect(unaware).toEqual(expect.arrayContaining(remembering));
});

it("--count-attached orders by all members, and IDs from 100 lead to them in this run's snapshot only", async () => {
  const numbering = set("FOF:group_id_offset:100", "FOF:group_id_default:-1");
  const { at } = await fof(
    sampleData.snapshot,
    "--count-attached",
    ...numbering,
    "--fields",
    "Coordinates,Velocities,Masses,DynamicalMasses",
  );
  const groups = await openSwiftFof(at("snap_0003_groups.hdf5"));
  const sizes = numbers(groups.column("Sizes"));
  expect(sizes).toEqual([...sizes].sort((a, b) => b - a));
  expect(sizes.length).toBeGreaterThan(57);
  expect(numbers(groups.column("GroupIDs"))).toEqual(sizes.map((_, row) => 100 + row));
  const found = await mapGalaxies(at("snap_0003_fof.hdf5"), groups, (galaxy) =>
    galaxy.types.reduce((sum, type) => sum + galaxy[type].length, 0),
  );
  expect(found).toEqual(sizes);
  await expect(openGalaxy(sampleData.snapshot, groups.halo(0))).rejects.toThrow(/another snapshot/);
});

it("joins a snapshot in pieces, with a cell index that still finds a region", async () => {
  const piece = fixture("distributed/snap.1.hdf5");
  const { at } = await fof(
    piece,
    "--link",
    "gas",
    "--attach",
    "none",
    "--linking-length",
    "0.5",
    "--min-group-size",
    "2",
  );
  const [written, input] = [await opened(at("snap_fof.hdf5")), await opened(piece)];
  const { boxSize } = input.metadata;
  const region = { centre: boxSize.mul(0.75), radius: boxSize.at(0).mul(0.2) };
  expect(written.gas.source.candidateRows(region).length).toBeLessThan(input.gas.length);
  const wanted = input.region(region).gas.particleIds;
  expect(wanted.length).toBeGreaterThan(0);
  expect(written.region(region).gas.particleIds.values).toEqual(wanted.values);
});

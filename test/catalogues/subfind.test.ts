import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { RowRanges } from "../../src/arrays/rows";
import { type HaloCatalogue, openCatalogue, openSubfind } from "../../src/catalogues/public";
import { Table } from "../../src/catalogues/subfind/tables";
import { type Galaxy, mapGalaxies, openGalaxy } from "../../src/galaxy/public";
import { findHaloes } from "../../src/halo-finder/public";
import { openHdf5, writeHdf5 } from "../../src/hdf5";
import { openSnapshot, type Snapshot } from "../../src/snapshot/public";
import { type CosmoArray, concatenate, constants } from "../../src/units/public";
import { fixture, scratchFolder } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { expectClose, physicalCgs } from "../snapshot/gadget/expectations";
import { describeWithReferenceData, referencePath } from "../support/reference-data";
import { rewritten } from "./rewrite";

const RUNS = {
  arepo: {
    snapshot: fixture("subfind/arepo/snap_001.hdf5"),
    catalogue: fixture("subfind/arepo/fof_subhalo_tab_001.hdf5"),
  },
  gadget4: {
    snapshot: fixture("subfind/gadget4/snapshot_002.hdf5"),
    catalogue: fixture("subfind/gadget4/fof_subhalo_tab_002.hdf5"),
  },
};
const TYPES = ["gas", "darkMatter", "stars"] as const;

const all = (galaxy: Galaxy, name: "masses" | "coordinates" | "velocities"): CosmoArray =>
  concatenate(TYPES.filter((type) => galaxy[type].length > 0).map((type) => galaxy[type][name]));

/** Every row's particles have its mass and, about its centre, no net motion. */
async function expectOwnParticles(snapshot: Snapshot, catalogue: HaloCatalogue): Promise<void> {
  const found = await mapGalaxies(snapshot, catalogue.haloes(), (galaxy) => {
    const masses = all(galaxy, "masses");
    const drift = all(galaxy, "velocities").mul(masses.perRow()).sum({ axis: 0 }).div(masses.sum());
    return { mass: masses.sum().to("Msun").value, speed: drift.norm().to("km/s").value };
  });
  expectClose(
    found.map(({ mass }, i) => mass / catalogue.masses.to("Msun").values[i]),
    found.map(() => 1),
    1e-5,
  );
  expect(Math.max(...found.map(({ speed }) => speed))).toBeLessThan(0.01);
}

/** Our friends-of-friends groups have the dark matter of the code's own. */
async function expectSameGroups(snapshotPath: string, cataloguePath: string): Promise<void> {
  const [snapshot, theirs] = [
    await openSnapshot(snapshotPath),
    await openSubfind(cataloguePath, { groupType: "group" }),
  ];
  const membersOf = async (catalogue: HaloCatalogue): Promise<string[]> => {
    const rows = await mapGalaxies(snapshot, catalogue.haloes(), ({ darkMatter }) => darkMatter.rowNumbers);
    return rows
      .filter(({ length }) => length >= 32)
      .map(String)
      .sort();
  };
  const wanted = await membersOf(theirs);
  expect(wanted.length).toBeGreaterThan(4);
  expect(await membersOf(await findHaloes(snapshot))).toEqual(wanted);
}

describe.each(Object.entries(RUNS))("the catalogue of %s", (code, paths) => {
  it.each(["subhalo", "group"] as const)("finds each %s's particles, with no warning", async (groupType) => {
    const warnings = captureWarnings();
    const catalogue = await openSubfind(paths.catalogue, { groupType });
    await expectOwnParticles(await openSnapshot(paths.snapshot), catalogue);
    for (const name of catalogue.columnNames) catalogue.column(name);
    expect(warnings()).toEqual([]);
  });

  it("has radii, speeds and spins that its particles bear out", async () => {
    const [snapshot, catalogue] = [await openSnapshot(paths.snapshot), await openCatalogue(paths.catalogue)];
    const halo = catalogue.halo(0);
    const galaxy = await openGalaxy(snapshot, halo);
    const [masses, radii] = [all(galaxy, "masses"), all(galaxy, "coordinates").norm()];
    const within = (name: string): CosmoArray => masses.select(radii.le(halo.get(name).mul(1.0001))).sum();
    // AREPO measures from the centroids of gas cells, which its snapshots do not hold.
    const tolerance = code === "arepo" ? 0.03 : 0.002;
    expectClose([within("SubhaloHalfmassRad").div(masses.sum()).to("").value], [0.5], tolerance);
    const speed = constants.G.mul(within("SubhaloVmaxRad"))
      .div(halo.get("SubhaloVmaxRad").toPhysical())
      .pow(0.5);
    expectClose(physicalCgs(speed), physicalCgs(halo.get("Subhalo/SubhaloVmax")), tolerance);
    const momentum = all(galaxy, "coordinates")
      .cross(all(galaxy, "velocities"))
      .mul(masses.perRow())
      .sum({ axis: 0 });
    expectClose(physicalCgs(momentum.div(masses.sum())), physicalCgs(halo.properties.subhaloSpin), tolerance);
    if (code === "arepo") expectClose(physicalCgs(momentum), physicalCgs(halo.get("Subhalo_J")), tolerance);
  });

  it("has spheres of 200 times the snapshot's critical density", async () => {
    const halo = (await openCatalogue(paths.catalogue, { groupType: "group" })).halo(0);
    const density = halo.get("Group_M_Crit200").div(
      halo
        .get("Group_R_Crit200")
        .pow(3)
        .mul((800 * Math.PI) / 3),
    );
    const { cosmology } = (await openSnapshot(paths.snapshot)).metadata;
    expectClose(physicalCgs(density), cosmology ? physicalCgs(cosmology.criticalDensity()) : [], 0.01);
  });

  it("has the groups that findHaloes finds", () => {
    captureWarnings();
    return expectSameGroups(paths.snapshot, paths.catalogue);
  });

  it("is the same in pieces, one of them empty", async () => {
    const [whole, folder] = [await openHdf5(paths.catalogue), scratchFolder()];
    const subhaloCount = code === "arepo" ? "Nsubgroups_ThisFile" : "Nsubhalos_ThisFile";
    const edges = {
      Group: [0, 2, 2, whole.dataset("Group/GroupLen").length],
      Subhalo: [0, 1, 1, whole.dataset("Subhalo/SubhaloLen").length],
    };
    for (const k of [0, 1, 2]) {
      await writeHdf5(join(folder, `fof_subhalo_tab_001.${k}.hdf5`), (out) => {
        for (const group of ["Header", "Parameters"]) out.copy(whole, group);
        const [groups, subhaloes] = Object.entries(edges).map(([kind, edge]) => {
          const rows = RowRanges.from([[edge[k], edge[k + 1]]]);
          for (const dataset of rows.length > 0
            ? whole.list(kind).map((name) => whole.dataset(`${kind}/${name}`))
            : []) {
            out.dataset(dataset.path, dataset.read(rows), {
              shape: [rows.length, ...dataset.shape.slice(1)],
            });
          }
          return rows.length;
        });
        out.attributes("Header", { NumFiles: 3, Ngroups_ThisFile: groups, [subhaloCount]: subhaloes });
      });
    }
    const snapshot = await openSnapshot(paths.snapshot);
    for (const path of [folder, join(folder, "fof_subhalo_tab_001.1.hdf5")]) {
      const catalogue = await openCatalogue(path);
      expect(catalogue.masses.toArray()).toEqual((await openSubfind(paths.catalogue)).masses.toArray());
      await expectOwnParticles(snapshot, catalogue);
    }
  });

  it("fits a saved copy of its snapshot, but not one in another order, nor another run's", async () => {
    const [snapshot, catalogue] = [await openSnapshot(paths.snapshot), await openSubfind(paths.catalogue)];
    captureWarnings();
    const [copy, reversed] = ["copy.hdf5", "reversed.hdf5"].map((name) => join(scratchFolder(), name));
    await snapshot.save(copy);
    await expectOwnParticles(await openSnapshot(copy), catalogue);
    await snapshot.masked({ darkMatter: snapshot.darkMatter.rowNumbers.reverse() }).save(reversed);
    for (const groupType of ["subhalo", "group"] as const) {
      const halo = (await openSubfind(paths.catalogue, { groupType })).halo(1);
      await expect(openGalaxy(await openSnapshot(reversed), halo).then(String)).rejects.toThrow(
        /another order/,
      );
    }
    if (code === "arepo") {
      await snapshot.masked({ gas: snapshot.gas.rowNumbers.reverse() }).save(reversed);
      await expect(openGalaxy(await openSnapshot(reversed), catalogue.halo(0))).rejects.toThrow(
        /another order/,
      );
    }
    const other = await openSnapshot(RUNS[code === "arepo" ? "gadget4" : "arepo"].snapshot);
    await expect(openGalaxy(other, catalogue.halo(0))).rejects.toThrow(/its scale factor is/);
  });
});

it("opens galaxies in a snapshot without its gas, which can be the most bound, and warns", async () => {
  const { snapshot, catalogue } = RUNS.arepo;
  const warnings = captureWarnings();
  const path = await rewritten(snapshot, {
    rename: (name) => (name.startsWith("/PartType0") ? undefined : name),
  });
  const [gasless, subhaloes] = [await openSnapshot(path), await openSubfind(catalogue)];
  const counts = subhaloes.column("SubhaloLenType").values;
  for (let row = 0; row < subhaloes.length; row++)
    expect((await openGalaxy(gasless, subhaloes.halo(row))).darkMatter.length).toBe(counts[6 * row + 1]);
  expect(warnings().filter((message) => message.includes("none of its run's gas"))).toHaveLength(
    subhaloes.length,
  );
});

it("says what a file is, or what it lacks", async () => {
  const { snapshot, catalogue } = RUNS.arepo;
  await expect(openSnapshot(catalogue)).rejects.toThrow(/Subfind halo catalogue.*openSubfind/);
  await expect(openSubfind(snapshot)).rejects.toThrow(/not a group catalogue/);
  await expect(openSubfind(catalogue, { groupType: "halo" as "group" })).rejects.toThrow(
    /"subhalo", "group"/,
  );
  const bare = await rewritten(catalogue, {
    rename: (path) => (path.startsWith("/Parameters") ? undefined : path),
  });
  await expect(openSubfind(bare)).rejects.toThrow(/states no units.*units: \{/);
  const { masses } = await openSubfind(bare, {
    units: { length: "kpc", mass: "1.989e43*g", velocity: "km/s" },
  });
  expectClose(physicalCgs(masses), physicalCgs((await openSubfind(catalogue)).masses));
  const short = await rewritten(catalogue, {
    finish: (out) => out.attributes("Header", { Nsubgroups_Total: 99 }),
  });
  await expect(openSubfind(short)).rejects.toThrow(/claims 99 rows of Subhalo/);
});

it("opens a catalogue of an epoch with no groups", async () => {
  const counts = { Ngroups_ThisFile: 0, Ngroups_Total: 0, Nsubhalos_ThisFile: 0, Nsubhalos_Total: 0 };
  const path = await rewritten(RUNS.gadget4.catalogue, {
    rename: (name) => (/^\/(Group|Subhalo)/.test(name) ? undefined : name),
    finish: (out) => out.attributes("Header", counts),
  });
  const catalogue = await openSubfind(path);
  expect([catalogue.length, catalogue.masses.to("Msun").shape, catalogue.column("SubhaloPos").shape]).toEqual(
    [0, [0], [0, 3]],
  );
});

describeWithReferenceData("whole Subfind outputs", () => {
  const outputs = ["arepo12/snap_001", ...[0, 1, 2, 3, 4, 5, 6, 7].map((n) => `gadget48/snapshot_00${n}`)];

  it.each(outputs)("%s", async (name) => {
    const snapshot = referencePath(`${name}.hdf5`);
    const catalogue = referencePath(`${name.replace(/snap(shot)?/, "fof_subhalo_tab")}.hdf5`);
    await expectSameGroups(snapshot, catalogue);
    for (const groupType of ["subhalo", "group"] as const) {
      await expectOwnParticles(await openSnapshot(snapshot), await openSubfind(catalogue, { groupType }));
    }
  });
});

it("reads single integers from anywhere in a long table", async () => {
  const [path, length] = [join(scratchFolder(), "groups.hdf5"), 2500];
  const lengths = new Int32Array(6 * length).map((_, i) => i);
  await writeHdf5(path, (out) => {
    out.group("Header", { Ngroups_ThisFile: length });
    out.dataset("Group/GroupLenType", lengths, { shape: [length, 6] });
  });
  const file = await openHdf5(path);
  const table = new Table("Group", [file]);
  const rows = [2499, 0, 1023, 1024, 2048, 2500, -1];
  expect(rows.map((row) => table.integerAt("GroupLenType", row, 4))).toEqual(
    rows.map((row) => lengths[6 * row + 4] ?? Number.NaN),
  );
  file.close();
});

// Each format's galaxies are held against what the catalogue itself says of them: counts, masses and centres.
import { beforeAll, describe, expect, it } from "vitest";
import {
  type Halo,
  type HaloCatalogue,
  openCaesar,
  openCatalogue,
  openSoap,
  openSwiftFof,
  openVelociraptor,
} from "../../src/catalogues/public";
import { type Galaxy, mapGalaxies, openGalaxy } from "../../src/galaxy/public";
import { openHdf5 } from "../../src/hdf5";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { type CosmoArray, concatenate } from "../../src/units/public";
import { captureWarnings } from "../fixtures/warnings";
import { expectClose, idsOf, TYPES } from "../galaxy/helpers";
import { describeWithReferenceData, referencePath } from "../support/reference-data";

let snapshot: Snapshot;
beforeAll(async () => {
  snapshot = await openSnapshot(sampleData.snapshot);
});

const all = (galaxy: Galaxy, field: "masses" | "coordinates" | "velocities"): CosmoArray =>
  concatenate(galaxy.types.map((type) => galaxy[type][field]));
const meanOf = (galaxy: Galaxy, field: "coordinates" | "velocities"): CosmoArray =>
  all(galaxy, field).mean({ axis: 0, weights: all(galaxy, "masses") });
const ratio = (a: CosmoArray, b: CosmoArray): number => a.div(b).value;

async function expectFofGroups(
  snapshotPath: string,
  catalogue: HaloCatalogue,
  length: number,
): Promise<void> {
  expect(catalogue.length).toBe(length);
  await mapGalaxies(snapshotPath, catalogue, (galaxy) => {
    const { sizes, masses, groupIds } = galaxy.halo.properties;
    expect(all(galaxy, "masses").length).toBe(sizes.value);
    expect(galaxy.darkMatter.fofGroupIds.eq(groupIds).all()).toBe(true);
    expect(ratio(all(galaxy, "masses").sum(), masses)).toBeCloseTo(1, 2);
    expect(meanOf(galaxy, "coordinates").norm().to("kpc").value).toBeLessThan(0.1);
    expect(meanOf(galaxy, "velocities").norm().to("km/s").value).toBeLessThan(1e-9);
  });
}

describe("SWIFT FOF", () => {
  it("gives every group its size, its mass and its centre of mass", async () => {
    await expectFofGroups(sampleData.snapshot, await openSwiftFof(sampleData.fof), 57);
  });
});

describe("SOAP", () => {
  it("gives every subhalo its counts and mass, straight from the membership file", async () => {
    const catalogue = await openSoap(sampleData.soap);
    const describeGalaxy = (galaxy: Galaxy): string[][] => {
      const bound = galaxy.halo.properties.boundSubhalo;
      expect(galaxy.stars.length).toBe(bound.numberOfStarParticles.value);
      expect(ratio(all(galaxy, "masses").sum(), bound.totalMass)).toBeCloseTo(1, 2);
      expect(ratio(all(galaxy, "coordinates").norm().max(), bound.encloseRadius)).toBeCloseTo(1, 2);
      return TYPES.map((type) => idsOf(galaxy[type]));
    };
    const direct = await mapGalaxies(snapshot, catalogue, describeGalaxy);
    expect(await mapGalaxies(sampleData.soapSnapshot, catalogue, describeGalaxy)).toEqual(direct);
  });

  it("tells values that were not computed from real zeros", async () => {
    const catalogue = await openSoap(sampleData.soap);
    for (const name of ["SO/200_crit/TotalMass", "SO/500_crit/SORadius", "BoundSubhalo/SpinParameter"]) {
      const computed = catalogue.isComputed(name).toArray();
      expect(computed).toEqual(
        catalogue
          .column(name)
          .toArray()
          .map((value) => value !== 0),
      );
      expect(computed).toContain(false);
      expect(catalogue.haloes().map((halo) => halo.isComputed(name))).toEqual(computed);
    }
    expect(catalogue.column("BoundSubhalo/StellarMass").min().value).toBe(0);
    expect(catalogue.isComputed("BoundSubhalo/StellarMass").all()).toBe(true);
    const satellite = catalogue.column("InputHalos/IsCentral").argmin();
    expect(() => catalogue.halo(satellite, { centreType: "SO/200_crit/CentreOfMass" })).toThrow(
      /did not compute/,
    );
  });
});

/** The particle that a Velociraptor centre names lies at the origin, and its own counts and masses hold. */
function expectVelociraptorHalo(galaxy: Galaxy): void {
  const { halo } = galaxy;
  const ids = concatenate(galaxy.types.map((type) => galaxy[type].particleIds));
  const row = ids.eq(halo.get("ID_minpot")).indices()[0];
  if (row !== undefined) expect(all(galaxy, "coordinates").at(row).norm().to("kpc").value).toBeLessThan(0.05);

  expect(ids.length).toBeLessThanOrEqual(halo.get("npart").value);
  if (ids.length === halo.get("npart").value) {
    expect(galaxy.stars.length).toBe(halo.get("n_star").value);
    expect(ratio(all(galaxy, "masses").sum(), halo.properties.masses.massTot)).toBeCloseTo(1, 2);
  }
}

describe("Velociraptor", () => {
  it("finds every listed particle, the last halo's too", async () => {
    const catalogue = await openVelociraptor(sampleData.velociraptor);
    const found = await mapGalaxies(snapshot, catalogue, (galaxy) => {
      expectVelociraptorHalo(galaxy);
      return TYPES.flatMap((type) => idsOf(galaxy[type]));
    });
    const listed = (await openHdf5(`${sampleData.velociraptor}.catalog_particles`))
      .dataset("Particle_IDs")
      .read();
    expect(found.flat().sort()).toEqual(Array.from(listed as BigInt64Array, String).sort());
  });

  it("gives rates, temperatures and stellar masses the units that the particles bear out", async () => {
    const halo = (await openVelociraptor(`${sampleData.velociraptor}.properties`)).halo(0);
    const { gas, stars } = await openGalaxy(snapshot, halo);
    const rates = gas.field("StarFormationRates");
    expect(ratio(rates.select(rates.gt(rates.max().mul(0))).sum(), halo.get("SFR_gas"))).toBeCloseTo(1, 3);
    expect(ratio(gas.field("Temperatures").mean(), halo.get("T_gas"))).toBeCloseTo(1, 2);
    expect(ratio(stars.masses.sum(), halo.get("Mass_star"))).toBeCloseTo(1, 3);
    expect(halo.get("tage_star").to("Gyr").value).toBeCloseTo(5.6, 0);
  });

  it("warns of a stellar centre without stars", async () => {
    const warnings = captureWarnings();
    const catalogue = await openVelociraptor(sampleData.velociraptor);
    catalogue.halo(0, { centreType: "_star" });
    catalogue.halo(catalogue.column("n_star").argmin(), { centreType: "_star" });
    expect(warnings()).toEqual([
      expect.stringMatching(/did not measure from Xc.*recentre\(centreOfMass\(galaxy.stars\)\)/),
      expect.stringContaining("has no star particles"),
    ]);
  });
});

describe("Caesar", () => {
  it.each([
    ["halo", 122],
    ["galaxy", 49],
  ] as const)("gives each %s its counts, its mass and both its centres", async (groupType, length) => {
    const warnings = captureWarnings();
    const catalogue = await openCaesar(sampleData.caesar, { groupType, rescaleVelocities: true });
    expect(catalogue.length).toBe(length);
    await mapGalaxies(snapshot, catalogue.haloes({}, { centreType: "" }), (galaxy) => {
      const { ngas, ndm, nstar, nbh, masses } = galaxy.halo.properties;
      expect(TYPES.map((type) => galaxy[type].length)).toEqual(
        [ngas, ndm, nstar, nbh].map(({ value }) => value),
      );
      expect(galaxy.stars.masses.sum().to("Msun").value / (masses.stellar.value || 1)).toBeCloseTo(
        +(nstar.value > 0),
        3,
      );
      // Caesar weights black holes by their subgrid masses.
      const { gas, darkMatter, stars, blackHoles } = galaxy;
      const weights = concatenate([gas.masses, darkMatter.masses, stars.masses, blackHoles.subgridMasses]);
      const mean = (field: "coordinates" | "velocities") =>
        all(galaxy, field).mean({ axis: 0, weights }).norm();
      expect(mean("coordinates").to("kpc").value).toBeLessThan(0.05);
      expect(mean("velocities").to("km/s").value).toBeLessThan(0.01);
    });
    await mapGalaxies(snapshot, catalogue.haloes({ step: 3 }), (galaxy) => {
      expect(all(galaxy, "coordinates").norm().min().to("kpc").value).toBeLessThan(0.01);
    });
    expect(warnings()).toEqual([]);
  });

  it("uses velocities as stored, and warns once that they are too small", async () => {
    const warnings = captureWarnings();
    const catalogue = await openCaesar(sampleData.caesar, { groupType: "halo" });
    const centres = await mapGalaxies(snapshot, catalogue.haloes([0, 1]), (galaxy) => galaxy.velocityCentre);
    expectClose(centres[1].to("km/s").values, catalogue.halo(1).get("minpotvel").toArray(), 1e-9);
    expect(warnings()).toEqual([expect.stringMatching(/too small by the scale factor.*rescaleVelocities/)]);
    const atRest = await openGalaxy(snapshot, catalogue.halo(1, { velocityCentreType: "members" }));
    expect(meanOf(atRest, "velocities").norm().value).toBeLessThan(1e-9);
  });

  it("reads kpccm as comoving kpc, in compound units too", async () => {
    const halo: Halo = (await openCaesar(sampleData.caesar, { groupType: "halo" })).halo(0);
    const scaling = (array: CosmoArray): unknown[] => [array.comoving, array.scaleExponent];
    const { virialQuantities, localMassDensity, rotation, vel } = halo.properties;
    expect(virialQuantities.r200c.toPhysical().to("kpc").value).toBeCloseTo(
      0.8 * virialQuantities.r200c.value,
      9,
    );
    expect([localMassDensity[300], rotation.gas_L, vel].map(scaling)).toEqual([
      [true, -3],
      [true, 1],
      [false, 0],
    ]);
    for (const name of ["masses.total", "dicts/masses.total", "halo_data/dicts/masses.total"]) {
      expect(halo.get(name).value).toBe(halo.properties.masses.total.value);
    }
  });
});

it("tells a catalogue's format by its contents", async () => {
  const paths = [sampleData.soap, sampleData.fof, sampleData.caesar, sampleData.velociraptor];
  const opened = await Promise.all(
    [...paths, `${sampleData.velociraptor}.catalog_groups`].map((path) => openCatalogue(path)),
  );
  expect(opened.map(({ format }) => format)).toEqual([
    "SOAP",
    "SWIFT FOF",
    "Caesar",
    "Velociraptor",
    "Velociraptor",
  ]);
  await expect(openCatalogue(sampleData.snapshot)).rejects.toThrow(/not a SOAP, SWIFT FOF/);
});

describeWithReferenceData("catalogues in several files, and old ones", () => {
  const box = (...parts: string[]): string => referencePath("box12", ...parts);

  it("a comoving Velociraptor catalogue from three ranks", async () => {
    const catalogue = await openVelociraptor(box("velociraptor-mpi", "halos"));
    expect(catalogue.length).toBe(113);
    const sizes = await mapGalaxies(box("snap_0002.hdf5"), catalogue, (galaxy) => {
      expectVelociraptorHalo(galaxy);
      return all(galaxy, "masses").length;
    });
    expect(sizes.reduce((sum, size) => sum + size)).toBe(22845);
    for (const centreType of ["_gas", "_star"]) {
      const galaxy = await openGalaxy(
        box("snap_0002.hdf5"),
        catalogue.halo(catalogue.masses.argmax(), { centreType }),
      );
      const { coordinates } = galaxy[centreType === "_gas" ? "gas" : "stars"];
      expect(coordinates.median({ axis: 0 }).norm().to("kpc").value).toBeLessThan(100);
    }
    await expect(openGalaxy(sampleData.snapshot, catalogue.halo(0))).rejects.toThrow(/scale factor is 0.666/);
  });

  it.each([
    ["fof_output_0000.1.hdf5", "snap_0000.2.hdf5"],
    ["fof_output_0000.hdf5", "snap_0000.hdf5"],
  ])("a FOF catalogue in pieces, without radii: %s", async (catalogue, pieces) => {
    const groups = await openSwiftFof(box("distributed", "fof_output_0000", catalogue));
    const sizes = await mapGalaxies(
      box("distributed", "snap_0000", pieces),
      groups,
      (g) => all(g, "masses").length,
    );
    expect(sizes).toHaveLength(107);
    expect(sizes).toEqual(groups.column("Sizes").toArray());
  });

  it("a stand-alone run whose IDs start at 100, and which is refused with another run's snapshot", async () => {
    const groups = await openSwiftFof(box("standalone-fof", "galaxies-2025", "fof_output_0000.hdf5"));
    const own = box("standalone-fof", "galaxies-2025", "snap_fof_0000.hdf5");
    const sizes = await mapGalaxies(own, groups, ({ gas, stars }) => gas.length + stars.length);
    expect(sizes).toEqual(groups.column("Sizes").toArray());
    await expect(openGalaxy(box("snap_0002.hdf5"), groups.halo(0))).rejects.toThrow(/another snapshot/);
  });

  it("a lossless FOF catalogue, and an empty one", async () => {
    await expectFofGroups(box("snap_0002.hdf5"), await openSwiftFof(box("fof_output_0002.hdf5")), 58);
    const empty = await openSwiftFof(box("fof_output_0000.hdf5"));
    expect([empty.length, empty.masses.length]).toEqual([0, 0]);
    expect(() => empty.halo(0)).toThrow(/there are no rows/);
  });
});

import { inspect } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import {
  type CatalogueReader,
  HaloCatalogue,
  type Members,
  openCatalogue,
  openSoap,
} from "../../src/catalogues/public";
import { openGalaxy } from "../../src/galaxy/public";
import { sampleData } from "../../src/snapshot/public";
import { quantity } from "../../src/units/public";
import { idsOf, mpc } from "../galaxy/helpers";
import { BIG_ID, toySnapshot } from "../galaxy/toy-snapshot";

let soap: HaloCatalogue;
beforeAll(async () => {
  soap = await openSoap(sampleData.soap);
});

it("gives a property by its name in the file, in its tool's habit, or as a whole column", () => {
  const halo = soap.halo(1);
  const { value } = soap.column("SO/200_crit/TotalMass").at(1);
  const { properties } = halo;
  const forms = [
    halo.get("SO/200_crit/TotalMass"),
    halo.get("200_crit/TotalMass"),
    properties.sphericalOverdensity200Crit.totalMass,
    properties.spherical_overdensity_200_crit.total_mass,
    soap.properties.sphericalOverdensity200Crit.totalMass.at(1),
  ];
  expect(forms.map((form) => form.value)).toEqual(Array(5).fill(value));
  expect(halo.get("BoundSubhalo/CentreOfMass").shape).toEqual([3]);
  expect(["boundSubhalo" in properties, "nothing" in properties]).toEqual([true, false]);
});

it("chooses haloes by a comparison of columns", () => {
  const heavy = soap.haloes(soap.masses.gt(quantity(1e12, "Msun")));
  const expected = soap.masses
    .to("Msun")
    .toArray()
    .flatMap((mass, row) => (mass > 1e12 ? [row] : []));
  expect(heavy.map(({ index }) => index)).toEqual(expected);
  expect(expected.length).toBeGreaterThan(2);
  expect([...soap]).toHaveLength(100);
});

it("says what is available", async () => {
  for (const index of [100, -1])
    expect(() => soap.halo(index)).toThrow(/out of range; the 100 rows are 0 to 99/);
  expect(() => soap.halo(0).get("BoundSubhalo/TotalMas")).toThrow(/Did you mean "BoundSubhalo\/TotalMass"/);
  expect(() => soap.halo(0).get("TotalMass")).toThrow(/could be any of: BoundSubhalo\/TotalMass/);
  expect(() => soap.halo(0).properties.boundSubhalo.stelarMass).toThrow(/Did you mean "stellarMass"/);
  expect(() => soap.halo(0, { centreType: "BoundSubhalo/CentreOfMassVelocity" })).toThrow(
    /InputHalos\/HaloCentre/,
  );
  expect(() => soap.halo(0, { centerType: "" } as never)).toThrow(/"centreType"/);
  for (const [path, offered] of [
    [sampleData.velociraptor, /"minpot", "mbp", "", "_gas", "_star"/],
    [sampleData.caesar, /"minpot", ""/],
    [sampleData.fof, /only the centre of mass/],
  ] as const) {
    const catalogue = await openCatalogue(path);
    expect(() => catalogue.halo(0, { centreType: "middle" })).toThrow(offered);
  }
});

it("prints compactly", async () => {
  expect(inspect(soap)).toMatch(/^SOAP catalogue of 100 rows at a = 0.8.*\n.*79 columns.*$/);
  expect(inspect(soap.halo(1))).toMatch(/^SOAP halo 1\n {2}centre .*Mpc \(comoving\)\n/);
  expect(inspect(soap.haloes([1, 2]))).toBe("[ Halo(SOAP halo 1), Halo(SOAP halo 2) ]");
  expect(inspect(await Promise.resolve(soap.halo(1).properties.soap))).toBe(
    "properties.soap: hostHaloIndex, subhaloRankByBoundMass",
  );
  expect(inspect(await openGalaxy(sampleData.snapshot, soap.halo(0)))).toMatch(
    /^Galaxy of SOAP halo 0\n {2}17 gas, 16 darkMatter/,
  );
});

describe("a format of the user's own", () => {
  const reader = (members: Members, more: Partial<CatalogueReader> = {}): CatalogueReader => ({
    format: "Mine",
    length: 1,
    columnNames: ["Virial/Mass"],
    column: () => quantity([5], "Msun"),
    centre: () => ({ position: mpc([2, 0, 0]) }),
    members: () => members,
    ...more,
  });
  const open = async (given: CatalogueReader) => {
    const coordinates = [1, 0, 0, 2, 0, 0, 3, 0, 0];
    const path = await toySnapshot({ coordinates, velocities: coordinates });
    return openGalaxy(path, new HaloCatalogue(given).halo(0));
  };

  it("can give members as rows, as IDs past 2^63, or as labels", async () => {
    const labels = (rows: ArrayLike<number>): number[] => Array.from(rows, (row) => [7, 1, 7][row]);
    for (const members of [{ rows: [2, 0] }, { ids: [BIG_ID + 2n, BIG_ID, 5n] }, { labels, equals: 7n }]) {
      const galaxy = await open(reader(members));
      expect(idsOf(galaxy.gas)).toEqual([BIG_ID, BIG_ID + 2n].map(String));
      expect(galaxy.gas.cartesianVelocities.x.toArray()).toEqual([-1, 1]);
      expect(galaxy.halo.properties.virial.mass.value).toBe(5);
    }
  });

  it("is checked", async () => {
    await expect(open(reader({ rows: [3] }))).rejects.toThrow(/row 3 of gas, which has 3 rows/);
    await expect(open(reader({ ids: [Number(BIG_ID)] }))).rejects.toThrow(/as BigInts/);
    await expect(open(reader({ ids: [BIG_ID], count: 2 }))).rejects.toThrow(
      /has 2 gas particles, but 1 were found/,
    );
    await expect(open(reader({ rows: [0] }, { centre: undefined }))).rejects.toThrow(
      /"centre" to be a function/,
    );
  });
});

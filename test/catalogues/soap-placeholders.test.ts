import { expect, it } from "vitest";
import { openHdf5 } from "../../src/hdf5";
import { openSoap, sampleData } from "../../src/index";
import { rewritten } from "./rewrite";

const sample = await openSoap(sampleData.soap);
const numbers = (name: string): number[] => sample.column(name).toArray();
const radii = sample.column("BoundSubhalo/EncloseRadius").toPhysical().to("kpc").toArray();
const isCentral = numbers("InputHalos/IsCentral").map(Boolean);
const hasStars = numbers("BoundSubhalo/StellarMass").map(Boolean);
const reaches100 = radii.map((radius) => radius >= 100);
const all = radii.map(() => true);
const where = (flags: boolean[]): number[] => flags.map(Number);
const starsWhere = (flags: boolean[]): number[] => flags.map((flag, row) => +(flag && hasStars[row]));

/** What SOAP would store, and which of it is real. */
const COLUMNS: Record<string, [stored: number[], real: boolean[]]> = {
  "InclusiveSphere/100kpc/StellarMass": [starsWhere(all), all],
  "InclusiveSphere/300kpc/TotalMass": [where(reaches100), reaches100],
  "InclusiveSphere/300kpc/StellarMass": [starsWhere(reaches100), reaches100],
  // With no total mass to go by: one that was skipped where the last holds the subhalo, and one that never was.
  "InclusiveSphere/500kpc/StellarMass": [starsWhere(radii.map((r) => r >= 300)), radii.map((r) => r >= 300)],
  "InclusiveSphere/1000kpc/StellarMass": [starsWhere(all), all],
  "InputHalos/FOF/Masses": [where(isCentral), isCentral],
  "InputHalos/FOF/Sizes": [where(isCentral), isCentral],
  "SO/500_crit/Concentration": [where(all).fill(0), all.map(() => false)],
  "SO/500_crit/StellarMassFlowRate": [where(all).fill(0), all.map(() => false)],
  "SO/200_crit/StellarMassFlowRate": [where(all).fill(0), isCentral],
  "BoundSubhalo/StellarMassFractionInMetals": [where(all).fill(0), hasStars],
  "BoundSubhalo/StarFormationRate": [where(all).fill(0), all],
};

it("knows the zeros that no attribute declares, and leaves real zeros alone", async () => {
  const file = await openHdf5(sampleData.soap);
  const attributes = file.dataset("BoundSubhalo/TotalMass").attributes.toStored();
  const path = await rewritten(sampleData.soap, {
    rename: (name) => (/Aperture|Exclusive|Parameters|SWIFT|Tensor/.test(name) ? undefined : name),
    finish(out) {
      for (const [name, [stored]] of Object.entries(COLUMNS))
        out.dataset(name, Float32Array.from(stored), { attributes });
    },
  });
  const catalogue = await openSoap(path);
  expect(new Set(reaches100).size).toBe(2);
  for (const [name, [, real]] of Object.entries(COLUMNS)) {
    expect(catalogue.isComputed(name).toArray(), name).toEqual(real);
    expect(
      catalogue.haloes().map((halo) => halo.isComputed(name)),
      name,
    ).toEqual(real);
  }
});

it("calls no size or centre of no particles computed, and every value that is not 0", () => {
  expect(sample.isComputed("BoundSubhalo/HalfMassRadiusStars").toArray()).toEqual(hasStars);
  for (const name of sample.columnNames) {
    const column = sample.column(name);
    const placeholders = column.select(sample.isComputed(name).not());
    expect(placeholders.toArray().some(Boolean), name).toBe(false);
    if (/CentreOfMass|Tensor/.test(name))
      expect(column.select(sample.isComputed(name)).norm().gt(0).all(), name).toBe(true);
  }
});

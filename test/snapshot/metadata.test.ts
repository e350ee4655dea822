import { expect, it } from "vitest";
import { type Cosmology, openSnapshot, sampleData } from "../../src/snapshot/public";
import type { CosmoArray } from "../../src/units/public";

it("gives the cosmology that SWIFT itself worked out for the snapshot", async () => {
  const { metadata, units } = await openSnapshot(sampleData.snapshot);
  const cosmology = metadata.cosmology as Cosmology;
  const density = units.unit([1, -3, 0, 0, 0]);
  const ours: Record<string, CosmoArray> = {
    H: cosmology.hubbleRate().to(units.time.pow(-1)),
    H0: cosmology.hubbleRate(0).to(units.time.pow(-1)),
    "Critical density": cosmology.criticalDensity().to(density),
    "Critical density at redshift zero": cosmology.criticalDensity(0).to(density),
    "Mean matter density": cosmology.meanDensity().to(density),
    "Universe age": cosmology.age().to(units.time),
    "Lookback time": cosmology.lookbackTime().to(units.time),
  };
  for (const [name, { value }] of Object.entries(ours)) {
    const swift = metadata.attributes("Cosmology")[`${name} [internal units]`] as number;
    expect(Math.abs(value / swift - 1), name).toBeLessThan(1e-6);
  }
  expect(() => cosmology.age(-1)).toThrow(/redshift above -1/);
});

it("gives the header, the parameters and the schemes", async () => {
  const { metadata } = await openSnapshot(sampleData.snapshot);
  expect(metadata).toMatchObject({ scaleFactor: 0.8, periodic: true, dimension: 3, runName: "box12" });
  expect(metadata.redshift).toBeCloseTo(0.25, 12);
  expect(metadata.header.BoxSize).toEqual([12.5, 12.5, 12.5]);
  expect(metadata.parameters["Cosmology:h"]).toBe("0.6777");
  expect(metadata.code["Code Version"]).toBe("2026.04");
  expect(metadata.hydroScheme["Adiabatic index"]).toBeCloseTo(5 / 3, 6);
  expect(metadata.subgridScheme["Chemistry Model"]).toBe("EAGLE");
  expect(metadata.attributes("NoSuchGroup")).toEqual({});
});

it("converts every field to physical cgs by the factor that SWIFT stored beside it", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  for (const set of snapshot.types.map((type) => snapshot[type])) {
    for (const name of set.fieldNames) {
      const one = set.source.read(name, []).withValues(Float64Array.of(1), []);
      const { attributes } = set.source.field(name).dataset;
      const factor = attributes.number(
        "Conversion factor to physical CGS (including cosmological corrections)",
      );
      expect(one.toPhysical().toCgs().value / (factor as number), name).toBeCloseTo(1, 12);
    }
  }
});

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { openSnapshot, type ParticleSet, type ParticleType } from "../../../src/snapshot/public";
import { captureWarnings } from "../../fixtures/warnings";
import { describeWithReferenceData, referencePath } from "../../support/reference-data";
import { expectClose } from "./expectations";

interface RightValues {
  cosmological: boolean;
  redshift?: number;
  boxSizeMpc?: number;
  types: Record<string, Record<string, number>>;
}

const MEASURES: Record<string, (set: ParticleSet) => number> = {
  count: (set) => set.length,
  totalMassMsun: (set) => set.masses.sum().to("Msun").value,
  maxCoordinateMpc: (set) => set.coordinates.max().to("Mpc").value,
  maxVelocityKms: (set) => set.velocities.abs().max().to("km/s").value,
  maxDensityCgs: (set) => set.densities.max().toPhysical().to("g/cm**3").value,
  maxInternalEnergyKms2: (set) => set.internalEnergies.max().toPhysical().to("km**2/s**2").value,
};

describeWithReferenceData("real files of the Gadget family", () => {
  const files: Record<string, RightValues> = JSON.parse(
    readFileSync(referencePath("gadget-family.json"), "utf8"),
  );

  it.each(Object.entries(files))("%s", async (name, right) => {
    captureWarnings();
    const snapshot = await openSnapshot(referencePath(name));
    const { cosmological, redshift, boxSize } = snapshot.metadata;
    expect(cosmological).toBe(right.cosmological);
    expect(redshift).toBeCloseTo(right.redshift ?? 0, 6);
    if (right.boxSizeMpc) expectClose([boxSize.to("Mpc").values[0]], [right.boxSizeMpc], 1e-5);
    expect(snapshot.sinks.length).toBe(0);
    for (const [type, values] of Object.entries(right.types)) {
      for (const [measure, value] of Object.entries(values)) {
        expectClose([MEASURES[measure](snapshot[type as ParticleType])], [value], 1e-5, `${type} ${measure}`);
      }
    }
  });

  it("one cut from a SWIFT snapshot has its datasets' units, and no h", async () => {
    captureWarnings();
    const { metadata, gas } = await openSnapshot(
      referencePath("public/simspin/SimSpin_example_Colibre.hdf5"),
    );
    expect([metadata.format, metadata.cosmological]).toEqual(["swift", true]);
    expectClose(metadata.boxSize.to("Mpc").values, [50, 50, 50]);
    expectClose(
      [gas.masses.sum().to("Msun").value, gas.velocities.max().to("km/s").value * 1e7],
      [2.270663e9, 157.2617e7],
    );
  });
});

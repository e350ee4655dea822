import { expect, it } from "vitest";
import {
  centreOfMass,
  circularVelocityProfile,
  enclosedMassProfile,
  massFunction,
  maximumCircularVelocity,
} from "../../src/analysis/public";
import { openVelociraptor } from "../../src/catalogues/public";
import { sampleData } from "../../src/snapshot/public";
import { quantity } from "../../src/units/public";
import { G } from "./models";

const kpc = (value: number) => quantity(value, "kpc", { comoving: false });
const pair = {
  coordinates: quantity([2, 0, 0, 0, 8, 0], "kpc", { comoving: true, scaleFactor: 0.5 }),
  masses: quantity([1e10, 7e10], "Msun"),
};

it("takes vectors laid end to end", () => {
  expect(centreOfMass(pair).toArray()).toEqual([0.25, 7, 0]);
  expect(() => centreOfMass({ ...pair, masses: quantity([1], "Msun") })).toThrow(
    /masses: expected shape \[2\]/,
  );
});

it("takes bin edges as a list of quantities", () => {
  const bins = [kpc(0), kpc(1.5), quantity(0.009, "Mpc", { comoving: true })];
  expect(enclosedMassProfile(pair, { bins }).values.toArray()).toEqual([1e10, 8e10]);
  expect(() => enclosedMassProfile(pair, { bins: [1, 2] as never })).toThrow(/bins: expected a quantity/);
});

it("gives circular velocities that, like stored ones, are the same in either frame", () => {
  const curve = circularVelocityProfile(pair, { bins: [kpc(0), kpc(4)] });
  for (const speed of [maximumCircularVelocity(pair).velocity, curve.values]) {
    expect(speed.toComoving().value / Math.sqrt((G * 8e10) / 4)).toBeCloseTo(1, 4);
  }
});

it("counts haloes in the comoving volume of a catalogue that states a physical box", async () => {
  const catalogue = await openVelociraptor(sampleData.velociraptor);
  const { values } = massFunction(catalogue, { bins: quantity([1e5, 1e15], "Msun") });
  catalogue.close();
  expect(values.to("Mpc**-3").value).toBeCloseTo(100 / 10 / 12.5 ** 3, 7);
});

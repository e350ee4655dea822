import { expect } from "vitest";
import type { Snapshot } from "../../../src/snapshot/public";
import type { CosmoArray } from "../../../src/units/public";
import { A, BOX, COUNTS, H, KPC, MASS_UNIT, truth } from "./toy-run";

/** Each value to a share of the largest. */
export function expectClose(
  found: ArrayLike<number>,
  wanted: ArrayLike<number>,
  tolerance = 1e-6,
  label = "",
): void {
  expect(found.length, label).toBe(wanted.length);
  const scale = Math.max(...Array.from(wanted, Math.abs));
  const error = Math.max(0, ...Array.from(found, (value, i) => Math.abs(value - wanted[i])));
  expect(error, label).toBeLessThanOrEqual(tolerance * scale);
}

export const physicalCgs = (array: CosmoArray): number[] => array.toPhysical().toCgs().toArray();

/** The toy run's physical values, in cgs, whichever way it was stored. */
export function expectToyRun(snapshot: Snapshot, tolerance = 1e-6): void {
  const { metadata } = snapshot;
  expect([metadata.cosmological, metadata.scaleFactor, metadata.periodic, metadata.cosmology?.h]).toEqual([
    true,
    A,
    true,
    H,
  ]);
  const check = (array: CosmoArray, values: number[], factor: number, label: string): void =>
    expectClose(
      physicalCgs(array),
      values.map((value) => value * factor),
      tolerance,
      label,
    );
  check(metadata.boxSize, [BOX, BOX, BOX], A * KPC, "box");
  expect(snapshot.types).toEqual(["gas", "darkMatter", "stars"]);
  for (const [number, type] of [
    [0, "gas"],
    [1, "darkMatter"],
    [4, "stars"],
  ] as const) {
    const [set, real] = [snapshot[type], truth(number)];
    expect([set.length, metadata.counts[type]]).toEqual([COUNTS[number], COUNTS[number]]);
    check(set.coordinates, real.coordinates, A * KPC, `${type} coordinates`);
    check(set.velocities, real.velocities, 1e5, `${type} velocities`);
    // Peculiar as they stand, as SWIFT's are.
    expectClose(set.velocities.to("km/s").values, real.velocities, tolerance);
    check(set.masses, real.masses, MASS_UNIT, `${type} masses`);
    expect(Array.from(set.particleIds.values, Number)).toEqual(real.ids);
  }
  const gas = truth(0);
  check(snapshot.gas.densities, gas.densities, MASS_UNIT / (A * KPC) ** 3, "densities");
  check(snapshot.gas.internalEnergies, gas.energies, 1e10, "energies");
}

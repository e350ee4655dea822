import { describe, expect, it } from "vitest";
import {
  circularVelocityProfile,
  densityProfile,
  dispersionProfile,
  enclosedMassProfile,
  meanProfile,
  surfaceDensityProfile,
} from "../../src/analysis/public";
import { quantity } from "../../src/units/public";
import { captureWarnings } from "../fixtures/warnings";
import { comoving, G, particlesAt, physical, plummer, worstError } from "./models";

const kpc = (value: number | number[]) => quantity(value, "kpc", { comoving: false });

describe("profiles of a Plummer sphere at a = 0.5", () => {
  const sphere = particlesAt(plummer(30000, 4), 1e11);
  const options = { bins: 4, range: [kpc(1.5), kpc(24)] } as const;
  const edges = [1.5, 3, 6, 12, 24];
  const inSphere = (r: number): number => (1e11 * r ** 3) / (r * r + 16) ** 1.5;
  const inCylinder = (r: number): number => (1e11 * r * r) / (r * r + 16);
  const perBin = (mass: (r: number) => number, size: (r: number) => number): number[] =>
    edges.slice(1).map((r, i) => (mass(r) - mass(edges[i])) / (size(r) - size(edges[i])));

  it("match the density and the surface density", () => {
    const density = densityProfile(sphere, options);
    expect(
      worstError(
        physical(density.values, "Msun/kpc**3"),
        perBin(inSphere, (r) => (4 / 3) * Math.PI * r ** 3),
      ),
    ).toBeLessThan(1e-3);
    expect(
      worstError(
        physical(density.radii, "kpc"),
        edges.slice(1).map((r) => r / Math.SQRT2),
      ),
    ).toBeLessThan(1e-12);
    const surface = surfaceDensityProfile(sphere, { ...options, axis: "y" });
    expect(
      worstError(
        physical(surface.values, "Msun/kpc**2"),
        perBin(inCylinder, (r) => Math.PI * r * r),
      ),
    ).toBeLessThan(1e-2);
  });

  it("match the enclosed mass and the rotation curve, counting what is inside the first bin", () => {
    const outer = edges.slice(1);
    expect(
      worstError(physical(enclosedMassProfile(sphere, options).values, "Msun"), outer.map(inSphere)),
    ).toBeLessThan(1e-4);
    const projected = enclosedMassProfile(sphere, { ...options, projected: true });
    expect(worstError(physical(projected.values, "Msun"), outer.map(inCylinder))).toBeLessThan(3e-3);
    const curve = circularVelocityProfile(sphere, options);
    expect(
      worstError(
        curve.values.values,
        outer.map((r) => Math.sqrt((G * inSphere(r)) / r)),
      ),
    ).toBeLessThan(1e-4);
    expect(worstError(physical(curve.radii, "kpc"), outer)).toBeLessThan(1e-12);
  });

  it("reach the last particle by default", () => {
    expect(physical(enclosedMassProfile(sphere).values, "1e11*Msun").at(-1)).toBeCloseTo(1, 10);
    expect(densityProfile(sphere, { spacing: "linear" }).counts.reduce((a, b) => a + b)).toBe(30000);
  });
});

describe("profiles of a field", () => {
  const particles = {
    coordinates: quantity(
      [
        [0.5, 0, 0],
        [0, 0.5, 0],
        [0, 0, 3],
        [9, 0, 0],
      ],
      "kpc",
    ),
    masses: quantity([3, 1, 5, 7], "Msun"),
    velocities: quantity(
      [
        [0, 0, 1],
        [3, 4, 1],
        [9, 9, 9],
        [0, 0, 0],
      ],
      "km/s",
    ),
    energies: comoving([10, 50, 7, 1e9], "km**2/s**2", -2),
  };
  const bins = quantity([0, 1, 2, 3], "kpc");

  it("are weighted by mass, keep the field's frame, and are NaN in an empty bin", () => {
    const mean = meanProfile(particles, { field: "energies", bins });
    expect([physical(mean.values, "km**2/s**2"), [...mean.counts]]).toEqual([
      [80, NaN, 28],
      [2, 0, 1],
    ]);
    expect(mean.radii.toArray()).toEqual([0.5, 1.5, 2.5]);
    expect(
      meanProfile(particles, { field: particles.energies, weights: null, bins }).values.at(0).value,
    ).toBe(30);
    expect(dispersionProfile(particles, { field: "energies", bins }).values.toArray()).toEqual([
      Math.sqrt(300),
      NaN,
      0,
    ]);
    expect(
      dispersionProfile(particles, { field: "velocities", weights: null, bins }).values.at(0).value,
    ).toBe(2.5);
    expect(String(mean)).toMatch(/Mean energies profile\n.*\n.*km\*\*2\/s\*\*2 \(comoving\)/);
  });

  it("are empty for no particles", () => {
    expect(densityProfile(particlesAt([]), { bins: 2 }).values.toArray()).toEqual([0, 0]);
  });

  it("refuse bad options", () => {
    expect(() => meanProfile(particles, { field: "energy" })).toThrow(/Did you mean "energies"/);
    expect(() => meanProfile(particles, { field: "velocities" })).toThrow(/column\(i\) or .norm\(\)/);
    expect(() => meanProfile(particles, {} as never)).toThrow(/say which field/);
    expect(() => densityProfile(particles, { range: [kpc(0), kpc(1)] })).toThrow(/cannot start at 0/);
    expect(() => densityProfile(particles, { range: [1, 2] as never })).toThrow(/range: expected a quantity/);
    expect(() => densityProfile(particles, { bins: kpc([1, 3, 2]) })).toThrow(/rising/);
    expect(() => densityProfile(particles, { bins: 0 })).toThrow(/bins: expected a whole number/);
  });
});

describe("a uniform periodic box", () => {
  const side = 24;
  const lattice = Array.from({ length: side ** 3 }, (_, i) =>
    [1, side, side ** 2].map((stride) => (Math.floor(i / stride) % side) + 0.5),
  );
  const box = { ...particlesAt(lattice, side ** 3), boxSize: kpc(side) };
  const options = { centre: kpc([0.2, 7.1, 23.6]), spacing: "linear", bins: 2 } as const;

  it("has its own density in every default bin", () => {
    const warnings = captureWarnings();
    const [shells, rings] = [densityProfile(box, options), surfaceDensityProfile(box, options)];
    expect(worstError(physical(shells.values, "Msun/kpc**3"), [1, 1])).toBeLessThan(0.03);
    expect(worstError(physical(rings.values, "Msun/kpc**2"), [side, side])).toBeLessThan(0.03);
    expect(warnings()).toEqual([]);
  });

  it("warns of bins that it holds only in part", () => {
    const warnings = captureWarnings();
    densityProfile(box, { ...options, range: kpc([0, 13]) });
    expect(warnings()).toEqual([expect.stringContaining("only part of each bin")]);
  });
});

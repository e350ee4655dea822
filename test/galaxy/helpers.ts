import { expect } from "vitest";
import type { CosmoArray, ParticleSet } from "../../src/index";
import { quantity } from "../../src/units/public";

export const TYPES = ["gas", "darkMatter", "stars", "blackHoles"] as const;

export const mpc = (value: number | number[] | number[][]): CosmoArray =>
  quantity(value, "Mpc", { comoving: true });
export const kms = (value: number[]): CosmoArray => quantity(value, "km/s");

export const idsOf = (particles: ParticleSet): string[] => Array.from(particles.particleIds.values, String);

/** Asserts equal lengths, and that no two values are further apart than `tolerance`. */
export function expectClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  tolerance: number,
  what = "",
): void {
  expect(actual.length, what).toBe(expected.length);
  let worst = 0;
  for (let i = 0; i < actual.length; i++) worst = Math.max(worst, Math.abs(actual[i] - expected[i]));
  expect(worst, what).toBeLessThanOrEqual(tolerance);
}

/** The offset to the nearest image. */
export const nearest = (offset: number, side: number): number => offset - side * Math.round(offset / side);

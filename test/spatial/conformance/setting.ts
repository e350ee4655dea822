import fc from "fast-check";
import { expect } from "vitest";
import type { RunOptions } from "../../../src/spatial/public";

/** What the conformance suite runs on, and how hard. */
export interface Setting {
  run: RunOptions;
  /** Random cases for each property. */
  cases: number;
  /** The most points in a random case. */
  maxPoints: number;
  /** The points in each degenerate input, which is checked on a sample of rows. */
  largePoints: number;
}

/** CONFORMANCE_SEED=7 tries other cases than CI does. */
export function checkProperty<T>(
  { cases }: Pick<Setting, "cases">,
  arbitrary: fc.Arbitrary<T>,
  property: (value: T) => Promise<void>,
): Promise<void> {
  const seed = Number(process.env.CONFORMANCE_SEED ?? 1);
  return fc.assert(fc.asyncProperty(arbitrary, property), { numRuns: cases, seed });
}

/** Exact equality that is quick on long arrays, and names the first difference. */
export function expectSame(found: ArrayLike<unknown>, wanted: ArrayLike<unknown>, what = "values"): void {
  expect(found.length, `the length of ${what}`).toBe(wanted.length);
  for (let i = 0; i < found.length; i++) {
    if (found[i] !== wanted[i]) expect(found[i], `${what}[${i}]`).toBe(wanted[i]);
  }
}

export function expectClose(
  found: ArrayLike<number>,
  wanted: ArrayLike<number>,
  slack: number,
  what = "values",
): void {
  expect(found.length, `the length of ${what}`).toBe(wanted.length);
  for (let i = 0; i < found.length; i++) {
    if (!(Math.abs(found[i] - wanted[i]) <= slack))
      expect(found[i], `${what}[${i}], within ${slack},`).toBe(wanted[i]);
  }
}

import type { HaloAddon } from "./addon";

/**
 * Sums that do not depend on the order of their terms, or on how they are shared among processes.
 *
 * Each term is rounded onto a coarse grid, and its remainder onto a fine one. The grids are chosen from a bound
 * on the sum so that no addition ever rounds. For a million terms the result is good to about 2^-58 of that bound.
 */
export class ExactSums {
  /** Coarse and fine parts, in pairs. Adding those of several processes is exact too. */
  parts: Float64Array;
  /** In pairs too. native/common/haloes/members.hpp adds the terms. */
  readonly rounders: Float64Array;

  /** Sum i will have at most `terms(i)` terms, none larger than `largest(i)`. */
  constructor(length: number, terms: (i: number) => number, largest: (i: number) => number) {
    this.parts = new Float64Array(2 * length);
    this.rounders = new Float64Array(2 * length);
    for (let i = 0; i < length; i++) {
      const coarse = rounderFor(terms(i) * largest(i));
      this.rounders[2 * i] = coarse;
      this.rounders[2 * i + 1] = rounderFor(terms(i) * coarse * Number.EPSILON);
    }
  }

  /** Adds terms to the first sum. */
  add(terms: Float64Array, addon: HaloAddon, threads: number): void {
    const parts = addon.sumExactly(terms, { rounders: this.rounders.subarray(0, 2), threads });
    this.parts[0] += parts[0];
    this.parts[1] += parts[1];
  }

  total(i: number): number {
    return this.parts[2 * i] + this.parts[2 * i + 1];
  }
}

/** Adding and then subtracting this rounds any number up to `bound` in size onto one fixed grid. */
function rounderFor(bound: number): number {
  return bound > 0 ? 6 * 2 ** Math.ceil(Math.log2(bound)) : 0;
}

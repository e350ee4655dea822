// Whether the particles that a measurement needs are all there.
import { GalaxyParticles } from "../galaxy/galaxy-particles";
import { type Coverage, describeShares } from "../snapshot/coverage";
import type { ParticleType } from "../snapshot/public";
import { warn } from "../support/warn";
import type { CosmoArray } from "../units/public";
import type { Population } from "./particles";

/** A radius that is typed in other units, or is half of a box, differs from the file's by rounding. */
export const SAME_LENGTH = 1e-4;

export const LARGER_REGION = "Use a larger region or spatialOffsets, or the whole snapshot.";

/** What a population holds of its run. Points and distances are in the terms of its coordinates. */
export class Completeness {
  private readonly types: { type: ParticleType; coverage: Coverage }[];

  constructor(private readonly population: Pick<Population, "caller" | "metadata" | "length" | "sets">) {
    this.types = population.sets.map(({ type, coverage }) => ({ type, coverage }));
  }

  /** The radius of the largest sphere about a point that is held whole. With `sight`, of the largest circle. */
  reach(point: ArrayLike<number>, sight?: number): number {
    return this.reachFinder(sight)(point);
  }

  /** The same, prepared for many points. */
  reachFinder(sight?: number): (point: ArrayLike<number>) => number {
    const edges = this.edges();
    if (!edges) return () => Infinity;
    const { cut, periods, scale, back, inBox } = edges;
    return (point) => {
      const place = inBox(point);
      return (
        Math.min(...cut.map((coverage) => coverage.reach(place, periods, back ? undefined : sight))) / scale
      );
    };
  }

  /** Whether no edge cuts into a box with the coordinates' axes. If those are turned, into the box around it. */
  holdsBox(middle: ArrayLike<number>, halfSides: readonly number[]): boolean {
    const edges = this.edges();
    if (!edges) return true;
    const { cut, periods, scale, back, inBox } = edges;
    const arms = halfSides.map((half, axis) => {
      const arm = [0, 1, 2].map((other) => (other === axis ? half * scale : 0));
      return back?.apply(arm) ?? arm;
    });
    const [min, max] = [-1, 1].map((sign) =>
      inBox(middle).map((x, axis) => x + sign * arms.reduce((sum, arm) => sum + Math.abs(arm[axis]), 0)),
    );
    return cut.every((coverage) => coverage.holds({ min, max, isSphere: false }, periods));
  }

  /** The coverages that have edges, and the way from the coordinates to the snapshot's box. */
  private edges() {
    const { metadata, length, sets } = this.population;
    const cut = this.types.map(({ coverage }) => coverage).filter(({ hasEdges }) => hasEdges);
    if (!metadata || cut.length === 0) return undefined;
    const { boxSize, periodic } = metadata;
    const scale = length.like(boxSize).value;
    const periods = periodic ? boxSize.values : [0, 0, 0];
    const frame = sets[0] instanceof GalaxyParticles && sets[0].frame.wraps ? sets[0].frame : undefined;
    const origin = frame?.centre.like(boxSize).values ?? [0, 0, 0];
    const back = frame?.rotation.magnitude() ? frame.rotation.inverse() : undefined;
    const inBox = (point: ArrayLike<number>): number[] => {
      const offset = back?.apply(point) ?? point;
      return [0, 1, 2].map((axis) => origin[axis] + offset[axis] * scale);
    };
    return { cut, periods, scale, back, inBox };
  }

  /** Whether a sphere runs past an edge. */
  static exceeds(radius: number, reach: number): boolean {
    return radius > reach * (1 + SAME_LENGTH);
  }

  /** Warns if `what`, which goes out to `radius` from a point, runs past an edge. */
  warnIfBeyond(what: string, point: ArrayLike<number>, radius: number, sight?: number): void {
    const reach = this.reach(point, sight);
    if (!Completeness.exceeds(radius, reach)) return;
    warn(
      "HALOTREE_BEYOND_REGION",
      `${this.population.caller}: ${what} reaches ${this.asLength(radius)} from the centre, but the particles are ` +
        `all there only within ${this.asLength(reach)}. Stay within that. Otherwise: ${LARGER_REGION}`,
    );
  }

  /** Warns where a result adds up particles, and some are missing throughout, or from places unknown. */
  warnIfThinned(): void {
    this.warnIfSubsampled();
    this.warnIfUnlocated();
  }

  warnIfSubsampled(): void {
    const { caller } = this.population;
    const sampled = this.subsampled();
    if (sampled) {
      warn(
        "HALOTREE_SUBSAMPLED",
        `${caller}: the snapshot is a sub-sample, with ${sampled}, so sums over its particles are too low. ` +
          "Use a full snapshot, or pass { coordinates, masses } with each mass divided by its share.",
      );
    }
  }

  warnIfUnlocated(): void {
    const unlocated = this.namesOf((coverage) => coverage.isUnlocated);
    if (!unlocated) return;
    warn(
      "HALOTREE_CUT_OUT",
      `${this.population.caller}: the file holds only some of the run's ${unlocated}, and does not say which volume ` +
        "it holds whole. The result is right only inside that. Use the whole snapshot, or cut that with " +
        "region(...).save(...), which records the volume.",
    );
  }

  /** Such as "25% of the darkMatter"; empty if nothing was sub-sampled. */
  subsampled(): string {
    return describeShares(this.types);
  }

  /** The types whose coverage passes a test, as text. */
  namesOf(test: (coverage: Coverage) => boolean): string {
    return this.types.flatMap(({ type, coverage }) => (test(coverage) ? [type] : [])).join(", ");
  }

  asLength(value: number): CosmoArray {
    return this.population.length.withValues(Float64Array.of(value), []);
  }
}

import type { CoreAddon } from "../spatial/addon";
import type { Points, Precision, Space } from "../spatial/types";
import type { Domain, RanksAddon } from "./addon";
import type { Layout } from "./layout";

export interface HeldTree {
  addon: RanksAddon;
  backend: CoreAddon;
  device: number;
  precision: Precision;
  domain: Domain;
  /** A private copy of this rank's input. */
  pos: Points;
}

/**
 * The points of all ranks, sorted along the z-order curve and cut into one stretch a rank, each with its
 * tree. Pass it to the world's calls in place of the points, and they skip the sort.
 */
export class RankTree {
  readonly dim: number;
  /** One period an axis; 0 where it is open. */
  readonly boxSize: readonly number[];
  /** The points on all ranks. */
  readonly total: number;
  /** How many points each rank gave. */
  readonly inputCounts: readonly number[];
  /** How many points each rank owns. */
  readonly ownedCounts: readonly number[];

  private kept: HeldTree | undefined;

  /** @internal */
  constructor(
    /** @internal The same on every rank, which shows that all have passed the same tree. */
    readonly serial: number,
    space: Space,
    inputs: Layout,
    held: HeldTree,
  ) {
    this.dim = space.dim;
    this.boxSize = Object.freeze([...space.boxSize]);
    this.total = inputs.total;
    this.inputCounts = Object.freeze([...inputs.counts]);
    this.ownedCounts = Object.freeze([...held.domain.owned]);
    this.kept = held;
  }

  /** @internal */
  held(what: string): HeldTree {
    if (this.kept) return this.kept;
    throw new Error(`${what}: the tree has been released. Build it again.`);
  }

  /** Frees this rank's part now. The garbage collector cannot see how large that is. */
  release(): void {
    this.kept?.addon.releaseDomain(this.kept.domain.handle);
    this.kept = undefined;
  }
}

import type { Peers } from "../ranks/peers";
import type { ParticleType } from "../snapshot/particle-types";
import type { SnapshotReader } from "../snapshot/reader";
import type { RunOptions } from "../spatial/types";
import type { Progress } from "../support/progress";
import type { Core, GroupingRules, HaloAddon, HaloState, Membership, Space } from "./addon";

export type CoreOptions = Pick<RunOptions, "backend" | "device" | "threads">;

/** The rows of one particle type that this process reads. */
export interface Segment {
  type: ParticleType;
  /** Where they start among this process's linking, or attaching, particles. */
  offset: number;
  length: number;
  /** The row of the first among all particles of the type. */
  firstRow: number;
  /** The type's count over all the processes. */
  total: number;
}

/** A search in progress, as one process sees it. */
export interface Search {
  input: SnapshotReader;
  space: Space;
  addon: HaloAddon;
  core: Core;
  /** Grouping leaves the members here, for the sums over each group. */
  state: HaloState;
  /** In the order of the types' numbers. */
  linking: readonly Segment[];
  attaching: readonly Segment[];
}

/** Masses that have been read: `use` is given a segment's, a batch at a time. */
export type MassSource = (segment: Segment, use: (masses: Float64Array) => void) => Promise<void>;

/** "or" is bitwise, on values that are unsigned 32-bit integers. */
export type Combination = "sum" | "max" | "or";

export const COMBINE: Record<Combination, (a: number, b: number) => number> = {
  sum: (a, b) => a + b,
  max: (a, b) => Math.max(a, b),
  or: (a, b) => (a | b) >>> 0,
};

export interface Grouped extends Membership {
  /** On ranks, the groups that this one sums over. See held-groups.ts. */
  held?: Pick<Communicator, "combine"> & { count: number; ownCount: number };
}

/**
 * The processes that share a run: one, or several MPI ranks. Each makes the same calls in the same order.
 * All sums are exact, so the results do not depend on their number.
 */
export interface Communicator {
  /** Absent for one process. */
  readonly peers?: Peers;
  /** Gives `search` the addon for this many particles, and its settings. It runs again if a GPU fails it. */
  open<T>(particles: number, search: (engine: Pick<Search, "addon" | "core">) => Promise<T>): Promise<T>;
  /** The first row, and one past the last, that this process reads of a type. Shares ascend with rank. */
  share(total: number): [number, number];
  /** A few values, element by element over the processes. May return `values` itself. */
  combine(values: Float64Array, how: Combination): Promise<Float64Array>;
  /**
   * Reads, links, attaches and numbers. Rows go by descending counted size, then by ascending label: the index,
   * among all linking particles in file order, of the group's first member in z-order. The rules may depend on
   * the masses of the linking particles.
   */
  group(
    search: Search,
    rulesFor: (masses: MassSource) => Promise<GroupingRules>,
    progress: Progress,
  ): Promise<Grouped>;
}

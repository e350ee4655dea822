import type { ParticleType } from "../snapshot/particle-types";
import type { ActivityControls } from "../support/activity";

/** Consecutive rows of one particle type within a `ParticleBlock`. */
export interface Segment {
  type: ParticleType;
  /** Where the segment starts in its block. */
  offset: number;
  length: number;
  /** The row of its first particle among all particles of the type. */
  firstRow: number;
  /** The type's count over all the processes. */
  total: number;
}

/** This process's share of some particle types, joined in the order of their type numbers. */
export interface ParticleBlock {
  segments: Segment[];
  /** Three a particle; in [0, L) where the box is periodic. */
  positions: Float64Array;
  masses: Float32Array | Float64Array;
}

export interface FofParticles {
  linking: ParticleBlock;
  attaching: ParticleBlock;
}

export interface GroupingRules {
  /** Particles link, and attach, at `d <= reach`: the largest number below SWIFT's exclusive linking length. */
  reach: number;
  /** Absent where space is open. */
  boxSize?: readonly number[];
  minGroupSize: number;
  /** Whether attached particles count towards the minimum size and the order of the groups. */
  countAttached: boolean;
}

/** The catalogue row of each particle of the two blocks, or `UNGROUPED`. */
export interface Membership {
  groupCount: number;
  linking: Int32Array;
  attaching: Int32Array;
}

export const UNGROUPED = -1;

/** "or" is bitwise, on values that are unsigned 32-bit integers. */
export type Combination = "sum" | "max" | "or";

/**
 * The processes that share a run: one, or several MPI ranks. Each makes the same calls in the same
 * order. All sums are exact, so the results do not depend on their number.
 */
export interface Communicator {
  /** True for the one process that writes the files and reports. */
  readonly isRoot: boolean;
  /** The first row, and one past the last, that this process reads of a type. Shares ascend with rank. */
  share(total: number): [number, number];
  /** Element by element over the processes. May return `values` itself. */
  combine(values: Float64Array, how: Combination): Promise<Float64Array>;
  /**
   * Links, attaches and ranks. Rows go by descending counted size, then by ascending label: the index, among
   * all linking particles in file order, of the group's first member in z-order.
   */
  group(particles: FofParticles, rules: GroupingRules, controls: ActivityControls): Promise<Membership>;
  /** The processes' arrays joined in rank order, for the root; the others may get an empty array. */
  collect(groups: Int32Array): Promise<Int32Array>;
  /** Leaves the MPI job. The root does so before it writes, since an MPI job ends when one of its ranks exits. */
  close?(): void;
}

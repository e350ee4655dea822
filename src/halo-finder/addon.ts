// What native/binding/{haloes,native_array,particle_values}.cpp export, the same from the CPU and the CUDA addon.
import type { Threads } from "../spatial/addon";
import type { Job } from "../support/addon/run-job";

/** Doubles in native memory. A call that is given one takes its contents. */
export interface NativeArray {
  readonly nativeArray: unique symbol;
}

/** The particles of the groups, between the steps of a search. */
export interface HaloState {
  readonly haloState: unique symbol;
}

export interface Space {
  dim: 3;
  /** 0 where space is open. */
  boxSize: readonly number[];
}

export interface Core extends Threads {
  device?: number;
  simd?: string;
}

/** The catalogue row of each linking and each attaching particle, or `UNGROUPED`. */
export interface Membership {
  groupCount: number;
  linking: Int32Array;
  attaching: Int32Array;
}

export const UNGROUPED = -1;

export interface GroupingRules {
  /** Particles link, and attach, at `d <= reach`: the largest number below SWIFT's exclusive linking length. */
  reach: number;
  minGroupSize: number;
  /** Whether attached particles count towards the minimum size and the order of the groups. */
  countAttached: boolean;
}

/** `firstBad` is the place of the first value that cannot be, or -1. */
interface Findings {
  largest: number;
  firstBad: number;
}

export interface HaloAddon {
  allocateArray(request: { length: number }): NativeArray;
  lendView(array: NativeArray, request: { begin: number; end: number }): Float64Array;
  /** Detaches the view. */
  returnView(array: NativeArray, view: Float64Array): void;
  releaseArray(array: NativeArray): void;

  /** In place: multiplies by the factor, and wraps into the box. */
  preparePositions(values: Float64Array, request: Space & Threads & { factor: number }): Findings;
  prepareMasses(values: Float64Array, request: Threads & { factor: number }): Findings;
  sumExactly(values: Float64Array, request: Threads & { rounders: Float64Array }): Float64Array;
  groupIds(rows: Int32Array, request: Threads & { offset: number; ungrouped: number }): BigInt64Array;

  createHaloState(): HaloState;
  releaseHaloState(state: HaloState): void;
  indexLinking(state: HaloState, request: Space & Core & { positions: NativeArray }): Job<void>;
  linkGroups(
    state: HaloState,
    request: GroupingRules & Core & { masses: NativeArray; attaching: number },
  ): Job<void>;
  attachToGroups(
    state: HaloState,
    request: Threads & { positions: NativeArray; masses: NativeArray; rows: readonly [number, number] },
  ): Job<void>;
  numberGroups(state: HaloState, request: Threads): Job<Membership>;
  addMembers(
    state: HaloState,
    request: Threads & {
      positions: Float64Array;
      masses: Float64Array;
      groups: Int32Array;
      groupCount: number;
    },
  ): void;

  /** native/common/haloes/members.hpp defines these three. */
  groupExtents(state: HaloState, request: Space & Threads): Job<Float64Array>;
  groupMoments(
    state: HaloState,
    request: Space & Threads & { cuts: Float64Array; rounders: Float64Array },
  ): Job<Float64Array>;
  groupReaches(state: HaloState, request: Space & Threads & { centres: Float64Array }): Job<Float64Array>;
}

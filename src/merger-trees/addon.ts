// What native/binding/matching.cpp exports. native/cpu/matching/matching.hpp defines the results.
import type { Threads } from "../spatial/addon";
import type { Job } from "../support/addon/run-job";

/** One row a particle, in any order. */
export interface MemberTable {
  ids: BigUint64Array;
  /** The row of its halo, or -1. */
  haloes: Int32Array;
  /** Rising with the energy inside each halo. */
  ranks?: Int32Array;
  /** If given, particles with other IDs are left out. */
  among?: BigUint64Array;
}

/** The members of every halo, in native memory until they are released. */
export interface MemberLists {
  handle: { readonly memberLists: unique symbol };
  counts: Uint32Array;
}

export interface BestMatches {
  rows: Int32Array;
  strengths: Float64Array;
  shared: Uint32Array;
  /** An ID that two members of this side have. */
  repeatedId?: bigint;
}

type Handle = MemberLists["handle"];

export interface MatchingAddon {
  listMembers(request: MemberTable & Threads & { haloCount: number }): Job<MemberLists>;
  keepHaloes(lists: Handle, request: Threads & { flags: Uint8Array }): Job<MemberLists>;
  matchMembers(from: Handle, to: Handle, request: Threads): Job<Record<"forward" | "backward", BestMatches>>;
  releaseMembers(lists: Handle): void;
}

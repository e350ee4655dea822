// The functions of native/binding/seeding.cpp. Each gives rows of a block, ascending, from the wanted groups alone.
import type { Threads } from "../spatial/addon";

interface Block extends Threads {
  /** Each particle's group. */
  groups: Int32Array;
  /** A flag for each group. */
  wanted: Uint8Array;
}

export interface SeedingAddon {
  /** Raises each group's `greatest` density, and gives the rows that have it, or have none above 0. */
  densestMembers(
    request: Block & { densities: Float32Array | Float64Array; greatest: Float64Array },
  ): Uint32Array;
  /** `sought` ascends. */
  membersWithIds(request: Block & { ids: BigUint64Array; sought: BigUint64Array }): Uint32Array;
}

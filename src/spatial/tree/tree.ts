// A tree is its points in z-order, and planes that cut that order into runs. Every run is a Morton cell,
// and every split of a plane is also a split of the plane below.
import { inspect } from "node:util";
import type { ActivityControls } from "../../support/activity";
import type { CoreAddon, NativeIndex } from "../addon/types";
import { invertOrder, takeRows } from "../records";
import type { Points, Space } from "../types";

/** One layer of a {@link Tree}. Node i holds the points from `pointSplits[i]` up to `pointSplits[i + 1]`. */
export interface TreePlane {
  /** The number of nodes. */
  readonly length: number;
  /** Into the plane below; on plane 0, into the points. */
  readonly childSplits: Uint32Array;
  /** Into plane 0. */
  readonly leafSplits: Uint32Array;
  /** Into the tree's `pos`. */
  readonly pointSplits: Uint32Array;
  /** For each type, into that type's `rowsByType`. */
  readonly splitsByType: readonly Uint32Array[];
  /** The points in each node. */
  readonly counts: Uint32Array;
  readonly countsByType: readonly Uint32Array[];
  /** The smallest Morton cell around a node's points has volume 2^level: -Infinity if they coincide. */
  readonly levels: Float64Array;
  /** That cell's centre, `dim` values a node. */
  readonly cellCentres: Float64Array;
  /** That cell's sides, `dim` values a node. Infinity where its points lie on both sides of 0. */
  readonly extents: Float64Array;
  /** The lower corner of the tight box around a node's points, `dim` values a node. */
  readonly low: Float64Array;
  /** Its upper corner. */
  readonly high: Float64Array;
  /** The centres of mass in a mass-centred tree, and otherwise `cellCentres`. */
  readonly centres: Float64Array;
  /** Only in a mass-centred tree. */
  readonly masses?: Float64Array;
}

/** @internal */
export interface HeldIndex {
  addon: CoreAddon;
  index: NativeIndex;
  device: number;
}

/** @internal */
export interface TreeParts {
  pos: Points;
  order: Uint32Array;
  rowsByType: readonly Uint32Array[];
  planes: readonly TreePlane[];
}

/**
 * Points in z-order with their plane-based tree, from {@link buildTree}. Pass it wherever points are asked
 * for, and the call skips sorting them. Treat its arrays as read-only.
 */
export class Tree {
  /** The number of points. */
  readonly length: number;
  readonly dim: number;
  /** One period an axis; 0 is open. */
  readonly boxSize: readonly number[];
  /** The points in z-order, wrapped into the box. */
  readonly pos: Points;
  /** Row i of `pos` is input row `order[i]`. */
  readonly order: Uint32Array;
  /** For each type, its rows of `pos` in ascending order. */
  readonly rowsByType: readonly Uint32Array[];
  /** From the leaves, plane 0, up to the coarsest. */
  readonly planes: readonly TreePlane[];
  #held: unknown;

  /** @internal */
  constructor(space: Space, parts: TreeParts, held: HeldIndex) {
    this.length = parts.order.length;
    this.dim = space.dim;
    this.boxSize = Object.freeze([...space.boxSize]);
    this.pos = parts.pos;
    this.order = parts.order;
    this.rowsByType = parts.rowsByType;
    this.planes = parts.planes;
    this.#held = held;
  }

  /** @internal */
  get held(): HeldIndex | undefined {
    return this.#held as HeldIndex | undefined;
  }

  /** @internal The wrapped points in input order, to index them for another back end or precision. */
  async inputPoints(controls: ActivityControls): Promise<Points> {
    return takeRows(this.pos, this.length, await invertOrder(this.order, controls), controls);
  }

  /**
   * Frees the back end's copy of the points now, and not at garbage collection. Await the calls that use the
   * tree first. Later calls still work, but sort the points again.
   */
  release(): void {
    this.held?.addon.releaseIndex(this.held.index);
    this.#held = undefined;
  }

  toString(): string {
    const nodes = this.planes.map((plane) => plane.length).join(", ");
    return `Tree of ${this.length} points in ${this.dim}D; nodes by plane: ${nodes}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

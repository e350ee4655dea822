// A tree is its points in z-order, and planes that cut that order into runs. Every run is a Morton cell,
// and every split of a plane is also a split of the plane below.
import { inspect } from "node:util";
import { takeRowsAsync } from "../../arrays/native-copies";
import type { ActivityControls } from "../../support/activity";
import type { CoreAddon, NativeIndex } from "../addon";
import { copyRecord, invertOrder, takeRecordRows } from "../records";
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
  /**
   * The smallest Morton cell around a node's points has volume 2^level: -Infinity if they coincide, and
   * Infinity if they lie on both sides of 0 on some axis.
   */
  readonly levels: Float64Array;
  /** That cell's centre, `dim` values a node. For an infinite cell, the tight box's. */
  readonly cellCentres: Float64Array;
  /** That cell's sides, `dim` values a node. */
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
  readonly #periods: Float64Array;
  #held: HeldIndex | undefined;

  /** @internal */
  constructor(space: Space, parts: TreeParts, held: HeldIndex) {
    this.length = parts.order.length;
    this.dim = space.dim;
    this.boxSize = Object.freeze([...space.boxSize]);
    this.pos = parts.pos;
    this.order = parts.order;
    this.rowsByType = parts.rowsByType;
    this.planes = parts.planes;
    this.#periods = Float64Array.from(space.boxSize, (size) => size || Infinity);
    this.#held = held;
  }

  /** The distance between two rows of `pos`, by the nearest image and in float64. */
  distance(rowA: number, rowB: number): number {
    return this.#reach(this.pos, this.pos, rowA, rowB, false);
  }

  /** No point of one node is nearer than this to a point of the other. Rounding cannot break that. */
  minDistance(plane: number, nodeA: number, nodeB: number): number {
    return this.#reach(this.planes[plane].low, this.planes[plane].high, nodeA, nodeB, false);
  }

  /** No point of one node is further than this from a point of the other. */
  maxDistance(plane: number, nodeA: number, nodeB: number): number {
    return this.#reach(this.planes[plane].low, this.planes[plane].high, nodeA, nodeB, true);
  }

  #reach(low: Points, high: Points, boxA: number, boxB: number, furthest: boolean): number {
    const { dim } = this;
    let squared = 0;
    for (let axis = 0, a = boxA * dim, b = boxB * dim; axis < dim; axis++, a++, b++) {
      const gap = Math.max(low[a] - high[b], low[b] - high[a], 0);
      const span = Math.max(high[a] - low[b], high[b] - low[a]);
      const period = this.#periods[axis];
      const along = furthest ? Math.min(span, period - gap) : Math.min(gap, period - span);
      squared += along * along;
    }
    return Math.sqrt(squared);
  }

  /** Puts a field, or a record of fields, from input order into the order of `pos`. */
  async sort<Fields extends object>(fields: Fields): Promise<Fields> {
    return takeRecordRows(copyRecord("tree.sort: fields", fields, this.length), this.length, this.order, {});
  }

  /** @internal */
  get held(): HeldIndex | undefined {
    return this.#held;
  }

  /** @internal The wrapped points in input order, to index them for another back end or precision. */
  async inputPoints(controls: ActivityControls): Promise<Points> {
    return takeRowsAsync(this.pos, this.length, await invertOrder(this.order, controls), controls);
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

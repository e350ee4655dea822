// An algorithm written on the public tree and walk alone, as a user would write one.

import { takeRowsAsync } from "../../arrays/native-copies";
import { trackActivity } from "../../support/activity";
import { checkOptions, expected } from "../../support/options";
import { rising, stage } from "../../support/progress";
import { checkCall } from "../call";
import { checkLength, isPoints, RUN_OPTIONS, SPACE_OPTIONS } from "../checks";
import { checkValues } from "../columns";
import type { Points, RunOptions, SpaceOptions } from "../types";
import { buildTree } from "./build-tree";
import { dualTreeWalk } from "./dual-walk";
import { firstRow } from "./morton";
import { Tree } from "./tree";

/** The options of {@link pairCounts}. */
export interface PairCountOptions extends SpaceOptions, RunOptions {
  /** The bins' outer edges, ascending. */
  radii: readonly number[] | Points;
  /** Counts pairs of a query and a point. By default the points are their own queries. */
  queries?: Points | Tree;
}

/** Ordered pairs, as in SciPy: among the points themselves, each pair counts twice and each point once. */
export interface PairCounts {
  /** Pairs with `radii[i - 1] < d <= radii[i]`. The first bin starts at 0, and includes it. */
  counts: Float64Array;
  /** Pairs with `d <= radii[i]`. */
  cumulative: Float64Array;
}

function checkRadii(radii: unknown): Float64Array {
  if (!(Array.isArray(radii) || isPoints(radii)) || radii.length === 0) {
    throw expected("pairCounts: radii", "a list of one or more radii", radii);
  }
  return Float64Array.from(radii, (radius, i) => {
    const what = `pairCounts: radii[${i}]`;
    if (i > 0 && radius <= radii[i - 1])
      throw expected(what, `more than the ${radii[i - 1]} before it`, radius);
    return checkLength(what, radius);
  });
}

/** Receivers are of type 0, and sources of the last type. With one type, each pair is visited once. */
class PairCounter {
  readonly counts: Float64Array;
  private readonly periods: Float64Array;
  private readonly last: number;

  constructor(
    private readonly tree: Tree,
    private readonly posByType: Points[],
    private readonly radii: Float64Array,
  ) {
    // One more bin, for the pairs beyond the last radius.
    this.counts = new Float64Array(radii.length + 1);
    this.periods = Float64Array.from(tree.boxSize, (size) => size || Infinity);
    this.last = posByType.length - 1;
  }

  private binOf(distance: number): number {
    return firstRow(0, this.radii.length, (bin) => distance <= this.radii[bin]);
  }

  private weight(receiver: number, source: number): number {
    return this.last === 0 ? Math.sign(source - receiver) + 1 : 1;
  }

  open(plane: number, receiver: number, source: number): boolean {
    const { countsByType } = this.tree.planes[plane];
    const pairs = this.weight(receiver, source) * countsByType[0][receiver] * countsByType[this.last][source];
    if (pairs === 0) return false;
    const bin = this.binOf(this.tree.minDistance(plane, receiver, source));
    if (bin === this.radii.length) return false;
    if (this.tree.maxDistance(plane, receiver, source) > this.radii[bin]) return true;
    this.counts[bin] += pairs;
    return false;
  }

  leaves(receiver: number, source: number): void {
    const { counts, radii, periods, last } = this;
    const { dim, planes } = this.tree;
    const [ours, theirs] = [this.posByType[0], this.posByType[last]];
    const [ourSplits, theirSplits] = [planes[0].splitsByType[0], planes[0].splitsByType[last]];
    const weight = this.weight(receiver, source);
    const outermost = this.binOf(this.tree.maxDistance(0, receiver, source));
    const beyond = radii[radii.length - 1] ** 2 * (1 + 1e-12);
    for (let a = ourSplits[receiver] * dim; a < ourSplits[receiver + 1] * dim; a += dim) {
      for (let b = theirSplits[source] * dim, end = theirSplits[source + 1] * dim; b < end; b += dim) {
        let squared = 0;
        for (let axis = 0; axis < dim; axis++) {
          const direct = Math.abs(ours[a + axis] - theirs[b + axis]);
          const around = periods[axis] - direct;
          squared += direct < around ? direct * direct : around * around;
        }
        if (squared > beyond) continue;
        const distance = Math.sqrt(squared);
        let bin = outermost;
        while (bin > 0 && distance <= radii[bin - 1]) bin--;
        counts[bin] += weight;
      }
    }
  }
}

/** Exact pair counts in radial bins, with distances in float64. The counting runs in JavaScript, on one thread. */
export async function pairCounts(pos: Points | Tree, options: PairCountOptions): Promise<PairCounts> {
  checkOptions("pairCounts", options, ["radii", "queries", ...SPACE_OPTIONS, ...RUN_OPTIONS]);
  const { space, run, points, queries } = checkCall("pairCounts", pos, options, ["radii", "queries"]);
  const radii = checkRadii(options?.radii);
  const sets = (queries ? [queries, points] : [points]).map(({ name, given }) => ({
    name,
    values: new Float64Array(given instanceof Tree ? given.pos : given),
  }));

  return trackActivity("Counting pairs", run, async (callers) => {
    const controls = rising(callers);
    const quiet = stage(controls);
    for (const { name, values } of sets)
      await checkValues(name, { values, width: space.dim }, "finite", quiet);
    const shape = { maxLeafSize: 16, coarseFac: 4, stopCoarsen: 1 };
    const tree = await buildTree(
      sets.map(({ values }) => values),
      { ...space, ...run, ...shape, ...stage(controls, 0, 0.05) },
    );
    tree.release();
    const posByType: Points[] = [];
    for (const rows of tree.rowsByType)
      posByType.push(await takeRowsAsync(tree.pos, tree.length, rows, quiet));

    const counter = new PairCounter(tree, posByType, radii);
    await dualTreeWalk(tree, {
      open: (plane, receiver, source) => counter.open(plane, receiver, source),
      leaves: (receiver, source) => counter.leaves(receiver, source),
      ...stage(controls, 0.05, 1),
    });
    const counts = counter.counts.slice(0, -1);
    const cumulative = counts.slice();
    for (let bin = 1; bin < counts.length; bin++) cumulative[bin] += cumulative[bin - 1];
    controls.onProgress?.(1);
    return { counts, cumulative };
  });
}

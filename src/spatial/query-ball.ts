import { constants } from "node:buffer";
import { checkFlag } from "../support/options";
import { stage } from "../support/progress";
import { checkCall } from "./call";
import { checkLength, copyColumns } from "./checks";
import { checkValues } from "./columns";
import type { Tree } from "./tree/tree";
import type { PointOptions, Points } from "./types";
import { withCore } from "./with-core";

/** The options of {@link queryBall}. */
export interface BallOptions extends PointOptions {
  /** One for all, or one a query in input order. A point at exactly this distance is inside. */
  radius: number | Points;
  /** By default the points themselves. */
  queries?: Points | Tree;
  /** Returns the offsets, whose differences are the counts, and leaves `indices` empty. */
  countOnly?: boolean;
}

/** Query i's ball is `indices.subarray(offsets[i], offsets[i + 1])`, in ascending order. */
export interface BallResult {
  offsets: Float64Array;
  indices: Uint32Array;
}

/** Finds every point within a radius of each query. A point lies in its own ball. */
export async function queryBall(pos: Points | Tree, options: BallOptions): Promise<BallResult> {
  const call = checkCall("queryBall", pos, options, ["radius", "queries", "countOnly"]);
  const what = "queryBall: radius";
  const radius = options?.radius;
  const radii =
    typeof radius === "object"
      ? copyColumns(what, radius, call.rowCount)
      : Float64Array.of(checkLength(what, radius));
  const countOnly = checkFlag("queryBall: countOnly", options.countOnly, false);

  return withCore(call, { label: "Finding neighbours", indexShare: 0.15 }, async (core) => {
    await checkValues(what, { values: radii, width: 1 }, "finite, non-negative", stage(core.controls));
    const request = {
      radii,
      countOnly,
      queries: core.queries,
      threads: core.threads,
      rowOrder: call.outputOrder,
      indexOrder: call.outputOrder,
      maxIndices: constants.MAX_LENGTH,
    };
    const { offsets, indices } = await core.run(() => core.addon.queryBall(core.points, request), 0, 1);
    return { offsets, indices: indices ?? new Uint32Array(0) };
  });
}

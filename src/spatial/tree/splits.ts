// Cuts the z-order into planes. A cell is halved until it is small enough, so the work goes by nodes, not points.

import { GrowingList } from "../../arrays/growing-list";
import type { ActivityControls } from "../../support/activity";
import { inSlices, Progress } from "../../support/progress";
import type { Points } from "../types";
import { decidingAxis, differingBit, firstRow, mortonLevel } from "./morton";

export interface SortedPoints {
  pos: Points;
  dim: number;
  rowsByType: readonly Uint32Array[];
}

export interface Regularisation {
  regularizePercentile: number;
  maxVolumeFac: number;
}

export interface PlaneRules {
  maxLeafSize: number;
  coarseFac: number;
  stopCoarsen: number;
  regularisation?: Regularisation;
}

export interface Cut {
  pointSplits: Uint32Array;
  levels: Float64Array;
}

/** How many of the ascending `rows` lie before `row`. */
export const rankOf = (rows: Uint32Array, row: number): number =>
  firstRow(0, rows.length, (i) => rows[i] >= row);

/** The largest cells with at most `limit` points of each type and a level of at most `maxLevel`. */
async function cut(
  points: SortedPoints,
  limit: number,
  maxLevel: number,
  controls: ActivityControls,
): Promise<Cut> {
  const { pos, dim, rowsByType } = points;
  const fits = (begin: number, end: number): boolean =>
    end - begin <= limit ||
    (end - begin <= limit * rowsByType.length &&
      rowsByType.every((rows) => rankOf(rows, end) - rankOf(rows, begin) <= limit));

  const count = pos.length / dim;
  const [splits, levels] = [new GrowingList(), new GrowingList()];
  splits.push(0);
  const progress = new Progress(controls);
  const pendingEnds = count > 0 ? [count] : [];
  for (let begin = 0, step = 0; pendingEnds.length > 0; step++) {
    if (step % 1024 === 0 && progress.shouldYield()) await progress.yieldNow(begin / count);
    const end = pendingEnds[pendingEnds.length - 1];
    const level = mortonLevel(pos, begin, pos, end - 1, dim);
    if (level === -Infinity || (level <= maxLevel && fits(begin, end))) {
      splits.push(end);
      levels.push(level);
      begin = end;
      pendingEnds.pop();
    } else {
      const axis = decidingAxis(level, dim);
      const [first, bit] = [pos[begin * dim + axis], (level + axis) / dim - 1];
      pendingEnds.push(
        firstRow(begin + 1, end - 1, (row) => differingBit(first, pos[row * dim + axis]) === bit),
      );
    }
  }
  return { pointSplits: new Uint32Array(splits.values()), levels: levels.values().slice() };
}

/** The highest level whose volume is within the factor of the mean over the smallest cells. */
async function regularLevel(
  { pointSplits, levels }: Cut,
  { regularizePercentile, maxVolumeFac }: Regularisation,
  controls: ActivityControls,
): Promise<number> {
  const pointsAt = new Map<number, number>();
  await inSlices(levels.length, 4, controls, (begin, end) => {
    for (let node = begin; node < end; node++) {
      pointsAt.set(
        levels[node],
        (pointsAt.get(levels[node]) ?? 0) + pointSplits[node + 1] - pointSplits[node],
      );
    }
  });
  const wanted = (regularizePercentile / 100) * pointSplits[levels.length];
  // The volume is in units of the latest level's cell, which keeps it in range.
  let [held, volume, unit] = [0, 0, -Infinity];
  for (const [level, count] of [...pointsAt].sort(([a], [b]) => a - b)) {
    if (held >= wanted) break;
    held += count;
    if (level > -Infinity) [volume, unit] = [volume * 2 ** (unit - level) + count, level];
  }
  // Where most points coincide, there is no volume to compare with.
  return volume === 0 ? Infinity : unit + Math.floor(Math.log2((maxVolumeFac * volume) / held));
}

/** From the leaves up. Limits only grow, so each plane's splits are among those of the one below. */
export async function cutPlanes(
  points: SortedPoints,
  rules: PlaneRules,
  controls: ActivityControls,
): Promise<Cut[]> {
  const cuts: Cut[] = [];
  for (let maxLevel = -Infinity; ; ) {
    const limit = rules.maxLeafSize * rules.coarseFac ** cuts.length;
    let plane = await cut(points, limit, Infinity, controls);
    if (rules.regularisation) {
      maxLevel = Math.max(maxLevel, await regularLevel(plane, rules.regularisation, controls));
      plane = await cut(points, limit, maxLevel, controls);
    }
    cuts.push(plane);
    if (plane.levels.length <= rules.stopCoarsen || limit >= points.pos.length / points.dim) return cuts;
  }
}

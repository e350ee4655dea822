import { type ActivityControls, trackActivity } from "../../support/activity";
import { checkFlag } from "../../support/options";
import { inSlices, stage } from "../../support/progress";
import { checkCall, type Operand } from "../call";
import { checkReals, precisionOf } from "../checks";
import { checkValues } from "../columns";
import type { PointOptions, Points, Space } from "../types";
import { zsort } from "../zsort";
import { firstRow, mortonLevel, precedesInZ } from "./morton";
import { Tree } from "./tree";

/** How many of the ascending `rows` lie before `row`. */
const rankOf = (rows: Uint32Array, row: number): number => firstRow(0, rows.length, (i) => rows[i] >= row);

/** The options of {@link searchSortedZ}. */
export interface SearchSortedOptions extends PointOptions {
  queries: Points;
  /**
   * Finds each query's leaf: the one with which it shares the smallest Morton cell. The leaves are a tree's,
   * or else each sorted point stands for one.
   */
  leafSearch?: boolean;
}

async function wrapInPlace(
  name: string,
  values: Points,
  { dim, boxSize }: Space,
  controls: ActivityControls,
): Promise<void> {
  await checkValues(name, { values, width: dim }, "finite", controls);
  const periods = precisionOf(values) === "float32" ? boxSize.map(Math.fround) : boxSize;
  await inSlices(values.length, 1, controls, (begin, end) => {
    for (let i = begin; i < end; i++) {
      const period = periods[i % dim];
      if (period === 0 || (values[i] >= 0 && values[i] < period)) continue;
      values[i] %= period;
      if (values[i] < 0) values[i] += period;
      if (values[i] >= period) values[i] = 0;
    }
  });
}

function checkSorted(
  { name, count }: Operand,
  pos: Points,
  dim: number,
  controls: ActivityControls,
): Promise<void> {
  return inSlices(count, 4 * dim, controls, (begin, end) => {
    for (let row = Math.max(begin, 1); row < end; row++) {
      if (!precedesInZ(pos, row, pos, row - 1, dim)) continue;
      throw new RangeError(
        `${name}: row ${row} is out of z-order. Use zsort first, with the same dim and boxSize.`,
      );
    }
  });
}

/** Where each query `v` would go among points in z-order: the `i` with `pos[i - 1] < v <= pos[i]`. */
export async function searchSortedZ(
  sorted: Points | Tree,
  options: SearchSortedOptions,
): Promise<{ indices: Uint32Array }> {
  const call = checkCall("searchSortedZ", sorted, options, ["queries", "leafSearch"]);
  const given = checkReals("searchSortedZ: queries", options?.queries).slice();
  const leafSearch = checkFlag("searchSortedZ: leafSearch", options.leafSearch, false);
  const { space, points, rowCount } = call;
  const [{ dim }, { count }] = [space, points];
  if (leafSearch && count === 0 && rowCount > 0)
    throw new RangeError("searchSortedZ: there is no leaf to find.");
  const pos = sorted instanceof Tree ? sorted.pos : sorted.slice();

  return trackActivity("Searching in z-order", call.run, async (controls) => {
    await wrapInPlace("searchSortedZ: queries", given, space, stage(controls));
    if (!(sorted instanceof Tree)) {
      await wrapInPlace(points.name, pos, space, stage(controls));
      await checkSorted(points, pos, dim, stage(controls));
    }
    const queries =
      call.outputOrder === "z" ? (await zsort(given, { ...call.run, ...stage(controls), dim })).pos : given;
    const leafOf = (query: number, after: number): number => {
      const levelWith = (row: number): number => mortonLevel(pos, row, queries, query, dim);
      const row =
        after === count || (after > 0 && levelWith(after - 1) < levelWith(after)) ? after - 1 : after;
      return sorted instanceof Tree ? rankOf(sorted.planes[0].pointSplits, row + 1) - 1 : row;
    };
    const indices = new Uint32Array(rowCount);
    await inSlices(rowCount, 32 * dim, controls, (begin, end) => {
      for (let query = begin; query < end; query++) {
        const after = firstRow(0, count, (row) => !precedesInZ(pos, row, queries, query, dim));
        indices[query] = leafSearch ? leafOf(query, after) : after;
      }
    });
    controls.onProgress?.(1);
    return { indices };
  });
}

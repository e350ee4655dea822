// Ball queries and density estimates.
import { checkK, checkLength, checkReals, checkRowWidth, copyColumns } from "../spatial/checks";
import { checkValues, type ValueRange } from "../spatial/columns";
import type { KdeOptions } from "../spatial/kde-checks";
import {
  BANDWIDTH,
  checkBandwidths,
  checkDensityRange,
  checkKdeSettings,
  KDE_OPTIONS,
  ONE_EACH,
} from "../spatial/kde-checks";
import type { BallOptions } from "../spatial/query-ball";
import type { Points } from "../spatial/types";
import { checkFlag } from "../support/options";
import { stage } from "../support/progress";
import { type RankCore, withRankCore } from "./call";
import type { Connection } from "./connection";
import { agreeWidth } from "./fields";
import { roundSizes } from "./knn";
import type { RankBallResult, RankPoints } from "./types";

/** The options of {@link World.queryBall}. An array of radii has one for each of this rank's queries. */
export interface RankBallOptions extends Omit<BallOptions, "queries"> {
  /** This rank's share of the queries. By default the points themselves. */
  queries?: RankPoints;
}

/** The options of {@link World.kde}. Arrays of bandwidths and weights cover this rank's share. */
export interface RankKdeOptions extends Omit<KdeOptions, "queries"> {
  /** This rank's share of the queries. By default the points themselves. */
  queries?: RankPoints;
}

export function queryBallAcross(
  connection: Connection,
  pos: RankPoints,
  options: RankBallOptions,
): Promise<RankBallResult> {
  const what = "queryBall: radius";
  const plan = {
    caller: "queryBall",
    label: "Finding neighbours",
    options: ["radius", "queries", "countOnly"],
    settings: () => ({
      radius: typeof options?.radius === "object" ? ONE_EACH : checkLength(what, options?.radius),
      countOnly: checkFlag("queryBall: countOnly", options.countOnly, false),
    }),
  };
  return withRankCore(connection, plan, pos, options, async (core) => {
    const { radius, countOnly } = core.settings;
    const shared = typeof radius === "number";
    const radii = shared ? Float64Array.of(radius) : copyColumns(what, options.radius, core.call.rowCount);
    await checkValues(what, { values: radii, width: 1 }, "finite, non-negative", stage(core.controls));
    const request = { ...core.rows, radii, shared, countOnly };
    const found = await core.run(() => connection.addon.queryBall(core.points.domain.handle, request), 0, 1);
    return { offsets: found.offsets, indices: found.indices ?? new BigUint64Array() };
  });
}

async function kthDistances(core: RankCore<unknown>, k: number, gather: boolean): Promise<Points> {
  const { connection, points, rows } = core;
  checkK(`${BANDWIDTH}.k`, k, points.inputs.total, ((gather && core.queries) || points).inputs.total);
  const search = { k, kthDistance: true, ...roundSizes(core, k), order: "input" as const };
  const request = { ...rows, ...search, queries: gather ? rows.queries : undefined };
  return (await core.run(() => connection.addon.knn(points.domain.handle, request), 0, 0.3))
    .kthDistance as Points;
}

async function poolRange(connection: Connection, own: ValueRange): Promise<ValueRange> {
  const all = await connection.allGather(own);
  return {
    least: Math.min(...all.map(({ least }) => least)),
    most: Math.max(...all.map(({ most }) => most)),
  };
}

export function kdeAcross(
  connection: Connection,
  pos: RankPoints,
  options: RankKdeOptions,
): Promise<{ densities: Points }> {
  const plan = {
    caller: "kde",
    label: "Estimating densities",
    options: KDE_OPTIONS,
    sumsInFloat64: true,
    settings: () => ({
      ...checkKdeSettings(options),
      weights: options.weights === undefined ? undefined : ONE_EACH,
    }),
  };
  return withRankCore(connection, plan, pos, options, async (core) => {
    const { call, rows } = core;
    const { bandwidth, mode, kernel, includeSelf } = core.settings;
    const quiet = stage(core.controls);
    const gather = mode === "gather";

    const values = core.settings.weights && checkReals("kde: weights", options.weights);
    const ownWidth = values ? checkRowWidth("kde: weights", values, call.points.count) : 0;
    const width = await agreeWidth(connection, "kde: weights", call.points.count && ownWidth);
    const weights = values ? { values, width } : undefined;
    const weightRange = weights
      ? await checkValues("kde: weights", weights, "finite", quiet)
      : { least: 1, most: 1 };

    const shared = typeof bandwidth === "number";
    const byK = typeof bandwidth === "object";
    let bandwidths: Points;
    if (byK) bandwidths = await kthDistances(core, bandwidth.k, gather);
    else if (shared) bandwidths = Float64Array.of(bandwidth);
    else bandwidths = copyColumns(BANDWIDTH, options.bandwidth, gather ? call.rowCount : call.points.count);
    const range = await checkBandwidths(bandwidths, core.settings, quiet);
    checkDensityRange(
      core.precision,
      call.space.dim,
      await poolRange(connection, range),
      await poolRange(connection, weightRange),
    );

    const request = { ...rows, bandwidths, shared, gather, includeSelf, kernel, weights };
    const densities = await core.run(
      () => connection.addon.kde(core.points.domain.handle, request),
      byK ? 0.3 : 0,
      1,
    );
    return { densities: await core.deliver(densities) };
  });
}

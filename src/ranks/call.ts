// What every call on the points of all ranks has in common: checks, agreement, and the distributed tree.

import type { CoreAddon } from "../spatial/addon";
import { chooseEngine, type Engine, fallsBack, simdLevel, staysSuited } from "../spatial/backends";
import { type Call, checkCall } from "../spatial/call";
import { checkReals, precisionOf } from "../spatial/checks";
import { narrowIfPossible } from "../spatial/columns";
import type { PointOptions, Points, Precision } from "../spatial/types";
import { OUT_OF_RANGE, operandsOf } from "../spatial/with-core";
import { type ActivityControls, trackActivity } from "../support/activity";
import { linkable } from "../support/addon/load";
import type { Job } from "../support/addon/run-job";
import { checkOptions } from "../support/options";
import { rising, stage } from "../support/progress";
import type { Domain } from "./addon";
import type { Connection } from "./connection";
import { PeerFailure, partsOf, START_AGAIN } from "./failures";
import { takeRecord } from "./fields";
import { Layout } from "./layout";
import { RankTree } from "./rank-tree";
import type { RankPoints } from "./types";

export interface RankPlan<Settings> {
  caller: string;
  /** What a progress bar says. */
  label: string;
  /** The names of its options besides those of every call. */
  options: readonly string[];
  /** Checks those, and returns what must be the same on every rank. */
  settings(call: Call): Settings;
  /** Only sorts, so coordinates of any size will do. */
  orderOnly?: boolean;
  /** Its arithmetic is mostly in float64 whatever the points are in. */
  sumsInFloat64?: boolean;
}

export interface DistributedPoints {
  domain: Domain;
  /** This rank's input. */
  pos: Points;
  inputs: Layout;
}

export interface RankCore<Settings> {
  connection: Connection;
  call: Call;
  settings: Settings;
  backend: CoreAddon;
  device: number;
  /** What the ranks were given, and what they work in. */
  givenPrecision: Precision;
  precision: Precision;
  points: DistributedPoints;
  queries?: DistributedPoints;
  /** What most native requests need. */
  rows: { order: "input" | "z"; threads: number; queries?: Domain["handle"] };
  /** Its fractions run from 0 to 1 over the work that follows the sort. */
  controls: ActivityControls;
  run<T>(start: () => Job<T>, from?: number, to?: number): Promise<T>;
  /** Converts a result that had to be worked out in float64 back to the caller's precision. */
  deliver(values: Points): Promise<Points>;
  /** Takes over the domain of the points, which then outlives the call. */
  keepPoints(): void;
}

type Options = PointOptions & { queries?: RankPoints };

const SORT_SHARE = 0.25;

/** The checks of one process, on this rank's share. A tree stands for its points and its space. */
function checkShare(
  connection: Connection,
  plan: RankPlan<unknown>,
  pos: RankPoints,
  options: Options | undefined,
): Call {
  const { caller } = plan;
  checkOptions(caller, options, Object.keys(Object(options)));
  const open = (what: string, given: RankPoints): Points =>
    given instanceof RankTree ? given.held(what).pos : checkReals(what, given);
  const trees = [pos, options?.queries].filter((given) => given instanceof RankTree);
  const {
    dim = trees[0]?.dim,
    boxSize = trees[0]?.boxSize,
    threads = connection.placement.threads,
  } = options ?? {};
  const queries =
    options?.queries === undefined ? {} : { queries: open(`${caller}: queries`, options.queries) };
  const plain = { ...options, dim, boxSize, threads, ...queries } as PointOptions;
  const call = checkCall(caller, open(`${caller}: pos`, pos), plain, plan.options);
  const other = trees.find((tree) => String(tree.boxSize) !== String(call.space.boxSize));
  if (!other) return call;
  throw new RangeError(
    `${caller}: the tree was built with boxSize [${other.boxSize}], but the call has [${call.space.boxSize}]. ` +
      "Leave dim and boxSize out, or build the tree again.",
  );
}

/**
 * Runs a call on every rank: checks it, sorts its points across the ranks, and frees them when `work` ends.
 * Where float32 cannot hold the squared distances, all ranks try again in float64. Under "auto", if a GPU
 * fails any rank, all start again on their CPUs: a step takes as long as its slowest rank anyway.
 */
export function withRankCore<Settings extends object, T>(
  connection: Connection,
  plan: RankPlan<Settings>,
  pos: RankPoints,
  options: Options | undefined,
  work: (core: RankCore<Settings>) => Promise<T>,
): Promise<T> {
  const reached = { fraction: 0 };
  return connection.collective(plan.caller, async (isRepeat) => {
    const call = checkShare(connection, plan, pos, options);
    const settings = plan.settings(call);
    const operands = operandsOf(call);
    const trees = [pos, options?.queries].map((given) => (given instanceof RankTree ? given : undefined));
    const held = trees.map((tree) => tree?.held(plan.caller));

    const kinds = operands.map((_, i) => (trees[i] ? `tree ${trees[i].serial}` : "points"));
    const shares = await connection.agreeAndGather(
      { pos: kinds[0], queries: kinds[1], ...settings, ...call.space, outputOrder: call.outputOrder },
      operands.map(({ count, given }) => ({
        count,
        isWide: precisionOf(given as Points) === "float64",
      })),
    );
    // An empty array's type counts only if there are no points at all.
    const filled = shares.flat().filter(({ count }) => count > 0);
    const given = (filled.length > 0 ? filled : shares.flat()).some(({ isWide }) => isWide)
      ? "float64"
      : "float32";

    const engineFor = async (precision: Precision): Promise<Engine> => {
      const backend = isRepeat && call.run.backend === "auto" ? "cpu" : call.run.backend;
      const kept = held.find(
        (tree) => tree?.precision === precision && staysSuited(tree.backend, precision, plan.sumsInFloat64),
      );
      if (kept && backend === "auto" && call.run.device === undefined)
        return { addon: kept.backend, device: kept.device };
      const points = shares.flat().reduce((sum, { count }) => sum + count, 0) / connection.size;
      return chooseEngine(
        { ...call.run, backend, localRank: connection.placement.localRank },
        { points, precision, dim: call.space.dim, sumsInFloat64: plan.sumsInFloat64 },
      );
    };

    const attempt = async (precision: Precision, controls: ActivityControls): Promise<T> => {
      const { threads } = call.run;
      const { addon: backend, device } = await engineFor(precision);
      const linked = await linkable(backend);
      const fits = held.map(
        (tree) => tree?.backend === backend && tree.device === device && tree.precision === precision,
      );
      const allFit = held.some(Boolean) ? await connection.allGather(fits) : [fits];
      const release = ({ handle }: Domain): void => connection.addon.releaseDomain(handle);
      const built = new Set<Domain>();
      const distributed: DistributedPoints[] = [];
      try {
        for (const [i, { name, given: values }] of operands.entries()) {
          const pos = values as Points;
          let domain = allFit.every((fit) => fit[i]) ? held[i]?.domain : undefined;
          if (!domain) {
            const engine = { backend: linked.backend, device, threads, simd: simdLevel(backend) };
            // A tree that is built again keeps its stretches.
            const beside = held[i] ? undefined : distributed[0]?.domain.handle;
            const request = {
              ...call.space,
              ...engine,
              name,
              precision,
              beside,
              forDistances: !plan.orderOnly,
            };
            const sorting = stage(controls, 0, i === 0 ? SORT_SHARE : 0);
            domain = await connection.run(() => connection.addon.buildDomain(pos, request), sorting, release);
            built.add(domain);
            connection.pointsOwned += domain.owned[connection.rank];
          }
          distributed.push({ domain, pos, inputs: new Layout(shares.map((share) => share[i].count)) });
        }
        const [points, queries] = distributed;
        const rest = stage(controls, SORT_SHARE, 0.99);
        return await work({
          ...{ connection, call, settings, backend, device, precision, points, queries },
          givenPrecision: given,
          rows: { order: call.outputOrder, threads, queries: queries?.domain.handle },
          controls: rest,
          run: (start, from, to) => connection.run(start, stage(rest, from, to)),
          deliver: async (values) => (precision === given ? values : narrowIfPossible(values, stage(rest))),
          keepPoints: () => built.delete(points.domain),
        });
      } catch (error) {
        if (!fallsBack(call.run, { addon: backend, device }, error)) throw error;
        throw Object.assign(new Error(partsOf(error).message), { code: START_AGAIN });
      } finally {
        built.forEach(release);
      }
    };

    return trackActivity(plan.label, call.run, async (callers) => {
      const controls = rising(callers, reached);
      // OUT_OF_RANGE is decided on the largest coordinate of all ranks, so all of them throw it at the same step.
      const result = await attempt(given, controls).catch((error) => {
        if (given === "float64" || error instanceof PeerFailure || partsOf(error).code !== OUT_OF_RANGE)
          throw error;
        return attempt("float64", controls);
      });
      controls.onProgress?.(1);
      return result;
    });
  });
}

/** `takeRecord`, with the threads and the signal of a call. */
export function takeAcross<T>(
  { connection, call, controls }: RankCore<unknown>,
  what: string,
  record: T,
  layout: Layout,
  rows: BigUint64Array,
): Promise<T> {
  return takeRecord(connection, record, { what, layout, rows, threads: call.run.threads, controls });
}

/** Which global rows of a result each rank holds. */
export function outputLayout({ connection, call }: RankCore<unknown>, { inputs }: DistributedPoints): Layout {
  return call.outputOrder === "input" ? inputs : Layout.even(inputs.total, connection.size);
}

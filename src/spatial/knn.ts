import type { ParticleField } from "../arrays/native-copies";
import { checkCallback, checkChoice, checkInteger, expected, isPlainObject } from "../support/options";
import { stage } from "../support/progress";
import type { KnnRequest } from "./addon";
import { isGpu } from "./backends";
import { type Call, checkCall } from "./call";
import { checkK, checkTableSize } from "./checks";
import { copyRecord, takeRecordRows } from "./records";
import { ReducedRows } from "./reduced-rows";
import type { Tree } from "./tree/tree";
import type { PointOptions, Points } from "./types";
import { type Core, withCore } from "./with-core";

/** Everything that {@link knn} can return. Neighbours ascend by distance, and then by input row. */
export interface KnnTables {
  /** k Euclidean distances a query. */
  distances: Points;
  /** k rows of the points a query. */
  indices: Uint32Array;
  /** k vectors a query: each neighbour's nearest image, less the query. */
  offsets: Points;
  /** The distance to each query's k-th neighbour. */
  kthDistance: Points;
  /** The mean of each query's k distances. */
  meanDistance: Points;
}

/** Fields of the points by name, each with a row for every point in input order. */
export type KnnFields = Record<string, ParticleField>;

/** The tables that were asked for, and under `gathered` k rows a query of each field in `gather`. */
export type KnnResult<
  Output extends keyof KnnTables = "distances" | "indices",
  Fields extends KnnFields | undefined = undefined,
> = Pick<KnnTables, Output> & (Fields extends KnnFields ? { gathered: Fields } : unknown);

/** The options of {@link knn}. */
export interface KnnOptions<
  Output extends keyof KnnTables = "distances" | "indices",
  Fields extends KnnFields | undefined = undefined,
> extends PointOptions {
  /** How many neighbours, from 1 to the number of points. A point is a neighbour of itself. */
  k: number;
  /** By default the points themselves. */
  queries?: Points | Tree;
  /** The tables to make. By default `["distances", "indices"]`. */
  outputs?: readonly Output[];
  /** Fields to read at each neighbour. */
  gather?: Fields;
}

/** Some of the queries, for `reduce`. */
export interface KnnBatch {
  /** How many queries. */
  length: number;
  k: number;
  /** Each query's row in the result. */
  rows: Uint32Array;
}

/** The options of {@link knn} that sum up each query's neighbours, so that no whole table is made. */
export interface KnnReduceOptions<
  Output extends keyof KnnTables = "distances" | "indices",
  Fields extends KnnFields | undefined = undefined,
> extends KnnOptions<Output, Fields> {
  /** Given the tables of a batch of queries; returns the same number of values for each query. */
  reduce: (batch: KnnBatch & KnnResult<Output, Fields>) => ArrayLike<number> | Promise<ArrayLike<number>>;
  /** The most queries in a batch. By default, as many as have half a million neighbours in all, or four million on a GPU. */
  batchSize?: number;
}

type AnyOptions = KnnOptions<keyof KnnTables, KnnFields | undefined> & {
  reduce?: (batch: never) => unknown;
  batchSize?: number;
};

type AnyTables = Partial<KnnTables> & { gathered?: KnnFields };

interface Search {
  call: Call;
  k: number;
  outputs: readonly (keyof KnnTables)[];
  /** With their rows in the order that indices refer to. */
  fields?: KnnFields;
}

export const OUTPUTS = ["distances", "indices", "offsets", "kthDistance", "meanDistance"] as const;
export const KNN_OPTIONS = ["k", "queries", "outputs", "gather", "reduce", "batchSize"];
export const BATCH_NEIGHBOURS = 1 << 19;
/** A GPU needs more to fill it, and several pieces a batch to copy one while it searches the next. */
const GPU_BATCH_NEIGHBOURS = 1 << 22;

/** The checks that do not depend on how many points there are. Returns the tables asked for. */
export function checkKnnOutputs(options: Partial<AnyOptions>): (keyof KnnTables)[] {
  const { outputs = ["distances", "indices"], gather } = options;
  if (gather !== undefined && !isPlainObject(gather)) {
    throw expected("knn: gather", "fields by name, such as { mass }", gather);
  }
  if (!Array.isArray(outputs) || (outputs.length === 0 && !gather)) {
    throw expected("knn: outputs", `a list of one or more of ${OUTPUTS.join(", ")}`, outputs);
  }
  checkCallback("knn: reduce", options.reduce);
  if (options.batchSize !== undefined) {
    checkInteger("knn: batchSize", options.batchSize, 1);
    if (!options.reduce) throw new TypeError("knn: batchSize only applies together with reduce.");
  }
  return outputs.map((name) => checkChoice("knn: outputs", name, OUTPUTS));
}

function checkSearch(call: Call, options: Partial<AnyOptions> = {}): Search {
  return {
    call,
    k: checkK("knn: k", options.k, call.points.count, call.rowCount),
    outputs: checkKnnOutputs(options),
    fields: copyRecord("knn: gather", options.gather, call.points.count),
  };
}

/** The most values that any of these tables holds for one query. */
export function widestTable(outputs: readonly string[], k: number, dim: number): number {
  const widths: Record<string, number> = { offsets: k * dim, kthDistance: 1, meanDistance: 1 };
  return Math.max(1, ...outputs.map((name) => widths[name] ?? k));
}

/** The same, with the gathered fields. */
function widestRow({ call, k, outputs, fields = {} }: Search): number {
  const gathered = Object.values(fields).map((field) => k * (field?.length / call.points.count || 1));
  return Math.max(widestTable(outputs, k, call.space.dim), ...gathered);
}

/** The tables of all the queries, or of a batch of them in z-order. */
async function findTables(core: Core, search: Search, batch?: readonly [number, number]): Promise<AnyTables> {
  const { call, k, outputs, fields } = search;
  const { outputOrder: order, rowCount } = call;
  const request: KnnRequest = { k, batch, rowOrder: order, indexOrder: order, threads: core.threads };
  request.queries = core.queries;
  for (const name of outputs) request[name] = true;
  if (fields) request.indices = true;
  const [from, to] = batch ? batch.map((row) => row / rowCount) : [0, fields ? 0.6 : 1];
  const found = await core.run(() => core.addon.knn(core.points, request), from, to);

  const tables: AnyTables = {};
  for (const name of outputs) {
    if (name === "indices") tables.indices = found.indices;
    else tables[name] = found[name] && (await core.deliver(found[name]));
  }
  if (fields && found.indices) {
    const controls = stage(core.controls, to, batch ? to : 1);
    tables.gathered = await takeRecordRows(fields, call.points.count, found.indices, controls);
  }
  return tables;
}

async function reduceInBatches(
  core: Core,
  search: Search,
  batchSize: number,
  reduce: (batch: KnnBatch & AnyTables) => unknown,
  reduced: ReducedRows,
): Promise<Float64Array> {
  const { rowCount, outputOrder } = search.call;
  const readOrder = () => core.addon.order(core.queries ?? core.points, { threads: core.threads });
  const order = outputOrder === "input" ? await core.run(readOrder) : undefined;
  for (let begin = reduced.stored; begin < rowCount; begin += batchSize) {
    const end = Math.min(begin + batchSize, rowCount);
    const tables = await findTables(core, search, [begin, end]);
    const rows = order?.subarray(begin, end) ?? new Uint32Array(end - begin).map((_, i) => begin + i);
    reduced.store(rows, await reduce({ ...tables, length: end - begin, k: search.k, rows: rows.slice() }));
  }
  return reduced.values;
}

/** Finds each query's k nearest points, and returns what `reduce` makes of them. */
export function knn<
  Output extends keyof KnnTables = "distances" | "indices",
  Fields extends KnnFields | undefined = undefined,
>(pos: Points | Tree, options: KnnReduceOptions<Output, Fields>): Promise<{ reduced: Float64Array }>;
/** Finds each query's k nearest points, exactly. Ties go to the lower input row. */
export function knn<
  Output extends keyof KnnTables = "distances" | "indices",
  Fields extends KnnFields | undefined = undefined,
>(pos: Points | Tree, options: KnnOptions<Output, Fields>): Promise<KnnResult<Output, Fields>>;
export async function knn(pos: Points | Tree, options: AnyOptions): Promise<object> {
  const call = checkCall("knn", pos, options, KNN_OPTIONS);
  const checked = checkSearch(call, options);
  const { reduce, batchSize } = options;
  const batchRows = (onGpu: boolean): number =>
    batchSize ?? Math.ceil((onGpu ? GPU_BATCH_NEIGHBOURS : BATCH_NEIGHBOURS) / checked.k);
  checkTableSize("knn", Math.min(call.rowCount, reduce ? batchRows(false) : Infinity), widestRow(checked));

  // It outlasts an attempt, so that `reduce` sees no batch twice if the CPU takes over from a GPU.
  const reduced = new ReducedRows(call.rowCount);
  const plan = { label: "Finding neighbours", indexShare: 0.15, isOneSearch: !reduce && !checked.fields };
  return withCore(call, plan, async (core) => {
    const search = { ...checked };
    if (search.fields && call.outputOrder === "z") {
      const order = await core.run(() => core.addon.order(core.points, { threads: core.threads }));
      search.fields = await takeRecordRows(search.fields, order.length, order, stage(core.controls));
    }
    if (!reduce) return findTables(core, search);
    const rows = batchRows(isGpu(core.addon));
    return {
      reduced: await reduceInBatches(core, search, rows, (batch) => reduce(batch as never), reduced),
    };
  });
}

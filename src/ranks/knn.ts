import { isGpu } from "../spatial/backends";
import { checkK, checkTableSize, MAX_POINTS } from "../spatial/checks";
import { BATCH_NEIGHBOURS, checkKnnOutputs, KNN_OPTIONS, OUTPUTS, widestTable } from "../spatial/knn";
import { ReducedRows } from "../spatial/reduced-rows";
import { checkChoice, checkInteger, integerVariable } from "../support/options";
import { stage } from "../support/progress";
import type { KnnRequest } from "./addon";
import { outputLayout, type RankCore, takeAcross, withRankCore } from "./call";
import type { Connection } from "./connection";
import { agreeWidth } from "./fields";
import type { RankFields, RankKnnOptions, RankKnnTables, RankPoints } from "./types";
import { zOrderOf } from "./zsort";

type Output = keyof RankKnnTables;
type AnyTables = Partial<RankKnnTables> & { gathered?: RankFields };

export type AnyKnnOptions = RankKnnOptions<Output, RankFields | undefined> & {
  reduce?: (batch: never) => unknown;
  batchSize?: number;
};

interface Search {
  k: number;
  outputs: readonly Output[];
  batchSize?: number;
}

const CACHED_NEIGHBOURS = 1 << 15;
const [LEAST_CPU_ROUND, MOST_CPU_ROUND] = [1 << 19, 1 << 20];
const GPU_ROUND_NEIGHBOURS = 1 << 24;

const gpuRound = (): number => integerVariable("HALOTREE_GPU_BATCH", 1) ?? GPU_ROUND_NEIGHBOURS;

/** One thread does best with a piece whose tables stay in its cache. More threads, or a GPU, need more work. */
export function roundSizes(core: RankCore<unknown>, k: number): { batchRows: number; pieceRows: number } {
  const { threads } = core.rows;
  const isCpu = !isGpu(core.backend);
  // Longer rounds save time, but their messages should stay small beside a rank's results.
  const share = ((core.queries ?? core.points).inputs.total / core.connection.size) * k;
  const cpuRound = Math.min(Math.max(share / 64, LEAST_CPU_ROUND * threads), MOST_CPU_ROUND * threads);
  const round = Math.min(isCpu ? cpuRound : gpuRound(), GPU_ROUND_NEIGHBOURS);
  const piece = isCpu && threads === 1 ? CACHED_NEIGHBOURS : round;
  return { batchRows: Math.ceil(round / k), pieceRows: Math.ceil(piece / k) };
}

function checkSearch(options: Partial<AnyKnnOptions> = {}): Search {
  const k = checkInteger("knn: k", options.k, 1, MAX_POINTS);
  const { outputs = ["distances", "indices"], reduce, batchSize } = options;
  const known = (name: Output): Output => checkChoice("knn: outputs", name, [...OUTPUTS, "rankIndices"]);
  const plain =
    Array.isArray(outputs) && outputs.map((name) => (known(name) === "rankIndices" ? "indices" : name));
  checkKnnOutputs({ ...options, outputs: plain || outputs } as never);
  return { k, outputs, batchSize: reduce && (batchSize ?? Math.ceil(BATCH_NEIGHBOURS / k)) };
}

/** The tables of this rank's rows of the result, or of a batch of the queries that it owns. */
async function findTables(
  core: RankCore<Search>,
  fields: RankFields | undefined,
  batch?: readonly [number, number],
): Promise<{ tables: AnyTables; rows?: BigUint64Array }> {
  const { connection, points, controls } = core;
  const { k, outputs } = core.settings;
  const request: KnnRequest = { ...core.rows, k, batch, ...roundSizes(core, k) };
  for (const name of outputs) request[name === "rankIndices" ? "indices" : name] = true;
  if (fields) request.indices = true;
  const found = await core.run(() => connection.addon.knn(points.domain.handle, request), 0, batch ? 0 : 1);

  const layout = outputLayout(core, points);
  const indices = found.indices ?? new BigUint64Array();
  const tables: AnyTables = {};
  for (const name of outputs) {
    if (name === "indices") tables.indices = indices;
    else if (name === "rankIndices") tables.rankIndices = await layout.locate(indices, stage(controls));
    else tables[name] = found[name] && (await core.deliver(found[name]));
  }
  if (fields) tables.gathered = await takeAcross(core, "knn: gather", fields, layout, indices);
  return { tables, rows: found.rows };
}

async function reduceInBatches(
  core: RankCore<Search>,
  fields: RankFields | undefined,
  batchSize: number,
  reduce: (batch: never) => unknown,
  rowsFor: (count: number) => ReducedRows,
): Promise<Float64Array> {
  const { connection } = core;
  const { handle, owned } = (core.queries ?? core.points).domain;
  const count = owned[connection.rank];
  const reduced = rowsFor(count);
  const rounds = Math.ceil(Math.max(...owned) / batchSize);
  for (let round = 0; round < rounds; round++) {
    const [begin, end] = [round, round + 1].map((edge) => Math.floor((count * edge) / rounds));
    const { tables, rows } = await findTables(core, fields, [begin, end]);
    core.controls.onProgress?.(round / rounds);
    if (end <= reduced.stored) continue;
    connection.inCallback = true;
    try {
      const returned = await reduce({ ...tables, length: end - begin, k: core.settings.k, rows } as never);
      reduced.store(
        new Uint32Array(end - begin).map((_, i) => begin + i),
        returned,
      );
    } finally {
      connection.inCallback = false;
    }
  }
  const width = await agreeWidth(
    connection,
    "knn: the result of reduce",
    count && reduced.values.length / count,
  );
  return core.run(() =>
    connection.addon.deliver(handle, { ...core.rows, table: { values: reduced.values, width } }),
  );
}

export function knnAcross(connection: Connection, pos: RankPoints, options: AnyKnnOptions): Promise<object> {
  const plan = {
    caller: "knn",
    label: "Finding neighbours",
    options: KNN_OPTIONS,
    settings: () => checkSearch(options),
  };
  // They outlast an attempt, so that `reduce` sees no batch twice if the CPUs take over from the GPUs.
  let reduced: ReducedRows | undefined;
  const rowsFor = (count: number): ReducedRows => {
    reduced ??= new ReducedRows(count);
    return reduced;
  };
  return withRankCore(connection, plan, pos, options, async (core) => {
    const { points, queries = points } = core;
    const { k, outputs, batchSize } = core.settings;
    checkK("knn: k", k, points.inputs.total, queries.inputs.total);
    const widest = widestTable(outputs, k, core.call.space.dim);
    checkTableSize("knn", batchSize ?? outputLayout(core, queries).counts[connection.rank], widest);

    let fields = options.gather;
    if (fields && core.rows.order === "z")
      fields = await takeAcross(core, "knn: gather", fields, points.inputs, await zOrderOf(core));
    if (!options.reduce || !batchSize) return (await findTables(core, fields)).tables;
    return { reduced: await reduceInBatches(core, fields, batchSize, options.reduce, rowsFor) };
  });
}

import { checkReals } from "../spatial/checks";
import type { PointOptions, Points } from "../spatial/types";
import { isPlainObject } from "../support/options";
import { type RankCore, takeAcross, withRankCore } from "./call";
import type { Connection } from "./connection";
import { Layout } from "./layout";
import { RankTree } from "./rank-tree";
import type { RankPoints, RankZSortResult } from "./types";

let treesBuilt = 0;

/** The global input rows of this rank's even share of the z-order. */
export function zOrderOf({ connection, points, rows, run }: RankCore<unknown>): Promise<BigUint64Array> {
  return run(() => connection.addon.zOrder(points.domain.handle, rows));
}

/** This rank's input, in the type that all ranks return it in. */
export function commonPoints({ points: { pos }, givenPrecision }: RankCore<unknown>): Points {
  const Type = givenPrecision === "float32" ? Float32Array : Float64Array;
  return pos.BYTES_PER_ELEMENT === Type.BYTES_PER_ELEMENT ? pos : Type.from(pos);
}

export function zsortAcross(
  connection: Connection,
  given: RankPoints | { pos: Points },
  options?: PointOptions,
): Promise<RankZSortResult & { particles?: object }> {
  const record = isPlainObject(given) ? given : undefined;
  const pos = (record ? record.pos : given) as RankPoints;
  const plan = {
    caller: "zsort",
    label: "Sorting points",
    options: [],
    settings: () => ({}),
    orderOnly: true,
  };
  return withRankCore(connection, plan, pos, options, async (core) => {
    const { points } = core;
    const order = await zOrderOf(core);
    const particles = await takeAcross(
      core,
      "zsort: particles",
      { ...record, pos: commonPoints(core) },
      points.inputs,
      order,
    );
    const firstRow = Layout.even(points.inputs.total, connection.size).begin(connection.rank);
    return { pos: particles.pos, order, firstRow, ...(record && { particles }) };
  });
}

export function buildTreeAcross(
  connection: Connection,
  pos: Points,
  options?: PointOptions,
): Promise<RankTree> {
  const settings = (): object => {
    checkReals("buildTree: pos", pos);
    return {};
  };
  const plan = { caller: "buildTree", label: "Building the tree", options: [], settings };
  return withRankCore(connection, plan, pos, options, async (core) => {
    const { backend, device, precision, points } = core;
    // The ranks' serial numbers may differ after a build that failed on only some of them.
    treesBuilt = Math.max(...(await connection.allGather(treesBuilt))) + 1;
    const held = {
      addon: connection.addon,
      backend,
      device,
      precision,
      domain: points.domain,
      pos: commonPoints(core).slice(),
    };
    core.keepPoints();
    return new RankTree(treesBuilt, core.call.space, points.inputs, held);
  });
}

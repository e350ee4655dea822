import { checkReals } from "../spatial/checks";
import { isPlainObject } from "../spatial/records";
import type { PointOptions, Points } from "../spatial/types";
import { type RankCore, withRankCore } from "./call";
import { takeRecord } from "./fields";
import { Layout } from "./layout";
import type { Link } from "./link";
import { RankTree } from "./rank-tree";
import type { RankPoints, RankZSortResult } from "./types";

let treesBuilt = 0;

/** The global input rows of this rank's level share of the z-order. */
export function zOrderOf({ link, points, rows, run }: RankCore<unknown>): Promise<BigUint64Array> {
  return run(() => link.addon.zOrder(points.domain.handle, rows));
}

/** This rank's input, in the type that all ranks return it in. */
export function commonPoints({ points: { pos }, givenPrecision }: RankCore<unknown>): Points {
  const Type = givenPrecision === "float32" ? Float32Array : Float64Array;
  return pos.BYTES_PER_ELEMENT === Type.BYTES_PER_ELEMENT ? pos : Type.from(pos);
}

export function zsortAcross(
  link: Link,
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
  return withRankCore(link, plan, pos, options, async (core) => {
    const { points, controls } = core;
    const order = await zOrderOf(core);
    const take = {
      what: "zsort: particles",
      layout: points.inputs,
      rows: order,
      threads: core.rows.threads,
      controls,
    };
    const particles = await takeRecord(link, { ...record, pos: commonPoints(core) }, take);
    const firstRow = Layout.level(points.inputs.total, link.size).begin(link.rank);
    return { pos: particles.pos, order, firstRow, ...(record && { particles }) };
  });
}

export function buildTreeAcross(link: Link, pos: Points, options?: PointOptions): Promise<RankTree> {
  const settings = (): object => {
    checkReals("buildTree: pos", pos);
    return {};
  };
  const plan = { caller: "buildTree", label: "Building the tree", options: [], settings };
  return withRankCore(link, plan, pos, options, async (core) => {
    const { backend, device, precision, points } = core;
    // A build that failed on some ranks only may have left their counts apart.
    treesBuilt = Math.max(...(await link.allGather(treesBuilt))) + 1;
    const held = {
      addon: link.addon,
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

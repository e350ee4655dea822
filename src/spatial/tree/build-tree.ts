import { types as isA } from "node:util";
import { takeRowsAsync } from "../../arrays/native-copies";
import type { ActivityControls } from "../../support/activity";
import { checkFlag, checkInteger, checkNumber, checkOptions, expected } from "../../support/options";
import { inSlices, stage } from "../../support/progress";
import { checkCall } from "../call";
import {
  checkLength,
  checkPoints,
  checkReals,
  checkSpace,
  copyColumns,
  precisionOf,
  RUN_OPTIONS,
  SPACE_OPTIONS,
} from "../checks";
import { checkValues } from "../columns";
import type { Points, RunOptions, SpaceOptions } from "../types";
import { withCore } from "../with-core";
import { buildPlanes, type PlaneRules } from "./planes";
import { Tree } from "./tree";

/** The options of {@link buildTree}. They shape its planes, and never change what a search finds. */
export interface TreeOptions extends SpaceOptions, RunOptions {
  /** The most points of each type in a leaf, unless they coincide. By default 32. */
  maxLeafSize?: number;
  /** How much that limit grows from plane to plane: at least 2, and by default 6. */
  coarseFac?: number;
  /** The first plane with this many nodes or fewer is the last. By default 1024. */
  stopCoarsen?: number;
  /** Also cuts cells that are far larger than most. By default, only if one of the next two is given. */
  regularize?: boolean;
  /** "Most" cells are the smallest that hold this percentage of the points. By default 90. */
  regularizePercentile?: number;
  /** "Far larger" is this many times their point-weighted mean volume. By default 20. */
  maxVolumeFac?: number;
  /** One for all, or one a point. Gives the nodes masses, and centres them on their centres of mass. */
  mass?: number | Points;
  /** Each point's type, from 0 to 255. */
  types?: ArrayLike<number>;
}

interface Typed {
  pos: Points;
  types?: Float64Array | Uint8Array;
  /** At least this many, as the last of a list can be empty. */
  typeCount: number;
}

const MAX_TYPES = 256;
const RULES = [
  "maxLeafSize",
  "coarseFac",
  "stopCoarsen",
  "regularize",
  "regularizePercentile",
  "maxVolumeFac",
];

function checkRules(options: TreeOptions): PlaneRules {
  const isTuned = options.regularizePercentile !== undefined || options.maxVolumeFac !== undefined;
  const regularisation = {
    regularizePercentile: checkNumber(
      "buildTree: regularizePercentile",
      options.regularizePercentile ?? 90,
      1,
      100,
    ),
    maxVolumeFac: checkNumber("buildTree: maxVolumeFac", options.maxVolumeFac ?? 20, 1),
  };
  return {
    maxLeafSize: checkInteger("buildTree: maxLeafSize", options.maxLeafSize ?? 32, 1),
    coarseFac: checkNumber("buildTree: coarseFac", options.coarseFac ?? 6, 2),
    stopCoarsen: checkInteger("buildTree: stopCoarsen", options.stopCoarsen ?? 1024, 1),
    regularisation: checkFlag("buildTree: regularize", options.regularize, isTuned)
      ? regularisation
      : undefined,
  };
}

function joinTypes(sets: readonly Points[], dim: number): Typed {
  checkInteger("buildTree: the number of arrays", sets.length, 1, MAX_TYPES);
  const counts = sets.map((set, type) => checkPoints(`buildTree: pos[${type}]`, set, dim));
  const types = new Uint8Array(counts.reduce((sum, count) => sum + count));
  const isNarrow = sets.every((set) => precisionOf(set) === "float32");
  const pos = new (isNarrow ? Float32Array : Float64Array)(types.length * dim);
  for (let type = 0, row = 0; type < sets.length; row += counts[type++]) {
    pos.set(sets[type], row * dim);
    types.fill(type, row, row + counts[type]);
  }
  return { pos, types, typeCount: sets.length };
}

function checkTyped(given: Points | readonly Points[], { types }: TreeOptions, dim: number): Typed {
  if (Array.isArray(given) && given.every(isA.isTypedArray)) {
    if (types === undefined) return joinTypes(given as Points[], dim);
    throw new TypeError("buildTree: give either one array for each type, or `types`, but not both.");
  }
  const pos = checkReals("buildTree: pos", given);
  if (types === undefined) return { pos, typeCount: 1 };
  const count = checkPoints("buildTree: pos", pos, dim);
  if (!(Array.isArray(types) || isA.isTypedArray(types)) || types.length !== count) {
    throw expected("buildTree: types", `a type for each of ${count} points`, types);
  }
  return { pos, types: new Float64Array(types), typeCount: 1 };
}

async function groupByType(
  types: Float64Array | Uint8Array,
  typeCount: number,
  order: Uint32Array,
  controls: ActivityControls,
): Promise<Uint32Array[]> {
  const counts = new Uint32Array(MAX_TYPES);
  await inSlices(types.length, 1, controls, (begin, end) => {
    for (let row = begin; row < end; row++) {
      if ((types[row] & 0xff) !== types[row])
        checkInteger(`buildTree: types[${row}]`, types[row], 0, MAX_TYPES - 1);
      counts[types[row]]++;
    }
  });
  const length = Math.max(typeCount, counts.findLastIndex((count) => count > 0) + 1);
  const rowsByType = Array.from({ length }, (_, type) => new Uint32Array(counts[type]));
  counts.fill(0);
  await inSlices(order.length, 1, controls, (begin, end) => {
    for (let row = begin; row < end; row++) {
      const type = types[order[row]];
      rowsByType[type][counts[type]++] = row;
    }
  });
  return rowsByType;
}

function copyMasses(mass: TreeOptions["mass"], count: number): Points | undefined {
  if (mass === undefined) return undefined;
  if (typeof mass === "object") return copyColumns("buildTree: mass", mass, count);
  return new Float64Array(count).fill(checkLength("buildTree: mass", mass));
}

/**
 * Sorts points into z-order and builds their tree, for several searches to share or for a walk of your own.
 * Given a list of arrays, it takes each as one type, and input rows count through them in turn.
 */
export async function buildTree(pos: Points | readonly Points[], options: TreeOptions = {}): Promise<Tree> {
  const own = [...RULES, "mass", "types"];
  checkOptions("buildTree", options, [...own, ...SPACE_OPTIONS, ...RUN_OPTIONS]);
  const rules = checkRules(options);
  const typed = checkTyped(pos, options, checkSpace("buildTree", options).dim);
  const call = checkCall("buildTree", typed.pos, options, own);
  const masses = copyMasses(options.mass, call.points.count);

  return withCore(call, { label: "Building a tree", indexShare: 0.65 }, async (core) => {
    const { addon, threads } = core;
    const quiet = stage(core.controls);
    if (masses)
      await checkValues("buildTree: mass", { values: masses, width: 1 }, "finite, non-negative", quiet);
    const order = await core.run(() => addon.order(core.points, { threads }), 0, 0.1);
    const sorted = {
      pos: await core.run(() => addon.sortedPoints(core.points, { threads }), 0.1, 0.3),
      dim: call.space.dim,
      rowsByType: typed.types && (await groupByType(typed.types, typed.typeCount, order, quiet)),
      masses: masses && (await takeRowsAsync(masses, order.length, order, { ...quiet, threads })),
    };
    const parts = { pos: sorted.pos, order, ...(await buildPlanes(sorted, rules, core, 0.3)) };
    const held = { addon, index: core.keepPoints(), device: core.device };
    return new Tree(call.space, parts, held);
  });
}

// The planes of a tree, from native/binding/planes.cpp. They are made on the CPU, whichever back end sorted.
import { cpuAddon } from "../../support/addon/load";
import type { Job } from "../../support/addon/run-job";
import type { NativeColumns, Threads } from "../addon";
import type { Points } from "../types";
import type { Core } from "../with-core";
import type { TreeParts, TreePlane } from "./tree";

export interface PlaneRules {
  maxLeafSize: number;
  coarseFac: number;
  stopCoarsen: number;
  regularisation?: { regularizePercentile: number; maxVolumeFac: number };
}

interface SortedPoints {
  pos: Points;
  dim: number;
  /** Absent where no types were given. */
  rowsByType?: readonly Uint32Array[];
  masses?: Points;
}

interface PlanesRequest extends PlaneRules, Threads {
  dim: number;
  limits: Float64Array;
  /** Empty for points of one type, and then so are the planes' lists by type. */
  rowsByType: readonly Uint32Array[];
  masses?: NativeColumns;
}

type NativePlane = Omit<TreePlane, "length" | "centres"> & { centres?: Float64Array };

interface PlanesAddon {
  buildPlanes(sorted: Points, request: PlanesRequest): Job<NativePlane[]>;
  /** 0, 1, and so on up to `count`. */
  allRows(request: Threads & { count: number }): Job<Uint32Array>;
}

/** The most points of each type in a node, for every plane up to one that could hold them all. */
function nodeLimits({ maxLeafSize, coarseFac }: PlaneRules, count: number): Float64Array {
  const limits = [maxLeafSize];
  while (limits[limits.length - 1] < count) limits.push(maxLeafSize * coarseFac ** limits.length);
  return Float64Array.from(limits);
}

/** Takes the call's progress from the fraction `from` to its end. */
export async function buildPlanes(
  { pos, dim, rowsByType, masses }: SortedPoints,
  rules: PlaneRules,
  { threads, run }: Core,
  from: number,
): Promise<Pick<TreeParts, "planes" | "rowsByType">> {
  const addon = await cpuAddon<PlanesAddon>();
  const count = pos.length / dim;
  const request = {
    ...rules,
    dim,
    threads,
    limits: nodeLimits(rules, count),
    rowsByType: rowsByType && rowsByType.length > 1 ? rowsByType : [],
    masses: masses && { values: masses, width: 1 },
  };
  const planes = await run(() => addon.buildPlanes(pos, request), from, 1);
  const isOneType = request.rowsByType.length === 0;
  return {
    rowsByType: rowsByType ?? [await run(() => addon.allRows({ count, threads }))],
    planes: planes.map((plane) => ({
      length: plane.levels.length,
      ...plane,
      ...(isOneType && { splitsByType: [plane.pointSplits], countsByType: [plane.counts] }),
      centres: plane.centres ?? plane.cellCentres,
    })),
  };
}

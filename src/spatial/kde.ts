import { checkChoice, checkOptions } from "../support/options";
import { stage } from "../support/pacing";
import type { NativeColumns } from "./addon/types";
import { type Call, checkCall } from "./call";
import { checkFlag, checkK, checkReals, checkRowWidth, copyColumns, expected } from "./checks";
import { checkValues, type ValueRange } from "./columns";
import { copyField } from "./fields";
import { isPlainObject } from "./records";
import type { Tree } from "./tree/tree";
import type { PointOptions, Points, Precision } from "./types";
import { type Core, OUT_OF_RANGE, withCore } from "./with-core";

/** The options of {@link kde}. */
export interface KdeOptions extends PointOptions {
  /**
   * The kernel's support radius: one for all, one for each owner in input order, or the distance from each
   * owner to its k-th nearest point (itself included).
   */
  bandwidth: number | Points | { k: number };
  /** Who owns the bandwidth: the source points ("scatter", the default) or the queries ("gather"). */
  mode?: "scatter" | "gather";
  /** One value or one vector a point, in input order. By default 1. */
  weights?: Points;
  /** By default the points themselves. */
  queries?: Points | Tree;
  /** By default "cubicSpline". The Gaussian is cut at 3 sigma. Each has unit integral. */
  kernel?: "topHat" | "linear" | "quadratic" | "cubicSpline" | "gaussian";
  /** Whether a point adds to its own density, when there are no `queries`. By default false. */
  includeSelf?: boolean;
}

export const KERNELS = ["topHat", "linear", "quadratic", "cubicSpline", "gaussian"] as const;
const BANDWIDTH = "kde: bandwidth";

/** The bandwidths, or the k that gives them. */
function checkBandwidth(call: Call, bandwidth: unknown, ownerCount: number): Points | number {
  if (isPlainObject(bandwidth)) {
    checkOptions(BANDWIDTH, bandwidth, ["k"]);
    return checkK(`${BANDWIDTH}.k`, bandwidth.k, call.points.count, ownerCount);
  }
  if (typeof bandwidth === "object") return copyColumns(BANDWIDTH, bandwidth, ownerCount);
  if (typeof bandwidth === "number" && bandwidth > 0 && bandwidth < Infinity)
    return Float64Array.of(bandwidth);
  throw expected(BANDWIDTH, "a positive number, an array of them, or { k }", bandwidth);
}

function copyWeights(weights: unknown, count: number): NativeColumns | undefined {
  if (weights === undefined) return undefined;
  const values = checkReals("kde: weights", weights);
  return { width: checkRowWidth("kde: weights", values, count), values: copyField(values) };
}

async function kthDistances(core: Core, k: number, gather: boolean): Promise<Points> {
  const queries = gather ? core.queries : undefined;
  const request = { k, queries, kthDistance: true, threads: core.threads };
  const search = () => core.addon.knn(core.points, { ...request, rowOrder: "input", indexOrder: "input" });
  return (await core.run(search, 0, 0.3)).kthDistance as Points;
}

/** Densities scale as weight over bandwidth^dim, which in grams or centimetres leaves float32's range. */
export function checkDensityRange(
  precision: Precision,
  dim: number,
  bandwidths: ValueRange,
  weights: ValueRange,
): void {
  const weight = Math.log10(Math.max(-weights.least, weights.most));
  if (!Number.isFinite(weight) || !Number.isFinite(bandwidths.most)) return;
  const volumes = [bandwidths.least, bandwidths.most].map((length) => dim * Math.log10(length));
  const limit = precision === "float32" ? 25 : 295;
  if (volumes.every((volume) => Math.abs(weight - volume) < limit && Math.abs(volume) < 300)) return;
  const message =
    "kde: the densities would be too large or too small to hold. Rescale the points or weights.";
  throw Object.assign(new RangeError(message), { code: OUT_OF_RANGE });
}

/**
 * Kernel density estimates: at each query, the sum over the points of weight times kernel. With vector
 * weights there is one density for each component.
 */
export async function kde(pos: Points | Tree, options: KdeOptions): Promise<{ densities: Points }> {
  const own = ["bandwidth", "mode", "weights", "queries", "kernel", "includeSelf"];
  const call = checkCall("kde", pos, options, own);
  const gather = checkChoice("kde: mode", options?.mode ?? "scatter", ["scatter", "gather"]) === "gather";
  const bandwidth = checkBandwidth(call, options?.bandwidth, gather ? call.rowCount : call.points.count);
  const kernel = checkChoice("kde: kernel", options.kernel ?? "cubicSpline", KERNELS);
  const includeSelf = checkFlag("kde: includeSelf", options.includeSelf, false);
  const weights = copyWeights(options.weights, call.points.count);

  return withCore(call, { label: "Estimating densities", indexShare: 0.1, mayWiden: true }, async (core) => {
    const quiet = stage(core.controls);
    const weightRange = weights && (await checkValues("kde: weights", weights, "finite", quiet));
    const byK = typeof bandwidth === "number";
    const bandwidths = byK ? await kthDistances(core, bandwidth, gather) : bandwidth;
    const remedy = byK ? `At least ${bandwidth} points lie at that one position: use a larger k.` : "";
    const range = await checkValues(
      BANDWIDTH,
      { values: bandwidths, width: 1 },
      "finite, positive",
      quiet,
      remedy,
    );
    checkDensityRange(core.precision, call.space.dim, range, weightRange ?? { least: 1, most: 1 });

    const { queries, threads } = core;
    const request = { bandwidths, gather, includeSelf, kernel, weights, queries, threads };
    const sum = () => core.addon.kde(core.points, { ...request, rowOrder: call.outputOrder });
    return { densities: await core.deliver(await core.run(sum, byK ? 0.3 : 0, 1)) };
  });
}

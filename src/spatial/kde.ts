import { copyField } from "../arrays/native-copies";
import { stage } from "../support/progress";
import type { NativeColumns } from "./addon";
import { type Call, checkCall } from "./call";
import { checkK, checkReals, checkRowWidth, copyColumns } from "./checks";
import { checkValues } from "./columns";
import {
  BANDWIDTH,
  checkBandwidths,
  checkDensityRange,
  checkKdeSettings,
  KDE_OPTIONS,
  type KdeOptions,
  type KdeSettings,
  ONE_EACH,
} from "./kde-checks";
import type { Tree } from "./tree/tree";
import type { Points } from "./types";
import { type Core, withCore } from "./with-core";

/** The bandwidths, or the k that gives them. */
function copyBandwidths(call: Call, { bandwidth, mode }: KdeSettings, given: unknown): Points | number {
  const ownerCount = mode === "gather" ? call.rowCount : call.points.count;
  if (bandwidth === ONE_EACH) return copyColumns(BANDWIDTH, given, ownerCount);
  if (typeof bandwidth === "number") return Float64Array.of(bandwidth);
  return checkK(`${BANDWIDTH}.k`, bandwidth.k, call.points.count, ownerCount);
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

/**
 * Kernel density estimates: at each query, the sum over the points of weight times kernel. With vector
 * weights there is one density for each component.
 */
export async function kde(pos: Points | Tree, options: KdeOptions): Promise<{ densities: Points }> {
  const call = checkCall("kde", pos, options, KDE_OPTIONS);
  const settings = checkKdeSettings(options);
  const { kernel, includeSelf } = settings;
  const gather = settings.mode === "gather";
  const bandwidth = copyBandwidths(call, settings, options.bandwidth);
  const weights = copyWeights(options.weights, call.points.count);

  const plan = { label: "Estimating densities", indexShare: 0.1, mayWiden: true, sumsInFloat64: true };
  return withCore(call, plan, async (core) => {
    const quiet = stage(core.controls);
    const weightRange = weights && (await checkValues("kde: weights", weights, "finite", quiet));
    const byK = typeof bandwidth === "number";
    const bandwidths = byK ? await kthDistances(core, bandwidth, gather) : bandwidth;
    const range = await checkBandwidths(bandwidths, settings, quiet);
    checkDensityRange(core.precision, call.space.dim, range, weightRange ?? { least: 1, most: 1 });

    const { queries, threads } = core;
    const request = { bandwidths, gather, includeSelf, kernel, weights, queries, threads };
    const sum = () => core.addon.kde(core.points, { ...request, rowOrder: call.outputOrder });
    return { densities: await core.deliver(await core.run(sum, byK ? 0.3 : 0, 1)) };
  });
}

import { isFloatArray } from "../arrays/numeric-array";
import type { Job } from "../support/addon/run-job";
import { checkOptions, expected } from "../support/options";
import type { CoreAddon, NativeIndex, SearchRequest } from "./addon";
import { simdLevel } from "./backends";
import { checkCall } from "./call";
import { checkLength, RUN_OPTIONS, SPACE_OPTIONS } from "./checks";
import type { Tree } from "./tree/tree";
import type { Points, RunOptions, SpaceOptions } from "./types";
import { withCore } from "./with-core";

interface PairsAddon {
  pairCounts(
    index: NativeIndex,
    request: SearchRequest & { radii: Float64Array; simd: string },
  ): Job<Float64Array>;
}

/** The options of {@link pairCounts}. */
export interface PairCountOptions extends SpaceOptions, RunOptions {
  /** The bins' outer edges, ascending. */
  radii: readonly number[] | Points;
  /** Counts pairs of a query and a point. By default the points are their own queries. */
  queries?: Points | Tree;
}

/** Ordered pairs, as in SciPy: among the points themselves, each pair counts twice and each point once. */
export interface PairCounts {
  /** Pairs with `radii[i - 1] < d <= radii[i]`. The first bin starts at 0, and includes it. */
  counts: Float64Array;
  /** Pairs with `d <= radii[i]`. */
  cumulative: Float64Array;
}

function checkRadii(radii: unknown): Float64Array {
  if (!(Array.isArray(radii) || isFloatArray(radii)) || radii.length === 0) {
    throw expected("pairCounts: radii", "a list of one or more radii", radii);
  }
  return Float64Array.from(radii, (radius, i) => {
    const what = `pairCounts: radii[${i}]`;
    if (i > 0 && radius <= radii[i - 1])
      throw expected(what, `more than the ${radii[i - 1]} before it`, radius);
    return checkLength(what, radius);
  });
}

/** Callers may depend on the type and wording with which this call refuses a non-finite coordinate. */
function rewordNonFinite(error: unknown): never {
  if (!(error instanceof Error && error.message.includes("expected finite coordinates"))) throw error;
  throw new RangeError(error.message.replace("finite coordinates", "finite values"));
}

/** Exact pair counts in radial bins, with distances in float64. They are counted on the CPU, on every core. */
export async function pairCounts(pos: Points | Tree, options: PairCountOptions): Promise<PairCounts> {
  checkOptions("pairCounts", options, ["radii", "queries", ...SPACE_OPTIONS, ...RUN_OPTIONS]);
  const call = checkCall("pairCounts", pos, options, ["radii", "queries"]);
  const radii = checkRadii(options?.radii);
  const onCpu = { ...call, run: { ...call.run, backend: "cpu", device: undefined } } as const;
  const plan = { label: "Counting pairs", indexShare: 0.05, precision: "float64" } as const;
  return withCore(onCpu, plan, async ({ addon, points, queries, threads, run }) => {
    const request = { radii, queries, threads, rowOrder: "z", simd: simdLevel(addon) ?? "" } as const;
    const counts = await run(() => (addon as CoreAddon & PairsAddon).pairCounts(points, request), 0, 1);
    const cumulative = counts.slice();
    for (let bin = 1; bin < counts.length; bin++) cumulative[bin] += cumulative[bin - 1];
    return { counts, cumulative };
  }).catch(rewordNonFinite);
}

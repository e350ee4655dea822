// Runs a checked call: chooses the addon, indexes the points, and frees the indexes when the work ends.
// Up to the first await it runs in the caller's tick, and by then the points have been copied.

import { copyField } from "../arrays/native-copies";
import { type ActivityControls, trackActivity } from "../support/activity";
import type { Job } from "../support/addon/run-job";
import { runJob } from "../support/addon/run-job";
import { Progress, rising, stage } from "../support/progress";
import type { CoreAddon, NativeIndex } from "./addon";
import {
  canFallBack,
  chooseEngine,
  type Engine,
  readyEngine,
  runOn,
  simdLevel,
  staysSuited,
  type Workload,
} from "./backends";
import type { Call, Operand } from "./call";
import { checkPoints, precisionOf } from "./checks";
import { narrowIfPossible } from "./columns";
import { Tree } from "./tree/tree";
import type { Points, Precision } from "./types";

export const OUT_OF_RANGE = "HALOTREE_OUT_OF_RANGE";

export interface Core {
  addon: CoreAddon;
  device: number;
  points: NativeIndex;
  queries?: NativeIndex;
  threads: number;
  precision: Precision;
  /** Its fractions run from 0 to 1 over the work that follows indexing. */
  controls: ActivityControls;
  /** Awaits a job that takes the work from one fraction to another. */
  run<T>(start: () => Job<T>, from?: number, to?: number): Promise<T>;
  /** Converts a result that had to be worked out in float64 back to the caller's precision. */
  deliver(values: Points): Promise<Points>;
  /** Takes over the index of the points, which then outlives the call. */
  keepPoints(): NativeIndex;
}

export interface Plan {
  /** What a progress bar says. */
  label: string;
  /** Roughly the fraction of the call that indexing takes. */
  indexShare: number;
  /** Only sorts, so coordinates of any size will do. */
  orderOnly?: boolean;
  /** The work is one native search, which can take the pages that indexing has freed. */
  isOneSearch?: boolean;
  /** What to work in, whatever the points are. */
  precision?: Precision;
  /** The work itself may find that it needs float64, and throw OUT_OF_RANGE. */
  mayWiden?: boolean;
  /** Its arithmetic is mostly in float64 whatever the points are in. */
  sumsInFloat64?: boolean;
  /** The points, where a call without queries has already copied them. */
  copiedPoints?: Points;
}

export const operandsOf = ({ points, queries }: Call): Operand[] => (queries ? [points, queries] : [points]);

function givenPrecision(call: Call): Precision {
  const precisions = operandsOf(call).map(({ given }) =>
    precisionOf(given instanceof Tree ? given.pos : given),
  );
  return precisions.includes("float64") ? "float64" : "float32";
}

function workloadOf(call: Call, { sumsInFloat64 }: Plan, precision: Precision): Workload {
  const points = operandsOf(call).reduce((sum, { count }) => sum + count, 0);
  return { points, precision, dim: call.space.dim, sumsInFloat64 };
}

/** Where a tree of the call is, unless the options name another place or it must be built again anyway. */
function engineOfTree(call: Call, { precision, sumsInFloat64 }: Workload): Engine | undefined {
  const tree = operandsOf(call).find(({ given }) => given instanceof Tree)?.given;
  if (!(tree instanceof Tree) || call.run.backend !== "auto" || precisionOf(tree.pos) !== precision)
    return undefined;
  const { held } = tree;
  if (!held || !canFallBack(call.run, held)) return held;
  return staysSuited(held.addon, precision, sumsInFloat64) && (call.run.device ?? held.device) === held.device
    ? held
    : undefined;
}

function withCopiedPoints(call: Call): Call {
  const [points, queries] = operandsOf(call).map(({ given, ...rest }) => ({
    ...rest,
    given: given instanceof Tree ? given : copyField(given, call.run.threads),
  }));
  return { ...call, points, queries };
}

/**
 * A second attempt in float64 reads the points again, after the caller may have changed them. This finds,
 * from a sample, those that will need one: all but lone outliers.
 */
function looksOutOfRange({ given }: Operand): boolean {
  if (given instanceof Tree || precisionOf(given) === "float64") return false;
  let largest = 0;
  const step = Math.ceil(given.length / 4096);
  for (let i = 0; i < given.length; i += step) largest = Math.max(largest, Math.abs(given[i]));
  return largest > 1e17 || largest < 1e-9;
}

class Attempt {
  private readonly owned = new Set<NativeIndex>();

  constructor(
    private readonly call: Call,
    private readonly plan: Plan,
    private readonly engine: Engine,
    private readonly precision: Precision,
  ) {}

  async run<T>(work: (core: Core) => Promise<T>, controls: ActivityControls): Promise<T> {
    const { call, plan, precision, owned } = this;
    const { addon, device } = this.engine;
    try {
      const builds = operandsOf(call).map((operand, i) =>
        this.index(operand, stage(controls, 0, i === 0 ? plan.indexShare : 0)),
      );
      await Promise.allSettled(builds);
      const [points, queries] = await Promise.all(builds);
      const rest = stage(controls, plan.indexShare, 0.99);
      const isWidened = precision !== givenPrecision(call);
      return await work({
        addon,
        device,
        points,
        queries,
        threads: call.run.threads,
        precision,
        controls: rest,
        run: (start, from, to) => runJob(start, stage(rest, from, to)),
        deliver: async (values) => (isWidened ? narrowIfPossible(values, stage(rest)) : values),
        keepPoints: () => {
          owned.delete(points);
          return points;
        },
      });
    } finally {
      for (const index of owned) addon.releaseIndex(index);
    }
  }

  private async index({ name, given, count }: Operand, controls: ActivityControls): Promise<NativeIndex> {
    const { precision } = this;
    const { addon, device } = this.engine;
    const { space, run } = this.call;
    if (given instanceof Tree) {
      const { held } = given;
      const isUsable = held?.addon === addon && precisionOf(given.pos) === precision;
      if (isUsable && held.device === device) return held.index;
    }
    const values = given instanceof Tree ? await given.inputPoints(stage(controls)) : given;
    if (checkPoints(name, values, space.dim) !== count) throw new Error(`${name}: resized during the call.`);
    const request = {
      ...space,
      name,
      precision,
      threads: run.threads,
      device,
      simd: simdLevel(addon),
      forDistances: !this.plan.orderOnly,
      keepPages: this.plan.isOneSearch === true,
    };
    const index = await runJob(() => addon.buildIndex(values, request), controls, addon.releaseIndex);
    this.owned.add(index);
    return index;
  }
}

/**
 * Where float32 cannot hold the squared distances, `work` runs in float64, perhaps as a second attempt. Under
 * "auto" it starts again on the CPU if a GPU fails it.
 */
export function withCore<T>(given: Call, plan: Plan, work: (core: Core) => Promise<T>): Promise<T> {
  return trackActivity(plan.label, given.run, async (callers) => {
    const controls = rising(callers);
    controls.signal?.throwIfAborted();
    const precision = plan.precision ?? givenPrecision(given);
    const workload = workloadOf(given, plan, precision);
    const known = engineOfTree(given, workload) ?? readyEngine(given.run, workload);
    const mayRepeat = !known || canFallBack(given.run, known) || plan.mayWiden;
    let call = given;
    if (plan.copiedPoints) {
      call = { ...given, points: { ...given.points, given: plan.copiedPoints } };
      // A stop request gets through before the addon's own copy. One rest may come before timers and signals do.
      const progress = new Progress(controls);
      await progress.yieldNow();
      await progress.yieldNow();
    } else if (mayRepeat || operandsOf(given).some(looksOutOfRange)) call = withCopiedPoints(given);
    const attempt = async (tried: Precision, engine?: Engine): Promise<T> =>
      runOn(call.run, engine ?? (await chooseEngine(call.run, workloadOf(call, plan, tried))), (chosen) =>
        new Attempt(call, plan, chosen, tried).run(work, controls),
      );
    const result = await attempt(precision, known).catch((error) => {
      if (precision === "float64" || error?.code !== OUT_OF_RANGE) throw error;
      return attempt("float64");
    });
    controls.signal?.throwIfAborted();
    controls.onProgress?.(1);
    return result;
  });
}

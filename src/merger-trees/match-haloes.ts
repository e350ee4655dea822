import { trackActivity } from "../support/activity";
import { checkCallback, checkOptions } from "../support/options";
import { stage } from "../support/progress";
import { warn } from "../support/warn";
import { Mask } from "../units/public";
import { MATCHER_OPTIONS, Matcher, type MergerTreeOptions } from "./matcher";
import {
  checkOutput,
  checkSameRun,
  epochOf,
  type SimulationOutput,
  summarise,
  withSnapshot,
} from "./outputs";
import { unrelated, WEAK_MATCHES } from "./related";

/** The options of {@link matchHaloes}. */
export interface MatchHaloesOptions extends MergerTreeOptions {
  /** For two runs: the ID in `to` of the particle that has this ID in `from`, or undefined if it has none. */
  mapIds?: (id: bigint) => bigint | undefined;
}

/** One row for each halo of `from`. */
export interface HaloMatches {
  /** The row of `to` that has most of its weight; -1 for none. */
  rows: Int32Array;
  /** Whether it is that halo's best match too. */
  mutual: Mask;
  /** The share of its weight that is in that halo, from 0 to 1. */
  strengths: Float64Array;
  /** How many particles the two share. */
  sharedCounts: Uint32Array;
}

const CALLER = "matchHaloes";
const REMEDY = "If they are twin runs whose IDs differ, pass mapIds.";

/**
 * Finds each halo of one output in another, by particle IDs: at another epoch, from another finder, or in a twin run.
 * The most bound particles count most, where the catalogue knows which they are.
 */
export async function matchHaloes(
  from: SimulationOutput,
  to: SimulationOutput,
  options: MatchHaloesOptions = {},
): Promise<HaloMatches> {
  checkOptions(CALLER, options, [...MATCHER_OPTIONS, "mapIds"]);
  checkOutput(`${CALLER}: from`, from);
  checkOutput(`${CALLER}: to`, to);
  const { mapIds } = options;
  checkCallback(`${CALLER}: mapIds`, mapIds);
  const matcher = new Matcher(CALLER, options);
  return trackActivity("Matching haloes", options, async (controls) => {
    const [first, second] = [
      await withSnapshot(from.snapshot, summarise),
      await withSnapshot(to.snapshot, summarise),
    ];
    if (!mapIds)
      checkSameRun(CALLER, first, second, `${REMEDY} If their IDs agree, pass mapIds: (id) => id.`);
    try {
      const ours = await matcher.load(from, stage(controls, 0, 0.35), mapIds);
      const theirs = await matcher.load(to, stage(controls, 0.35, 0.7));
      const { forward, backward } = await matcher.match(ours, theirs, stage(controls, 0.7, 1));
      const remedy = mapIds ? "Check mapIds." : `They are probably of different runs. ${REMEDY}`;
      // At one epoch, the shorter catalogue is the one whose haloes should all be in the other.
      const isLater =
        epochOf(first) > epochOf(second) ||
        (epochOf(first) === epochOf(second) && theirs.counts.length < ours.counts.length);
      const doubt = isLater ? unrelated(theirs, ours, backward) : unrelated(ours, theirs, forward);
      if (doubt && (mapIds || first.path !== second.path))
        warn(WEAK_MATCHES, `${CALLER}: ${doubt.problem}. ${remedy}`);
      const { rows, strengths, shared } = forward;
      const mutual = Uint8Array.from(rows, (row, own) => Number(row >= 0 && backward.rows[row] === own));
      return { rows, mutual: new Mask(mutual), strengths, sharedCounts: shared };
    } finally {
      matcher.release();
    }
  });
}

import { toFloat64 } from "../arrays/number-types";
import { startsOf } from "../arrays/rows";
import { trackActivity } from "../support/activity";
import { checkOptions, expected } from "../support/options";
import { stage } from "../support/progress";
import { warn } from "../support/warn";
import type { BestMatches } from "./addon";
import { catalogueColumns } from "./columns";
import { type LoadedOutput, MATCHER_OPTIONS, Matcher, type MergerTreeOptions } from "./matcher";
import { MergerTree } from "./merger-tree";
import {
  checkOutput,
  checkSeries,
  type OutputSummary,
  type SimulationOutput,
  summarise,
  withSnapshot,
} from "./outputs";
import { type Doubt, unrelated, WEAK_MATCHES } from "./related";
import { NO_NODE, type TreeLinks } from "./tree-links";

const CALLER = "buildMergerTree";
/** A halo that was missed is the same one only if most of its weight is found again. */
const FOUND_AGAIN = 0.5;

/** Links each halo to its descendant, through a run's outputs from the earliest to the latest. */
export async function buildMergerTree(
  outputs: readonly SimulationOutput[],
  options: MergerTreeOptions = {},
): Promise<MergerTree> {
  checkOptions(CALLER, options, MATCHER_OPTIONS);
  if (!Array.isArray(outputs) || outputs.length === 0)
    throw expected(`${CALLER}: outputs`, "a list of { snapshot, haloes }, earliest first", outputs);
  const series: SimulationOutput[] = [...outputs];
  for (const [i, output] of series.entries()) checkOutput(`${CALLER}: outputs[${i}]`, output);
  const matcher = new Matcher(CALLER, options);
  return trackActivity("Building merger trees", options, async (controls) => {
    const summaries: OutputSummary[] = [];
    for (const { snapshot } of series) summaries.push(await withSnapshot(snapshot, summarise));
    checkSeries(CALLER, summaries);
    const links = emptyLinks(series, summaries);
    const { starts, descendants, strengths } = links;
    let previous: LoadedOutput | undefined;
    /** The haloes of the output before `previous` that it does not carry on. */
    let lost: LoadedOutput | undefined;
    try {
      for (const [i, output] of series.entries()) {
        const during = (from: number, to: number) =>
          stage(controls, (i + from) / series.length, (i + to) / series.length);
        const current = await matcher.load(output, during(0, 0.6));
        links.memberCounts.set(current.counts, starts[i]);
        if (previous) {
          const { forward, backward } = await matcher.match(previous, current, during(0.6, 1));
          const areWhole = summaries[i - 1].isWhole && summaries[i].isWhole;
          checkRelated(unrelated(previous, current, forward), areWhole && options.minStrength === undefined);
          for (const [row, next] of forward.rows.entries()) {
            if (next < 0) continue;
            descendants[starts[i - 1] + row] = starts[i] + next;
            strengths[starts[i - 1] + row] = forward.strengths[row];
          }
          if (lost) {
            linkOverGap(links, i, forward, (await matcher.match(lost, current, stage(controls))).forward);
            matcher.release(lost);
          }
          const ends = Uint8Array.from(forward.rows, (next, row) =>
            Number(next < 0 || backward.rows[next] !== row),
          );
          lost = await matcher.keep(previous, ends, stage(controls));
          matcher.release(previous);
        }
        previous = current;
      }
    } finally {
      matcher.release();
    }
    controls.onProgress?.(1);
    const catalogues = series.map(({ haloes }) => haloes);
    return new MergerTree(links, catalogueColumns(catalogues, series.flatMap(inputsOf)));
  });
}

/** Two runs from different initial conditions can agree in every number of their headers. */
function checkRelated(doubt: Doubt | undefined, mayRefuse: boolean): void {
  if (!doubt) return;
  const message = `${CALLER}: ${doubt.problem}. They are probably of different runs.`;
  if (doubt.isFirm && mayRefuse)
    throw new RangeError(`${message} To link them all the same, pass minStrength.`);
  warn(WEAK_MATCHES, message);
}

function inputsOf({ snapshot, haloes }: SimulationOutput): string[] {
  return [typeof snapshot === "string" ? snapshot : snapshot.path, ...(haloes.path ? [haloes.path] : [])];
}

function emptyLinks(series: readonly SimulationOutput[], summaries: readonly OutputSummary[]): TreeLinks {
  const starts = startsOf(series.map(({ haloes }) => haloes.length));
  const total = starts[series.length];
  const hasMasses = series.every(
    ({ haloes }) =>
      haloes.length === 0 || (haloes.reader.massColumn && haloes.masses.unit.isCompatible("Msun")),
  );
  const masses = hasMasses ? new Float64Array(total) : undefined;
  for (const [i, { haloes }] of series.entries()) {
    if (haloes.length > 0) masses?.set(toFloat64(haloes.masses.to("Msun").values), starts[i]);
  }
  return {
    starts,
    cosmological: summaries[0].cosmological,
    scaleFactors: summaries.map(({ scaleFactor }) => scaleFactor),
    times: summaries.map(({ time }) => time),
    descendants: new Int32Array(total).fill(NO_NODE),
    strengths: new Float64Array(total),
    memberCounts: new Uint32Array(total),
    masses,
  };
}

/**
 * Links the lost haloes of output `i - 2` to output `i`. One with no descendant goes wherever it is found again. One
 * that seemed to merge is taken back only for a halo that has no progenitor, and only if it shares most with it.
 */
function linkOverGap(
  { starts, descendants, strengths }: TreeLinks,
  i: number,
  direct: BestMatches,
  skipping: BestMatches,
): void {
  const hasProgenitor = new Set(direct.rows);
  const link = (row: number): void => {
    descendants[starts[i - 2] + row] = starts[i] + skipping.rows[row];
    strengths[starts[i - 2] + row] = skipping.strengths[row];
  };
  const claims = new Map<number, number>();
  for (const [row, found] of skipping.rows.entries()) {
    if (found < 0 || skipping.strengths[row] <= FOUND_AGAIN) continue;
    if (descendants[starts[i - 2] + row] === NO_NODE) link(row);
    if (hasProgenitor.has(found)) continue;
    const rival = claims.get(found);
    if (rival === undefined || skipping.shared[row] > skipping.shared[rival]) claims.set(found, row);
  }
  for (const row of claims.values()) link(row);
}

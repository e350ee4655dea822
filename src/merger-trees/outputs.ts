import { HaloCatalogue } from "../catalogues/public";
import { closingAfter } from "../hdf5";
import { openSnapshot, Snapshot } from "../snapshot/public";
import { checkOptions, expected } from "../support/options";

/** One output of a run, with its haloes. */
export interface SimulationOutput {
  /** A path is opened only while its members are read. */
  snapshot: Snapshot | string;
  haloes: HaloCatalogue;
}

/** What is kept of an output once its snapshot is closed. */
export interface OutputSummary {
  path: string;
  cosmological: boolean;
  scaleFactor: number;
  /** In Gyr: the age of the universe, or the time of a run without expansion. NaN if it is not known. */
  time: number;
  /** False for a cut-out, a mask or a sub-sample. */
  isWhole: boolean;
  /** What must be the same in all the outputs of a run, by the name that messages use. */
  run: Record<string, number | undefined>;
}

/** Some files give the box and the cosmology to only six figures, or in single precision. */
const SAME_RUN = 1e-4;
const DARK_MATTER_COUNT = "number of dark-matter particles";

export function checkOutput(what: string, output: SimulationOutput): void {
  if (
    typeof output !== "object" ||
    output === null ||
    output instanceof HaloCatalogue ||
    output instanceof Snapshot
  )
    throw expected(what, "{ snapshot, haloes }", output);
  checkOptions(what, output, ["snapshot", "haloes"]);
  const { snapshot, haloes } = output;
  if (typeof snapshot !== "string" && !(snapshot instanceof Snapshot))
    throw expected(`${what}.snapshot`, "a snapshot or its path", snapshot);
  if (!(haloes instanceof HaloCatalogue)) throw expected(`${what}.haloes`, "a halo catalogue", haloes);
}

export async function withSnapshot<T>(
  given: Snapshot | string,
  use: (snapshot: Snapshot) => T | Promise<T>,
): Promise<T> {
  if (typeof given !== "string") return use(given);
  return closingAfter(await openSnapshot(given, { cacheBytes: 0 }), use);
}

export function summarise({ path, metadata, units, darkMatter }: Snapshot): OutputSummary {
  const { cosmological, scaleFactor, cosmology, boxSize, periodic } = metadata;
  const time = cosmological ? cosmology?.age() : units.known ? metadata.time : undefined;
  const { length, coverage } = darkMatter.source;
  return {
    path,
    cosmological,
    scaleFactor,
    time: time ? time.to("Gyr").value : cosmological ? Number.NaN : metadata.time.value,
    isWhole: coverage.isWhole,
    run: {
      "box size in Mpc": periodic && units.known ? boxSize.max().to("Mpc").value : undefined,
      h: cosmology?.h,
      "matter density": cosmology?.omegaMatter,
      [DARK_MATTER_COUNT]: coverage.isWhole ? length : undefined,
    },
  };
}

/** What rises from each output to the next. */
export function epochOf({ cosmological, scaleFactor, time }: OutputSummary): number {
  return cosmological ? scaleFactor : time;
}

export function checkSameRun(
  caller: string,
  first: OutputSummary,
  second: OutputSummary,
  remedy: string,
): void {
  const refuse = (problem: string): never => {
    throw new RangeError(
      `${caller}: ${first.path} and ${second.path} are of different runs: ${problem}. ${remedy}`,
    );
  };
  if (first.cosmological !== second.cosmological) refuse("only one is cosmological");
  for (const [name, one] of Object.entries(first.run)) {
    const other = second.run[name];
    if (one === undefined || other === undefined) continue;
    if (Math.abs(one - other) > (name === DARK_MATTER_COUNT ? 0 : SAME_RUN * one))
      refuse(`the ${name} is ${one} in one and ${other} in the other`);
  }
}

export function checkSeries(caller: string, summaries: readonly OutputSummary[]): void {
  for (const [i, later] of summaries.slice(1).entries()) {
    const earlier = summaries[i];
    checkSameRun(caller, earlier, later, "Give the outputs of one run.");
    if (epochOf(later) > epochOf(earlier)) continue;
    const [first, second] = [earlier, later].map(
      (each) => `${each.path} (${each.cosmological ? "a" : "t"} = ${epochOf(each)})`,
    );
    throw new RangeError(
      `${caller}: ${second} is not later than ${first}. Give each output once, earliest first.`,
    );
  }
}

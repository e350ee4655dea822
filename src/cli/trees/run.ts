import { basename, join, resolve } from "node:path";
import { openSoap } from "../../catalogues/public";
import { checkTypes } from "../../halo-finder/options";
import { closingAfter } from "../../hdf5";
import { checkSeries, epochOf, type OutputSummary, summarise } from "../../merger-trees/outputs";
import { buildMergerTree, type SimulationOutput } from "../../merger-trees/public";
import { outputWith } from "../../snapshot/missing-field";
import { openSnapshot, type ParticleType, type Snapshot } from "../../snapshot/public";
import type { ActivityControls } from "../../support/activity";
import { prepareOutputs } from "../../support/output-files";
import { stage } from "../../support/progress";
import { snapshotOptions } from "../snapshot-flags";
import { canReuse, type SubhaloFiles, subhaloFiles, writeSubhaloFiles } from "../subhalo-files";
import type { SubhaloFlags } from "../subhalo-flags";
import { runInTerminal, say } from "../terminal";

export type TreeFlags = Omit<SubhaloFlags, "snapshot" | "fields" | "compression"> & { types?: string[] };

interface PlannedOutput extends OutputSummary, SubhaloFiles {
  isReused: boolean;
}

/** Not trees.hdf5, which GADGET-4 writes beside its snapshots. */
const TREE_FILE = "merger_trees.hdf5";
const IDS = "ParticleIDs";
const SEARCH_SHARE = 0.9;

export async function runTrees(paths: readonly string[], given: TreeFlags): Promise<void> {
  const flags: SubhaloFlags = { ...given, snapshot: true, fields: [IDS], compression: 0 };
  const types = checkTypes("--types", given.types ?? ["darkMatter"]);
  const tell = flags.quiet ? () => {} : say;
  await runInTerminal("Building merger trees", async ({ signal, onProgress }) => {
    const controls = { signal, onProgress: flags.quiet ? undefined : onProgress };
    const treePath = join(flags.outputDir, TREE_FILE);
    const series = await plan(paths, treePath, types, flags, signal);
    const searches = series.filter(({ isReused }) => !isReused).length;
    const share = searches > 0 ? SEARCH_SHARE : 0;
    let done = 0;
    for (const { path, catalogue, isReused } of series) {
      if (isReused) {
        tell(`${path}: Reusing ${catalogue}`);
        continue;
      }
      const part = stage(controls, (share * done) / searches, (share * ++done) / searches);
      tell(`${path}: ${await using(path, flags, (snapshot) => writeSubhaloFiles(snapshot, flags, part))}`);
    }
    tell(await link(series, treePath, types, flags, stage(controls, share, 1)));
  });
}

async function using<T>(
  path: string,
  flags: SubhaloFlags,
  use: (snapshot: Snapshot) => Promise<T>,
): Promise<T> {
  return closingAfter(await openSnapshot(path, snapshotOptions(flags)), use);
}

/** The outputs, earliest first. Whatever can be refused is refused here, before the first search. */
async function plan(
  paths: readonly string[],
  treePath: string,
  types: readonly ParticleType[],
  flags: SubhaloFlags,
  signal: AbortSignal,
): Promise<PlannedOutput[]> {
  // A shell's pattern also matches what an earlier run wrote, and every piece of a snapshot.
  const written = new Set([TREE_FILE, ...paths.flatMap((path) => Object.values(subhaloFiles(path, "")))]);
  const inputs = new Set<string>();
  const series: PlannedOutput[] = [];
  for (const path of paths) {
    signal.throwIfAborted();
    if (written.has(basename(path)) || inputs.has(resolve(path))) continue;
    await using(path, flags, async (snapshot) => {
      const own = snapshot.inputPaths().map((each) => resolve(each));
      const isNew = !own.some((each) => inputs.has(each));
      for (const each of own) inputs.add(each);
      if (!isNew) return;
      checkLinkable(snapshot, types);
      const files = subhaloFiles(snapshot.path, flags.outputDir);
      series.push({
        ...summarise(snapshot),
        ...files,
        path,
        isReused: await canReuse(files, snapshot, flags),
      });
    });
  }
  if (series.length === 0)
    throw new Error(`${TREE_FILE} is what this command writes. Give it the snapshots.`);
  series.sort((a, b) => epochOf(a) - epochOf(b));
  checkSeries("trees", series);
  prepareOutputs(
    [treePath, ...series.flatMap(({ catalogue, membership }) => [catalogue, membership])],
    [...inputs],
  );
  return series;
}

function checkLinkable(snapshot: Snapshot, types: readonly ParticleType[]): void {
  if (!types.some((type) => snapshot[type].length > 0)) {
    throw new Error(
      `${snapshot.path} has no ${types.join(" or ")}. Choose among ${snapshot.types.join(", ")} with --types.`,
    );
  }
  if (!hasIds(snapshot, types))
    throw new Error(`${snapshot.path} has no ${IDS}, by which haloes are linked.${outputWith(IDS)}`);
}

function hasIds(snapshot: Snapshot, types: readonly ParticleType[]): boolean {
  return types.every(
    (type) => snapshot[type].length === 0 || snapshot[type].source.storedName(IDS) !== undefined,
  );
}

async function link(
  series: readonly PlannedOutput[],
  treePath: string,
  types: readonly ParticleType[],
  flags: SubhaloFlags,
  controls: ActivityControls,
): Promise<string> {
  const outputs: SimulationOutput[] = [];
  try {
    for (const { path, catalogue, membership } of series) {
      controls.signal?.throwIfAborted();
      // `halotree subhaloes --fields` can leave the IDs out.
      const isEnough = await closingAfter(await openSnapshot(membership), (labelled) =>
        hasIds(labelled, types),
      );
      const snapshot = isEnough
        ? membership
        : await openSnapshot(path, { ...snapshotOptions(flags), cacheBytes: 0 });
      outputs.push({ snapshot, haloes: await openSoap(catalogue, isEnough ? {} : { membership }) });
    }
    const tree = await buildMergerTree(outputs, {
      types,
      threads: flags.threads,
      ...stage(controls, 0, 0.5),
    });
    await tree.write(treePath, stage(controls, 0.5, 1));
    return `${tree}\nWrote ${treePath}`;
  } finally {
    for (const { snapshot, haloes } of outputs) {
      haloes.close();
      if (typeof snapshot !== "string") snapshot.close();
    }
  }
}

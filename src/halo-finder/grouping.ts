// Grouping on one process. The linking particles are held once, by the index; the others pass through in batches.
import { chooseEngine, runOn, simdLevel } from "../spatial/backends";
import { checkRun } from "../spatial/checks";
import { runJob } from "../support/addon/run-job";
import type { Progress } from "../support/progress";
import { type HaloAddon, type NativeArray, UNGROUPED } from "./addon";
import type { Communicator, CoreOptions, Search, Segment } from "./communicator";
import { batchesOf, countOf, nativeTarget, readParticles, visitBatches } from "./read-particles";

export function singleProcess(options: CoreOptions = {}): Communicator {
  return {
    async open(points, search) {
      const run = checkRun("findHaloes", options);
      return runOn(
        run,
        await chooseEngine(run, { points, precision: "float64", dim: 3 }),
        ({ addon, device }) => {
          const core = { threads: run.threads, device, simd: simdLevel(addon) };
          return search({ addon: addon as typeof addon & HaloAddon, core });
        },
      );
    },
    share: (total) => [0, total],
    combine: async (values) => values,
    group,
  };
}

const group: Communicator["group"] = async (search, rulesFor, progress) => {
  const { addon, state, core, space, linking } = search;
  const arrays: NativeArray[] = [];
  const read = async (quantity: "Coordinates" | "Masses", segments: readonly Segment[], stage: Progress) => {
    const array = addon.allocateArray({ length: countOf(segments) * (quantity === "Masses" ? 1 : 3) });
    arrays.push(array);
    await readParticles(search, quantity, segments, nativeTarget(search, array), stage);
    return array;
  };
  const attaching = countOf(search.attaching);
  const linked = countOf(linking) / (countOf(linking) + attaching) || 1;
  const during = (from: number, to: number): Progress => progress.stage(from * linked, to * linked);
  try {
    const positions = await read("Coordinates", linking, during(0, 0.25));
    await runJob(
      () => addon.indexLinking(state, { ...space, ...core, positions }),
      during(0.25, 0.55).controls,
    );
    // Sorting takes the most memory, so the masses are read after it.
    const masses = await read("Masses", linking, during(0.55, 0.6));
    const rules = await rulesFor((segment, use) =>
      visitBatches(search, nativeTarget(search, masses), segment, use),
    );
    if (countOf(linking) === 0) {
      return {
        groupCount: 0,
        linking: new Int32Array(0),
        attaching: new Int32Array(attaching).fill(UNGROUPED),
      };
    }
    await runJob(
      () => addon.linkGroups(state, { ...rules, ...core, masses, attaching }),
      during(0.6, 1).controls,
    );
    await attach(search, read, progress.stage(linked, 1));
    return await runJob(() => addon.numberGroups(state, core), progress.stage(1, 1).controls);
  } finally {
    for (const array of arrays) addon.releaseArray(array);
  }
};

/** Each batch is read while the one before it is searched, unless only one thread may run. */
async function attach(
  search: Search,
  read: (
    quantity: "Coordinates" | "Masses",
    segments: readonly Segment[],
    stage: Progress,
  ) => Promise<NativeArray>,
  progress: Progress,
): Promise<void> {
  const { addon, state, core, attaching } = search;
  const quiet = progress.stage(0, 0);
  let searching: Promise<void> = Promise.resolve();
  for (const batch of batchesOf(Math.ceil(core.threads / 2), attaching)) {
    const alone = [{ ...batch, offset: 0 }];
    const reading = (async () => ({
      positions: await read("Coordinates", alone, quiet),
      masses: await read("Masses", alone, quiet),
    }))();
    await Promise.allSettled([searching, reading]);
    await searching;
    const request = {
      ...core,
      ...(await reading),
      rows: [batch.offset, batch.offset + batch.length] as const,
    };
    await progress.report(batch.offset / countOf(attaching));
    searching = runJob(() => addon.attachToGroups(state, request), quiet.controls);
    if (core.threads === 1) await searching;
  }
  await searching;
}

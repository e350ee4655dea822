import type { CoreOptions } from "../../halo-finder/communicator";
import { readSeedingPlan } from "../../seeding/from-parameters";
import type { SeedingStep } from "../../seeding/scheduler";
import { epochOf, SeedingRun } from "../../seeding/seeding-run";
import type { Progress } from "../../support/progress";
import type { Warn } from "../../swift-parameters/sections";
import { backUpExisting } from "./back-up";
import { type FofRequest, openInput, readParameters } from "./job";
import { inOutputFolder } from "./output-names";

/** Drives a parameter file's seeding schedule with snapshots, in the order of their epochs. */
export async function* seedSeries(
  request: FofRequest,
  paths: readonly string[],
  run: CoreOptions,
  warn: Warn,
  progress: Progress,
): AsyncIterable<{ path: string; step?: SeedingStep }> {
  const { parameters, isSnapshot } = readParameters(request, warn);
  if (isSnapshot)
    throw new Error("--series takes its schedule from a parameter file. Give one before the flag.");
  const plan = readSeedingPlan(parameters, request.cosmology, warn);
  if (!plan.schedule) parameters.fail("FOF:seed_black_holes_enabled", "is 0, so --series has nothing to do.");

  const epochs = new Map<string, number>();
  for (const path of paths) {
    const input = await openInput(path, request);
    input.close();
    if (input.cosmological && !request.cosmology)
      throw new Error(`${path} is cosmological. Add --cosmology.`);
    epochs.set(path, epochOf(input, request.cosmology));
  }
  const basename = inOutputFolder(request, plan.basename);
  const seeding = new SeedingRun({
    ...plan,
    run,
    basename,
    writesSeeds: true,
    onUnreadable: warn,
    writesCsv: request.csv,
    backUpExisting: (path, input) => backUpExisting(path, input, warn),
  });
  for (const [i, [path]] of [...epochs].sort(([, a], [, b]) => a - b).entries()) {
    const input = await openInput(path, request);
    try {
      yield {
        path,
        step: await seeding.step(input, progress.stage(i / epochs.size, (i + 1) / epochs.size)),
      };
    } finally {
      input.close();
    }
  }
}

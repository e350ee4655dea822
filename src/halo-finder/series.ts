import type { Progress } from "../support/progress";
import type { CoreOptions } from "./grouping";
import { openInput } from "./input/from-snapshot";
import { type FofRequest, readParameters } from "./job";
import { keepOriginal } from "./output/keep-originals";
import { inOutputFolder } from "./output/names";
import type { Warn } from "./parameters/sections";
import { readSeedingPlan } from "./parameters/seeding-plan";
import type { SeedingStep } from "./scheduler";
import { epochOf, SeedingRun } from "./seeding-run";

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
  if (!plan.timetable)
    parameters.fail("FOF:seed_black_holes_enabled", "is 0, so --series has nothing to do.");

  const epochs = new Map<string, number>();
  for (const path of paths) {
    const { simulation, close } = await openInput(path);
    close();
    if (simulation.isCosmological && !request.cosmology)
      throw new Error(`${path} is cosmological. Add --cosmology.`);
    epochs.set(path, epochOf(simulation, request.cosmology));
  }
  const basename = inOutputFolder(request, plan.basename);
  const seeding = new SeedingRun({
    ...plan,
    run,
    basename,
    writesSeeds: true,
    writesCsv: request.csv,
    makeRoom: (path, simulation) => keepOriginal(path, simulation, warn),
  });
  for (const [i, [path]] of [...epochs].sort(([, a], [, b]) => a - b).entries()) {
    const { simulation, close } = await openInput(path);
    try {
      yield {
        path,
        step: await seeding.step(simulation, progress.stage(i / epochs.size, (i + 1) / epochs.size)),
      };
    } finally {
      close();
    }
  }
}

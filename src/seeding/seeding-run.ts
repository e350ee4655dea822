import type { CoreOptions } from "../halo-finder/communicator";
import { findGroups } from "../halo-finder/find-groups";
import { FofHaloes } from "../halo-finder/fof-haloes";
import { singleProcess } from "../halo-finder/grouping";
import type { FofSettings } from "../halo-finder/settings";
import type { SnapshotReader } from "../snapshot/reader";
import { prepareOutputs, writeTogether } from "../support/output-files";
import type { Progress } from "../support/progress";
import { chooseSeeds, seedingObstacle } from "./choose-seeds";
import { tableFiles } from "./files";
import type { Schedule } from "./schedule";
import { BlackHoleSeeds } from "./seeds";

export interface SeedingPlan {
  /** Its times are in seconds. Absent if seeding is off. */
  schedule?: Schedule;
  minHaloGrams: number;
  dumpsCatalogue: boolean;
  writesSeeds?: boolean;
  writesCsv?: boolean;
  compression?: number;
  /** Told of a gas field that is left out of the seeds' file. Without this, such a field is an error. */
  onUnreadable?(message: string): void;
  basename: string;
  firstNumber: number;
  run: CoreOptions;
  /** Called just before a file is replaced. */
  backUpExisting?(path: string, input: SnapshotReader): Promise<void>;
  prepare(input: SnapshotReader): { input: SnapshotReader; settings: FofSettings };
}

/** What a scheduler remembers from one step to the next. A step that fails changes none of it. */
export class SeedingRun {
  private readonly seededIds = new Set<bigint>();
  private searches = 0;
  private latest = -Infinity;
  private isBusy = false;

  constructor(readonly plan: SeedingPlan) {}

  async step(
    given: SnapshotReader,
    progress: Progress,
  ): Promise<{ haloes: FofHaloes; seeds: BlackHoleSeeds; files: string[] } | undefined> {
    const { schedule } = this.plan;
    if (!schedule) return undefined;
    if (this.isBusy)
      throw new Error("The scheduler is still on its last step. Await each step before the next.");
    const now = epochOf(given, schedule.isCosmological);
    if (now < this.latest)
      throw new RangeError(`${given.name} is earlier than the step before it. Take them in order.`);
    this.isBusy = true;
    try {
      const step = schedule.isDue(now) ? await this.seed(given, progress) : undefined;
      if (step) schedule.pass(now);
      this.latest = now;
      return step;
    } finally {
      this.isBusy = false;
    }
  }

  private async seed(given: SnapshotReader, progress: Progress): ReturnType<SeedingRun["step"]> {
    const { plan, seededIds } = this;
    const { input, settings } = plan.prepare(given);
    const obstacle = seedingObstacle({ input, settings });
    if (obstacle) throw new Error(`Cannot seed black holes: ${obstacle}.`);
    const number = String(plan.firstNumber + this.searches).padStart(4, "0");
    const [catalogue, seedsName] = [`${plan.basename}_${number}`, `${plan.basename}_seeds_${number}`];
    const outputs = {
      ...(plan.dumpsCatalogue && {
        catalogue: `${catalogue}.hdf5`,
        ...(plan.writesCsv && { csv: `${catalogue}.csv` }),
      }),
      ...(plan.writesSeeds && {
        seeds: `${seedsName}.hdf5`,
        ...(plan.writesCsv && { seedsCsv: `${seedsName}.csv` }),
      }),
    };
    prepareOutputs(Object.values(outputs), input.paths());

    const result = await findGroups(input, settings, singleProcess(plan.run), progress.stage(0, 0.9));
    const minHaloMass = plan.minHaloGrams / input.units.sizes[0];
    const choice = await chooseSeeds(result, { minHaloMass, seededIds }, progress.stage(0.9, 1));
    const seeds = new BlackHoleSeeds(result, choice);
    await writeTogether(
      tableFiles(
        outputs,
        result,
        choice,
        { compress: plan.compression, onUnreadable: plan.onUnreadable },
        progress.stage(1, 1),
      ),
      progress.controls.signal,
      async (path) => plan.backUpExisting?.(path, input),
    );
    progress.controls.onProgress?.(1);
    for (const id of seeds.particleIds.values) seededIds.add(BigInt(id));
    this.searches++;
    return { haloes: new FofHaloes(result), seeds, files: Object.values(outputs) };
  }
}

/** The scale factor, or the time in seconds. */
export function epochOf(input: SnapshotReader, isCosmological: boolean): number {
  const { name, scaleFactor, time, units } = input;
  if (isCosmological !== input.cosmological) {
    const [has, wants] = isCosmological
      ? ["has no scale factor", "scale factor"]
      : ["is cosmological", "time"];
    throw new Error(`Seeding is scheduled by ${wants}, but ${name} ${has}.`);
  }
  if (isCosmological) return scaleFactor;
  if (units.known && Number.isFinite(time)) return time * units.sizes[2];
  throw new Error(`Seeding is scheduled by time, but ${name} does not give its time with a unit.`);
}

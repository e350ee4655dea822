import type { Progress } from "../support/progress";
import { chooseSeeds, seedingObstacle } from "./choose-seeds";
import { type FofSettings, findGroups } from "./find-groups";
import { FofHaloes } from "./fof-haloes";
import { type CoreOptions, soloTeam } from "./grouping";
import { prepareOutputs, writeTogether } from "./output/output-set";
import { tableFiles } from "./output/tables";
import { BlackHoleSeeds } from "./seeds";
import type { Simulation } from "./simulation";
import type { Timetable } from "./timetable";

export interface SeedingPlan {
  /** Its times are in seconds. Absent if seeding is off. */
  timetable?: Timetable;
  minHaloGrams: number;
  dumpsCatalogue: boolean;
  writesSeeds?: boolean;
  writesCsv?: boolean;
  compression?: number;
  basename: string;
  firstNumber: number;
  run: CoreOptions;
  /** Called just before a file is replaced. */
  makeRoom?(path: string, simulation: Simulation): Promise<void>;
  prepare(simulation: Simulation): { simulation: Simulation; settings: FofSettings };
}

/** What a scheduler remembers from one step to the next. A step that fails changes none of it. */
export class SeedingRun {
  private readonly seededIds = new Set<bigint>();
  private searches = 0;
  private latest = -Infinity;
  private isBusy = false;

  constructor(readonly plan: SeedingPlan) {}

  async step(
    given: Simulation,
    progress: Progress,
  ): Promise<{ haloes: FofHaloes; seeds: BlackHoleSeeds; files: string[] } | undefined> {
    const { timetable } = this.plan;
    if (!timetable) return undefined;
    if (this.isBusy)
      throw new Error("The scheduler is still on its last step. Await each step before the next.");
    const now = epochOf(given, timetable.isCosmological);
    if (now < this.latest)
      throw new RangeError(`${given.name} is earlier than the step before it. Take them in order.`);
    this.isBusy = true;
    try {
      const step = timetable.isDue(now) ? await this.seed(given, progress) : undefined;
      if (step) timetable.pass(now);
      this.latest = now;
      return step;
    } finally {
      this.isBusy = false;
    }
  }

  private async seed(given: Simulation, progress: Progress): ReturnType<SeedingRun["step"]> {
    const { plan, seededIds } = this;
    const { simulation, settings } = plan.prepare(given);
    const obstacle = seedingObstacle({ simulation, settings });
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
    prepareOutputs(Object.values(outputs), simulation.paths());

    const result = await findGroups(simulation, settings, soloTeam(plan.run), progress.stage(0, 0.9));
    const minHaloMass = plan.minHaloGrams / simulation.units[0];
    const choice = await chooseSeeds(result, { minHaloMass, seededIds }, progress.stage(0.9, 1));
    const seeds = new BlackHoleSeeds(result, choice);
    await writeTogether(
      tableFiles(outputs, result, choice, plan, progress.stage(1, 1)),
      progress.controls.signal,
      async (path) => plan.makeRoom?.(path, simulation),
    );
    progress.controls.onProgress?.(1);
    for (const id of seeds.particleIds.values) seededIds.add(BigInt(id));
    this.searches++;
    return { haloes: new FofHaloes(result), seeds, files: Object.values(outputs) };
  }
}

/** The scale factor, or the time in seconds. */
export function epochOf(simulation: Simulation, isCosmological: boolean): number {
  const { name, scaleFactor, time, units, statesUnits } = simulation;
  if (isCosmological !== simulation.isCosmological) {
    const [has, wants] = isCosmological
      ? ["has no scale factor", "scale factor"]
      : ["is cosmological", "time"];
    throw new Error(`Seeding is scheduled by ${wants}, but ${name} ${has}.`);
  }
  if (isCosmological) return scaleFactor;
  if (statesUnits && Number.isFinite(time)) return time * units[2];
  throw new Error(`Seeding is scheduled by time, but ${name} does not give its time with a unit.`);
}

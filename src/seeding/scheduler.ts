import type { FofHaloes } from "../halo-finder/fof-haloes";
import { FINDER_OPTIONS, type FindHaloesOptions, readerOf, readOptions } from "../halo-finder/options";
import type { SimulationState } from "../snapshot/memory/reader";
import type { Snapshot } from "../snapshot/public";
import type { UnitContext } from "../snapshot/quantities";
import { TIME, toScalar } from "../snapshot/quantities";
import { UnitSystem } from "../snapshot/unit-system";
import type { RunOptions } from "../spatial/types";
import { type ActivityControls, trackActivity } from "../support/activity";
import {
  checkFlag,
  checkInteger,
  checkOptions,
  checkPath,
  checkPositive,
  expected,
} from "../support/options";
import { Progress } from "../support/progress";
import { ParameterFile } from "../swift-parameters/parameter-file";
import { checkSections } from "../swift-parameters/sections";
import { checkQuantity } from "../units/cosmo-array";
import type { CosmoArray } from "../units/public";
import { readSeedingPlan } from "./from-parameters";
import { Schedule } from "./schedule";
import { type SeedingPlan, SeedingRun } from "./seeding-run";
import { type BlackHoleSeeds, checkSeedMass } from "./seeds";

/** When and how a {@link FofScheduler} seeds. Give `scaleFactorFirst` or `timeFirst`. */
export interface FofSchedulerOptions {
  /** The first scale factor at which to seed, in a cosmological run. */
  scaleFactorFirst?: number;
  /** The first time at which to seed, in any other run. */
  timeFirst?: CosmoArray;
  /** The ratio of one scale factor to the last, or the interval between times. */
  deltaTime: number | CosmoArray;
  /** A halo must be heavier than this to get a seed. */
  minHaloMass: CosmoArray;
  /** If false, nothing is ever due. By default true. */
  seedBlackHolesEnabled?: boolean;
  /** Whether each search also writes its catalogue, as `basename_0000.hdf5` and so on. */
  dumpCatalogueWhenSeeding?: boolean;
  /** By default "fof_output". */
  basename?: string;
  /** The number in the first catalogue's name, for a restart. By default 0. */
  firstNumber?: number;
  /** How to find the haloes. Its `signal` and `onProgress` serve each step that is not given its own. */
  finder?: FindHaloesOptions;
}

/** What one seeding found and wrote. */
export interface SeedingStep {
  /** All the haloes, seeded or not. */
  haloes: FofHaloes;
  /** The black holes that this step made. */
  seeds: BlackHoleSeeds;
  /** The paths of the files written. */
  files: string[];
}

const CGS: UnitContext = { units: new UnitSystem([1, 1, 1, 1, 1]), scaleFactor: 1, cosmological: false };
const OPTIONS = [
  "scaleFactorFirst",
  "timeFirst",
  "deltaTime",
  "minHaloMass",
  "seedBlackHolesEnabled",
  "dumpCatalogueWhenSeeding",
  "basename",
  "firstNumber",
  "finder",
];

/** Seeds black holes at SWIFT's intervals, as a simulation loop or a series of snapshots advances. */
export class FofScheduler {
  private readonly run: SeedingRun;
  private readonly controls: ActivityControls;

  /** Starts a schedule on which nothing has been seeded yet. */
  constructor(options: FofSchedulerOptions);
  /** @internal */
  constructor(run: SeedingRun);
  constructor(given: FofSchedulerOptions | SeedingRun) {
    this.run = given instanceof SeedingRun ? given : new SeedingRun(planFrom(given));
    const { signal, onProgress } = (given instanceof SeedingRun ? undefined : given.finder) ?? {};
    this.controls = { signal, onProgress };
  }

  /** Takes everything from a SWIFT parameter file. With `cosmology: false` it goes by `time_first`. */
  static fromParameterFile(
    path: string,
    options: { cosmology?: boolean; firstNumber?: number } & Pick<
      RunOptions,
      "backend" | "device" | "threads"
    > = {},
  ): FofScheduler {
    checkOptions("fromParameterFile", options, ["cosmology", "firstNumber", "backend", "device", "threads"]);
    checkPath("fromParameterFile", path);
    const { cosmology, firstNumber = 0, ...run } = options;
    const warn = (message: string): void => process.emitWarning(message);
    const file = ParameterFile.read(path);
    checkSections(file, warn);
    const isCosmological = checkFlag(
      "fromParameterFile: cosmology",
      cosmology,
      file.keys("Cosmology").length > 0,
    );
    const plan = { ...readSeedingPlan(file, isCosmological, warn), run };
    plan.firstNumber = checkInteger("fromParameterFile: firstNumber", firstNumber, 0);
    return new FofScheduler(new SeedingRun(plan));
  }

  /** The scale factor, or the time, from which the next seeding is due. Undefined if seeding is off. */
  get next(): number | CosmoArray | undefined {
    const { schedule } = this.run.plan;
    if (!schedule || schedule.isCosmological) return schedule?.next;
    return toScalar(schedule.next, TIME, CGS);
  }

  /** Whether `step` would seed at this scale factor or time, so that a loop can skip gathering its particles. */
  isDue(now: number | CosmoArray): boolean {
    const { schedule } = this.run.plan;
    if (!schedule) return false;
    return schedule.isDue(
      schedule.isCosmological ? checkPositive("isDue: the scale factor", now) : seconds("isDue", now),
    );
  }

  /** Finds haloes and seeds them if that is due at the particles' own epoch, and otherwise does nothing. */
  async step(
    particles: Snapshot | SimulationState,
    options?: Pick<RunOptions, "signal" | "onProgress">,
  ): Promise<SeedingStep | undefined> {
    checkOptions("step", options, ["signal", "onProgress"]);
    const input = readerOf("step", particles);
    const { signal = this.controls.signal, onProgress = this.controls.onProgress } = options ?? {};
    return trackActivity("Seeding black holes", { signal, onProgress }, (controls) =>
      this.run.step(input, new Progress(controls)),
    );
  }
}

function seconds(what: string, time: unknown): number {
  const { value } = checkQuantity(what, time).to("s");
  if (Number.isFinite(value)) return value;
  throw expected(what, "a finite time", value);
}

function planFrom(options: FofSchedulerOptions): SeedingPlan {
  checkOptions("FofScheduler", options ?? null, OPTIONS);
  checkOptions("FofScheduler: finder", options.finder, FINDER_OPTIONS);
  const {
    scaleFactorFirst,
    timeFirst,
    deltaTime,
    minHaloMass,
    basename = "fof_output",
    finder = {},
  } = options;
  if ((scaleFactorFirst === undefined) === (timeFirst === undefined)) {
    throw new TypeError("FofScheduler: give scaleFactorFirst for a cosmological run, or else timeFirst.");
  }
  const what = (name: string): string => `FofScheduler: ${name}`;
  if (timeFirst === undefined && !(typeof deltaTime === "number" && deltaTime > 1 && deltaTime < Infinity)) {
    throw expected(what("deltaTime"), "a ratio of scale factors above 1", deltaTime);
  }
  if (typeof basename !== "string" || basename === "")
    throw expected(what("basename"), "a file name", basename);
  const schedule =
    timeFirst === undefined
      ? new Schedule(true, checkPositive(what("scaleFactorFirst"), scaleFactorFirst), Number(deltaTime))
      : new Schedule(
          false,
          seconds(what("timeFirst"), timeFirst),
          checkPositive(what("deltaTime"), seconds(what("deltaTime"), deltaTime)),
        );
  const { backend, device, threads } = finder;
  return {
    schedule: checkFlag(what("seedBlackHolesEnabled"), options.seedBlackHolesEnabled, true)
      ? schedule
      : undefined,
    minHaloGrams: checkSeedMass("FofScheduler", minHaloMass, CGS),
    dumpsCatalogue: checkFlag(what("dumpCatalogueWhenSeeding"), options.dumpCatalogueWhenSeeding, false),
    basename,
    firstNumber: checkInteger(what("firstNumber"), options.firstNumber ?? 0, 0),
    run: { backend, device, threads },
    prepare: (input) => readOptions("FofScheduler", input, finder),
  };
}

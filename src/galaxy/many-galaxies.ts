import { type Halo, HaloCatalogue } from "../catalogues/public";
import { forEachType, type ParticleType } from "../snapshot/particle-types";
import { PARTICLE_TYPES, type Snapshot } from "../snapshot/public";
import { type ActivityControls, trackActivity } from "../support/activity";
import { checkChoice, checkOptions, wrongType } from "../support/options";
import { Progress } from "../support/progress";
import { decodeAhead } from "./decode-ahead";
import type { Galaxy } from "./galaxy";
import type { GalaxyPlan } from "./galaxy-plan";
import { checkHalo, GALAXY_OPTIONS, GalaxyMaker, type GalaxyOptions } from "./open-galaxy";
import { centreOf, checkOrigin } from "./origin-check";
import { rowsNear } from "./row-search";
import { shareReads } from "./shared-reads";

/** Options of `mapGalaxies`: those of `openGalaxy`, with `signal` and `onProgress`. */
export interface MapGalaxiesOptions extends GalaxyOptions, ActivityControls {}

/** Options of `iterateGalaxies`. */
export interface IterateGalaxiesOptions extends MapGalaxiesOptions {
  /** "given", the default, or "file", which reads least when the haloes hold millions of particles. */
  order?: "given" | "file";
}

/** Galaxies share their reads in batches of up to this many particles, or this many galaxies. */
const BATCH = { particles: 2 ** 22, galaxies: 2 ** 12 };
/** In file order, a batch also spans no more rows than this, so that no single read holds up progress. */
const BATCH_SPAN = 2 ** 24;

interface Target {
  halo: Halo;
  position: number;
  /** Roughly where its particles are in the file; 0 if the order is the one given. */
  row: number;
}

/**
 * Calls `fn` on each halo's galaxy, one at a time, and returns the results in the order of `haloes`.
 * The calls come in the order of the file, so that each chunk is read once; `position` is the place in `haloes`.
 */
export async function mapGalaxies<T>(
  snapshot: Snapshot | string,
  haloes: readonly Halo[] | HaloCatalogue,
  fn: (galaxy: Galaxy, position: number) => T | Promise<T>,
  options: MapGalaxiesOptions = {},
): Promise<T[]> {
  checkOptions("mapGalaxies", options, [...GALAXY_OPTIONS, "signal", "onProgress"]);
  const list = checkedTargets("mapGalaxies", haloes, options);
  if (typeof fn !== "function") {
    throw wrongType("mapGalaxies", "a function of a galaxy", fn);
  }
  return trackActivity("Visiting galaxies", options, async (controls) => {
    const maker = await GalaxyMaker.open("mapGalaxies", snapshot, options);
    const results = new Array<T>(list.length);
    for await (const [galaxy, position] of visit(maker, list, "file", controls)) {
      results[position] = await fn(galaxy, position);
    }
    return results;
  });
}

/** Each halo's galaxy in turn, for `for await`. They share their reads, as in `mapGalaxies`. */
export async function* iterateGalaxies(
  snapshot: Snapshot | string,
  haloes: readonly Halo[] | HaloCatalogue,
  options: IterateGalaxiesOptions = {},
): AsyncIterableIterator<Galaxy> {
  checkOptions("iterateGalaxies", options, [...GALAXY_OPTIONS, "signal", "onProgress", "order"]);
  const list = checkedTargets("iterateGalaxies", haloes, options);
  const order = checkChoice("iterateGalaxies: order", options.order ?? "given", ["given", "file"]);
  const maker = await GalaxyMaker.open("iterateGalaxies", snapshot, options);
  // The activity must stay open between yields, so it waits on a promise that the loop settles.
  let finish = (): void => {};
  let fail = (_: unknown): void => {};
  const controls = await new Promise<ActivityControls>((start) => {
    const waitForLoop = (given: ActivityControls): Promise<void> =>
      new Promise((resolve, reject) => {
        [finish, fail] = [resolve, reject];
        start(given);
      });
    trackActivity("Visiting galaxies", options, waitForLoop).catch(() => {});
  });
  try {
    for await (const [galaxy] of visit(maker, list, order, controls)) yield galaxy;
  } catch (error) {
    fail(error);
    throw error;
  } finally {
    finish();
  }
}

function checkedTargets(
  caller: string,
  haloes: readonly Halo[] | HaloCatalogue,
  controls: ActivityControls,
): Halo[] {
  controls.signal?.throwIfAborted();
  if (haloes instanceof HaloCatalogue) return haloes.haloes();
  if (!Array.isArray(haloes)) {
    throw wrongType(caller, "a list of haloes or a catalogue", haloes);
  }
  for (const [position, halo] of haloes.entries()) checkHalo(`${caller}, at position ${position}`, halo);
  return [...haloes];
}

async function* visit(
  maker: GalaxyMaker,
  haloes: readonly Halo[],
  order: "given" | "file",
  controls: ActivityControls,
): AsyncIterable<[galaxy: Galaxy, position: number]> {
  const progress = new Progress({ signal: controls.signal });
  for (const catalogue of new Set(haloes.map((halo) => halo.catalogue))) {
    await catalogue.reader.madeFrom?.prepare(maker.snapshot);
    checkOrigin(maker.snapshot, catalogue);
  }
  const targets: Target[] = [];
  for (const [position, halo] of haloes.entries()) {
    targets.push({ halo, position, row: order === "file" ? placeInFile(maker.snapshot, halo) : 0 });
    if (progress.shouldYield()) await progress.yieldNow();
  }
  targets.sort((a, b) => a.row - b.row);

  const asked = forEachType(() => new Set<string>());
  let done = 0;
  while (done < targets.length) {
    // The first galaxy goes alone, to show which fields to decode while the others are planned.
    const most = done === 0 && maker.snapshot.darkMatter.source.bytesAhead > 0 ? 1 : BATCH.galaxies;
    const plans = await planBatch(maker, targets.slice(done, done + most), asked, progress);
    const releases = PARTICLE_TYPES.map((type) =>
      shareReads(
        plans.map((plan) => plan.particles[type]),
        asked[type],
      ),
    );
    try {
      for (let plan = plans.shift(); plan; plan = plans.shift()) {
        await progress.report();
        yield [maker.build(plan), targets[done].position];
        if (++done < targets.length) controls.onProgress?.(done / targets.length);
      }
    } finally {
      for (const release of releases) release();
    }
  }
  controls.signal?.throwIfAborted();
  controls.onProgress?.(1);
}

async function planBatch(
  maker: GalaxyMaker,
  targets: readonly Target[],
  asked: Record<ParticleType, ReadonlySet<string>>,
  progress: Progress,
): Promise<GalaxyPlan[]> {
  const plans: GalaxyPlan[] = [];
  let particles = 0;
  let room = maker.snapshot.darkMatter.source.bytesAhead;
  for (const { halo, row } of targets) {
    if (particles >= BATCH.particles || row - targets[0].row > BATCH_SPAN) break;
    await progress.report();
    const plan = maker.plan(halo, { isAlone: targets.length === 1 });
    plans.push(plan);
    particles += plan.size;
    for (const type of PARTICLE_TYPES) {
      const { source, rows } = plan.particles[type];
      room -= decodeAhead(source, asked[type], rows, room);
    }
  }
  return plans;
}

/** The first row, of the most numerous type, in the cells at a halo's centre. */
function placeInFile(snapshot: Snapshot, halo: Halo): number {
  const sources = PARTICLE_TYPES.map((type) => snapshot[type].source);
  const source = sources.reduce((most, next) => (next.length > most.length ? next : most));
  return (
    rowsNear(source, { centre: centreOf(halo), radius: snapshot.metadata.boxSize.max().mul(1e-3) })
      .ranges[0]?.[0] ?? 0
  );
}

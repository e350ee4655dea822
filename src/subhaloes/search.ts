// Feeds a snapshot to the native finder a block at a time, so that no field is in memory twice.
import { overdensityTarget } from "../analysis/overdensity";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType, SnapshotMetadata } from "../snapshot/public";
import type { UnitContext } from "../snapshot/quantities";
import type { CoreAddon } from "../spatial/addon";
import { chooseEngine, type Engine, runOn, simdLevel } from "../spatial/backends";
import type { RunSettings } from "../spatial/checks";
import type { ActivityControls } from "../support/activity";
import { cpuAddon, linkable } from "../support/addon/load";
import { runJob } from "../support/addon/run-job";
import { Progress, stage } from "../support/progress";
import type { CosmoArray } from "../units/public";
import type { BlockField, NativeSearch, SubhaloAddon, SubhaloTables } from "./addon";
import { blockRowsOf, fieldsOf, type Search, type WorkingUnits, workingUnits } from "./fields";
import { DARK_TYPES } from "./groups";

export interface SearchResult extends Search {
  tables: SubhaloTables;
  /** How many particles of each type the native finder was given. */
  counts: readonly number[];
  threads: number;
  units: WorkingUnits;
  /** G over the scale factor, in working units. */
  gravity: number;
  /** The comoving densities of `tables.overdensities` in working units, by their names in the catalogue. */
  thresholds: ReadonlyMap<string, number>;
  /** Whether the star formation rates are known. */
  formsStars: boolean;
}

const THRESHOLDS = { "200_crit": "200c", "200_mean": "200m", "500_crit": "500c" };
const READING_SHARE = 0.08;

/** A quantity's physical value in the snapshot's base units. */
function physicalValue(value: CosmoArray, { units }: UnitContext): number {
  return value.toPhysical().to(units.unit(value.unit.dimensions)).value;
}

function physicsOf(metadata: SnapshotMetadata, { length, mass, velocity }: WorkingUnits) {
  const { cosmology, scaleFactor: a } = metadata;
  const density = (value: CosmoArray | undefined): number =>
    value ? (physicalValue(value, metadata) * (a * length) ** 3) / mass : 0;
  const targets = Object.entries(cosmology ? THRESHOLDS : {}).map(([name, threshold]) => ({
    name,
    ...overdensityTarget(metadata, threshold),
  }));
  return {
    gravity: (physicalValue(metadata.gravitationalConstant, metadata) * mass) / (a * length * velocity ** 2),
    hubbleFlow: cosmology ? (physicalValue(cosmology.hubbleRate(), metadata) * a * length) / velocity : 0,
    thresholds: new Map(targets.map((target) => [target.name, density(target.density)])),
    background: density(targets[0]?.background),
  };
}

const bitsOf = (types: Iterable<ParticleType>): number =>
  [...types].reduce((bits, type) => bits | (1 << PARTICLE_TYPES.indexOf(type)), 0);

const countsOf = ({ input, selection }: Search): readonly number[] =>
  selection?.counts ?? PARTICLE_TYPES.map((type) => input.count(type));

export async function runSearch(
  search: Search,
  run: RunSettings & { localRank?: number },
  controls: ActivityControls,
): Promise<SearchResult> {
  const units = workingUnits(search);
  const points = countsOf(search).reduce((sum, count) => sum + count, 0);
  const engine = await chooseEngine(run, { points, precision: units.precision, dim: 3, sumsInFloat64: true });
  return runOn(run, engine, (chosen) => searchOn(chosen, search, units, run.threads, controls));
}

async function searchOn(
  engine: Engine,
  search: Search,
  units: WorkingUnits,
  threads: number,
  controls: ActivityControls,
): Promise<SearchResult> {
  const { snapshot, input, groups, settings } = search;
  const { thresholds, ...physics } = physicsOf(snapshot.metadata, units);
  const fields = PARTICLE_TYPES.map(
    (type, index) => search.selection?.readers[index] ?? fieldsOf(search, type, units),
  );
  const counts = countsOf(search).map((count, index) => (fields[index] && groups.count > 0 ? count : 0));
  const formsStars = !fields[0] || Boolean(fields[0].starFormationRates);
  const total = counts.reduce((sum, count) => sum + count, 0);
  const cpu = await cpuAddon<SubhaloAddon & CoreAddon>();
  const addon = engine.addon === cpu ? cpu : await linkable(cpu);

  const addParticles = async (handle: NativeSearch, progress: Progress): Promise<void> => {
    let added = 0;
    for (const [type, name] of PARTICLE_TYPES.entries()) {
      const membership = groups.membership.get(name) ?? -1;
      const blockRows = counts[type] > 0 ? blockRowsOf(input, name, threads) : 0;
      for (let start = 0; start < counts[type]; start += blockRows) {
        const count = Math.min(blockRows, counts[type] - start);
        const block: Record<string, BlockField> = {};
        for (const [key, read] of Object.entries(fields[type] ?? {}))
          block[key] = await read(start, start + count, { threads, signal: controls.signal });
        const labels =
          typeof membership === "number" ? membership : membership.subarray(start, start + count);
        await runJob(
          () => addon.addParticles(handle, { ...block, type, count, groups: labels, threads }),
          stage(controls),
        );
        added += count;
        await progress.report(added / total);
      }
      // Their readers hold a block of each field.
      fields[type] = undefined;
    }
  };

  const handle = addon.openSubhaloSearch({
    counts,
    places: groups.places,
    dim: 3,
    boxSize: input.boxSize.map((side) => ((groups.fof?.input ?? input).periodic ? side / units.length : 0)),
    precision: units.precision,
  });
  try {
    await addParticles(handle, new Progress(stage(controls, 0, READING_SHARE)));
    const request = {
      ...physics,
      backend: engine.addon.backend,
      threads,
      device: engine.device,
      simd: simdLevel(cpu) ?? "",
      countedTypes: bitsOf(groups.fof?.settings.linkingTypes ?? DARK_TYPES),
      summedTypes: bitsOf(groups.membership.keys()),
      minSize: settings.minSize,
      apertures: Float64Array.from(settings.apertures.values(), (radius) => radius / units.length),
      densities: Float64Array.from(thresholds.values()),
    };
    const start = () => ({
      ...addon.findSubhaloes(handle, request),
      progress: () => addon.subhaloProgress(handle),
    });
    const tables = await runJob(start, stage(controls, READING_SHARE, 1));
    return { ...search, tables, counts, threads, units, gravity: physics.gravity, thresholds, formsStars };
  } finally {
    addon.closeSubhaloSearch(handle);
  }
}

// Feeds a snapshot to the native finder a block at a time, so that no field is in memory twice.
import { overdensityTarget } from "../analysis/overdensity";
import { toFloat64 } from "../arrays/number-types";
import { RowRanges } from "../arrays/rows";
import type { Field } from "../snapshot/field";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType, Snapshot, SnapshotMetadata } from "../snapshot/public";
import {
  type FieldMeaning,
  LENGTH,
  MASS,
  scalarIn,
  toScalar,
  type UnitContext,
} from "../snapshot/quantities";
import { requireField, type SnapshotReader } from "../snapshot/reader";
import type { CoreAddon } from "../spatial/addon";
import { chooseAddon, simdLevel } from "../spatial/backends";
import type { RunSettings } from "../spatial/checks";
import type { ActivityControls } from "../support/activity";
import { cpuAddon } from "../support/addon/load";
import { runJob } from "../support/addon/run-job";
import { Progress, stage } from "../support/progress";
import { type CosmoArray, quantity } from "../units/public";
import type { BlockField, BlockFieldName, NativeSearch, SubhaloAddon, SubhaloTables } from "./addon";
import { BOUND_TYPES, DARK_TYPES, type Groups } from "./groups";
import { CALLER, type SubhaloSettings } from "./options";
import type { Softenings } from "./softening";

/** What to search, and how. */
export interface Search {
  snapshot: Snapshot;
  input: SnapshotReader;
  groups: Groups;
  settings: SubhaloSettings;
  softenings: Softenings;
}

/** The finder's units, in the snapshot's. They are powers of two, so that converting rounds nothing. */
interface WorkingUnits {
  length: number;
  mass: number;
  velocity: number;
}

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

const physical = (...dimensions: number[]): FieldMeaning => ({
  dimensions: [...dimensions, 0, 0],
  scaleExponent: 0,
  storedPhysical: true,
});
export const VELOCITY = physical(0, 1, -1);
export const MASS_RATE = physical(1, 0, -1);
const SPECIFIC_ENERGY = physical(0, 2, -2);

const THRESHOLDS = { "200_crit": "200c", "200_mean": "200m", "500_crit": "500c" };
/** A multiple of the usual chunk sizes, so that no chunk is decoded twice. */
const BLOCK_ROWS = 1 << 20;
const READING_SHARE = 0.08;

/** A quantity's physical value in the snapshot's base units. */
function physicalValue(value: CosmoArray, { units }: UnitContext): number {
  return value.toPhysical().to(units.unit(value.unit.dimensions)).value;
}

function workingUnits({ input, softenings }: Search): WorkingUnits {
  const powerOfTwo = (size: number): number => 2 ** Math.round(Math.log2(size));
  const lengths = [...softenings.values()].filter((length) => typeof length === "number");
  const kiloparsec = physicalValue(quantity(1, "pkpc"), input);
  return {
    length: powerOfTwo(
      lengths.length > 0
        ? Math.min(...lengths)
        : Math.min(kiloparsec, Math.max(...input.boxSize) / 1000 || Infinity),
    ),
    mass: powerOfTwo(scalarIn(CALLER, quantity(1e6, "Msun"), MASS, input)),
    velocity: powerOfTwo(scalarIn(CALLER, quantity(1, "km/s"), VELOCITY, input)),
  };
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

/** Names a missing field before the groups are looked for, which takes a while. */
export function checkFields(input: SnapshotReader): void {
  for (const type of BOUND_TYPES.filter((each) => input.count(each) > 0)) {
    requireField(input, type, "Velocities", CALLER, 3);
    if (type === "gas") requireField(input, type, "InternalEnergies", CALLER);
  }
}

type BlockReader = (rows: RowRanges) => BlockField;

/** What the finder needs of one type, or undefined if it needs nothing. A missing field is an error. */
function fieldsOf({ input, groups, softenings }: Search, type: ParticleType, units: WorkingUnits) {
  const has = (name: string): boolean => input.fields(type).has(input.storedName(type, name) ?? name);
  // Without their weights, neutrino particles would add to a background that already holds their mass.
  if (input.count(type) === 0 || (type === "neutrinos" && !has("Weights"))) return undefined;
  const open = (name: string, meaning: FieldMeaning | undefined, unit: number, width = 1): BlockReader => {
    const field = requireField(input, type, name, CALLER, width);
    const label = `${name} of ${type} in ${input.name}`;
    const factor = meaning ? scalarIn(label, toScalar(1, field.meaning, input), meaning, input) : 1;
    return (rows) => ({ values: readReals(field, rows), width, factor: factor / unit, name: label });
  };
  const fields: Partial<Record<BlockFieldName, BlockReader>> = {
    coordinates: open("Coordinates", LENGTH, units.length, 3),
    masses: open("Masses", MASS, units.mass),
  };
  if (type === "neutrinos") fields.weights = open("Weights", undefined, 1);
  const softening = softenings.get(type);
  if (softening === undefined || !groups.membership.has(type)) return fields;

  fields.velocities = open("Velocities", VELOCITY, units.velocity, 3);
  const common = { width: 1, factor: 1 / units.length, name: `${CALLER}: softening`, isUniform: true };
  if (typeof softening === "number")
    fields.softenings = () => ({ ...common, values: Float64Array.of(softening) });
  else if (typeof softening === "string") fields.softenings = open(softening, LENGTH, units.length);
  else {
    const masses = open("Masses", MASS, 1);
    fields.softenings = (rows) => {
      const { values, factor } = masses(rows);
      const lengths = Float64Array.from(values, (mass) => softening.massFactor * Math.cbrt(mass * factor));
      return { ...common, isUniform: false, values: lengths };
    };
  }
  if (type !== "gas") return fields;
  fields.thermalEnergies = open("InternalEnergies", SPECIFIC_ENERGY, units.velocity ** 2);
  if (has("StarFormationRates"))
    fields.starFormationRates = open(
      "StarFormationRates",
      MASS_RATE,
      (units.mass * units.velocity) / units.length,
    );
  return fields;
}

function readReals(field: Field, rows: RowRanges): Float32Array | Float64Array {
  const values = field.read(rows, { cache: false });
  return values instanceof Float32Array ? values : toFloat64(values);
}

const bitsOf = (types: Iterable<ParticleType>): number =>
  [...types].reduce((bits, type) => bits | (1 << PARTICLE_TYPES.indexOf(type)), 0);

export async function runSearch(
  search: Search,
  run: RunSettings,
  controls: ActivityControls,
): Promise<SearchResult> {
  const { snapshot, input, groups, settings } = search;
  const { threads } = run;
  const units = workingUnits(search);
  const { thresholds, ...physics } = physicsOf(snapshot.metadata, units);
  const fields = PARTICLE_TYPES.map((type) => fieldsOf(search, type, units));
  const counts = PARTICLE_TYPES.map((type, index) =>
    fields[index] && groups.count > 0 ? input.count(type) : 0,
  );
  const total = counts.reduce((sum, count) => sum + count, 0);
  const isNarrow = PARTICLE_TYPES.every(
    (type, index) => !fields[index] || requireField(input, type, "Coordinates", CALLER, 3).type === "float32",
  );
  const [addon, { backend }] = await Promise.all([cpuAddon<SubhaloAddon & CoreAddon>(), chooseAddon(run)]);

  const addParticles = async (handle: NativeSearch, progress: Progress): Promise<void> => {
    let added = 0;
    for (const [type, name] of PARTICLE_TYPES.entries()) {
      const membership = groups.membership.get(name) ?? -1;
      for (let start = 0; start < counts[type]; start += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, counts[type] - start);
        const rows = RowRanges.from([[start, start + count]]);
        const block = Object.fromEntries(
          Object.entries(fields[type] ?? {}).map(([key, read]) => [key, read(rows)]),
        );
        const labels =
          typeof membership === "number" ? membership : membership.subarray(start, start + count);
        await runJob(
          () => addon.addParticles(handle, { ...block, type, count, groups: labels, threads }),
          stage(controls),
        );
        added += count;
        await progress.report(added / total);
      }
    }
  };

  const handle = addon.openSubhaloSearch({
    counts,
    groups: groups.count,
    dim: 3,
    boxSize: input.boxSize.map((side) => ((groups.fof?.input ?? input).periodic ? side / units.length : 0)),
    precision: isNarrow ? "float32" : "float64",
  });
  try {
    await addParticles(handle, new Progress(stage(controls, 0, READING_SHARE)));
    const request = {
      ...physics,
      backend,
      threads,
      device: run.device ?? 0,
      simd: simdLevel(addon) ?? "",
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
    const formsStars = !fields[0] || Boolean(fields[0].starFormationRates);
    return { ...search, tables, counts, threads, units, gravity: physics.gravity, thresholds, formsStars };
  } finally {
    addon.closeSubhaloSearch(handle);
  }
}

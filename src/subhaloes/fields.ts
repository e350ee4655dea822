// The fields that the native finder needs, as they are stored, each with its factor to the finder's units.
import { toFloat64 } from "../arrays/number-types";
import { RowRanges } from "../arrays/rows";
import { type Field, storedOf } from "../snapshot/field";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType, Snapshot } from "../snapshot/public";
import { type FieldMeaning, LENGTH, MASS, scalarIn, toScalar } from "../snapshot/quantities";
import { requireField, type SnapshotReader } from "../snapshot/reader";
import { cpuAddon } from "../support/addon/load";
import { quantity } from "../units/public";
import type { BlockField, BlockFieldName, SubhaloAddon } from "./addon";
import { BOUND_TYPES, type Groups } from "./groups";
import { CALLER, type SubhaloSettings } from "./options";
import type { Softenings } from "./softening";

/** What to search, and how. */
export interface Search {
  snapshot: Snapshot;
  input: SnapshotReader;
  groups: Groups;
  settings: SubhaloSettings;
  softenings: Softenings;
  /** On ranks: for each type number, the particles to search in place of all the input's. */
  selection?: { counts: readonly number[]; readers: readonly (BlockReaders | undefined)[] };
}

/** The finder's units, in the snapshot's. Each is a power of two of the stored one, so converting rounds nothing. */
export interface WorkingUnits {
  length: number;
  mass: number;
  velocity: number;
  /** Of the positions. */
  precision: "float32" | "float64";
}

const LEAST_BLOCK_ROWS = 2 ** 18;
const MOST_BLOCK_ROWS = 2 ** 20;

const physical = (...dimensions: number[]): FieldMeaning => ({
  dimensions: [...dimensions, 0, 0],
  scaleExponent: 0,
  storedPhysical: true,
});
export const VELOCITY = physical(0, 1, -1);
export const MASS_RATE = physical(1, 0, -1);
const SPECIFIC_ENERGY = physical(0, 2, -2);

/** Names a missing field before the groups are looked for, which takes a while. */
export function checkFields(input: SnapshotReader): void {
  for (const type of BOUND_TYPES.filter((each) => input.count(each) > 0)) {
    requireField(input, type, "Velocities", CALLER, 3);
    if (type === "gas") requireField(input, type, "InternalEnergies", CALLER);
  }
}

export function workingUnits({ input, softenings }: Search): WorkingUnits {
  const powerOfTwo = (size: number): number => 2 ** Math.round(Math.log2(size));
  const positions = PARTICLE_TYPES.filter((type) => isRead(input, type)).map((type) => {
    const field = requireField(input, type, "Coordinates", CALLER, 3);
    const { dataset, factor } = storedOf(field);
    return {
      type: (dataset ?? field).type,
      factor: factor * scalarIn(CALLER, toScalar(1, field.meaning, input), LENGTH, input),
    };
  });
  const stored = positions[0]?.factor ?? 1;
  const lengths = [...softenings.values()].filter((length) => typeof length === "number");
  const guess = Math.min(
    scalarIn(CALLER, quantity(1, "pkpc"), LENGTH, input),
    Math.max(...input.boxSize) / 1000 || Infinity,
  );
  return {
    length: stored * powerOfTwo((lengths.length > 0 ? Math.min(...lengths) : guess) / stored),
    mass: powerOfTwo(scalarIn(CALLER, quantity(1e6, "Msun"), MASS, input)),
    velocity: powerOfTwo(scalarIn(CALLER, quantity(1, "km/s"), VELOCITY, input)),
    precision: positions.every(({ type, factor }) => type === "float32" && factor === stored)
      ? "float32"
      : "float64",
  };
}

const has = (input: SnapshotReader, type: ParticleType, name: string): boolean =>
  input.fields(type).has(input.storedName(type, name) ?? name);

/** Without their weights, neutrino particles would add to a background that already holds their mass. */
const isRead = (input: SnapshotReader, type: ParticleType): boolean =>
  input.count(type) > 0 && (type !== "neutrinos" || has(input, type, "Weights"));

/** Whole chunks, but few of them, as each block is held twice. */
export function blockRowsOf(input: SnapshotReader, type: ParticleType, threads: number): number {
  const { dataset } = storedOf(requireField(input, type, "Coordinates", CALLER, 3));
  const chunkRows =
    dataset?.batches({ threads: 1, end: Math.min(dataset.length, MOST_BLOCK_ROWS) })[0][1] ?? 1;
  // Powers of two are multiples of the usual chunk sizes.
  const rows = 2 ** Math.ceil(Math.log2(chunkRows * threads));
  return Math.min(Math.max(rows, LEAST_BLOCK_ROWS), MOST_BLOCK_ROWS);
}

/** A block's values are only valid until the next block. */
type BlockReader = (
  start: number,
  end: number,
  run: { threads: number; signal?: AbortSignal },
) => Promise<BlockField>;

export type BlockReaders = Partial<Record<BlockFieldName, BlockReader>>;

function uniform(value: number, factor: number, name: string): BlockReader {
  return async () => ({ values: Float64Array.of(value), width: 1, factor, name, isUniform: true });
}

function blockReader(field: Field, width: number, factor: number, name: string): BlockReader {
  if (field.constant !== undefined) return uniform(field.constant, factor, name);
  const { dataset, factor: scale } = storedOf(field);
  let room: Float32Array | Float64Array | undefined;
  return async (start, end, run) => {
    if (!dataset) {
      const values = field.read(RowRanges.from([[start, end]]), { cache: false, threads: run.threads });
      return { values: values instanceof Float32Array ? values : toFloat64(values), width, factor, name };
    }
    // No block is longer than the first.
    room ??= new (dataset.type === "float32" ? Float32Array : Float64Array)(width * (end - start));
    const values = room.subarray(0, width * (end - start));
    await dataset.readInto(values, start, end, run);
    return { values, width, factor: factor * scale, name };
  };
}

/** What the finder needs of one type, or undefined if it needs nothing. A missing field is an error. */
export function fieldsOf({ input, softenings }: Search, type: ParticleType, units: WorkingUnits) {
  if (!isRead(input, type)) return undefined;
  const open = (name: string, meaning: FieldMeaning | undefined, unit: number, width = 1): BlockReader => {
    const field = requireField(input, type, name, CALLER, width);
    const label = `${name} of ${type} in ${input.name}`;
    const factor = meaning ? scalarIn(label, toScalar(1, field.meaning, input), meaning, input) : 1;
    return blockReader(field, width, factor / unit, label);
  };
  const fields: BlockReaders = {
    coordinates: open("Coordinates", LENGTH, units.length, 3),
    masses: open("Masses", MASS, units.mass),
  };
  if (type === "neutrinos") fields.weights = open("Weights", undefined, 1);
  // The types that are in no group only count towards the overdensity spheres.
  const softening = softenings.get(type);
  if (softening === undefined) return fields;

  fields.velocities = open("Velocities", VELOCITY, units.velocity, 3);
  if (typeof softening === "number")
    fields.softenings = uniform(softening, 1 / units.length, `${CALLER}: softening`);
  else if (typeof softening === "string") fields.softenings = open(softening, LENGTH, units.length);
  else {
    const masses = open("Masses", MASS, 1);
    fields.softenings = async (...rows) => {
      const block = await masses(...rows);
      const addon = await cpuAddon<SubhaloAddon>();
      const values = addon.cubeRoots(block.values, { factor: block.factor, threads: rows[2].threads });
      return { ...block, values, factor: softening.massFactor / units.length };
    };
  }
  if (type !== "gas") return fields;
  fields.thermalEnergies = open("InternalEnergies", SPECIFIC_ENERGY, units.velocity ** 2);
  if (has(input, type, "StarFormationRates"))
    fields.starFormationRates = open(
      "StarFormationRates",
      MASS_RATE,
      (units.mass * units.velocity) / units.length,
    );
  return fields;
}

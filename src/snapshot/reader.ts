// All that a format supplies. A reader is a plain value, so `{ ...reader, periodic: false }` is another one.
import type { AttributeInputs, AttributeValue, Hdf5File } from "../hdf5";
import type { CellIndex } from "./cell-index";
import type { Cosmology } from "./cosmology";
import { Coverage } from "./coverage";
import { type Field, type Fields, widthOf } from "./field";
import { outputWith } from "./missing-field";
import type { ParticleType } from "./particle-types";
import type { UnitSystem } from "./unit-system";

/** The attributes of a group, by their names in the file. */
export type AttributeTable = Readonly<Record<string, AttributeValue>>;

/** What a snapshot says of its run. Numbers are in `units`, with no h in them, and lengths are comoving. */
export interface RunDescription {
  /** "swift", or the code that wrote the file. */
  format: string;
  runName: string;
  units: UnitSystem;
  boxSize: readonly number[];
  periodic: boolean;
  dimension: number;
  cosmological: boolean;
  /** 1 if the run is not cosmological. */
  scaleFactor: number;
  redshift: number;
  /** NaN if it is not known. */
  time: number;
  cosmology?: Cosmology;
  /** In cgs, where the run records its own. */
  gravitationalConstant?: number;
  /** Whether the run's baryons were particles of their own, whether or not any are here. */
  hasBaryons: boolean;
  /** Whether some of the run's particles were left out. */
  isSubset: boolean;
  /** The particles that the header claims, where that can differ from `count`. */
  headerCounts?: Readonly<Record<ParticleType, number>>;
  /** The physical, Plummer-equivalent softening of a type at this epoch, if the run records it. */
  softening?(type: ParticleType): number | undefined;
}

/** The particles of a snapshot, of initial conditions, or of a simulation's arrays in memory. */
export interface SnapshotReader extends RunDescription {
  /** What messages call it: the path, for a file. */
  name: string;
  count(type: ParticleType): number;
  /** The file's type numbers that make up a type, in order, where they are not SWIFT's. */
  typeNumbers?(type: ParticleType): readonly { number: number; length: number }[];
  /** By their names in the file. Velocities are peculiar. */
  fields(type: ParticleType): Fields;
  /** The name in `fields` of one of `STANDARD_FIELDS`, if the type has it. */
  storedName(type: ParticleType, standardName: string): string | undefined;
  /** The names of a field's columns, such as the elements. */
  columnNames?(field: string): readonly string[];
  /** Where each part of the box is stored. Without it, the first region scans the coordinates. */
  cells?(type: ParticleType): CellIndex | undefined;
  /** Lets the other cores decode the tables that `cells` will read, up to `mostBytes`. */
  decodeCellsAhead?(type: ParticleType, mostBytes: number): void;
  /** What it holds whole of a type. Without this, everything. */
  coverage?(type: ParticleType): Coverage;
  /** Where only some of another snapshot's particles of a type are here: their rows, and how many it has. */
  subsetOf?(type: ParticleType): { rows: ArrayLike<number>; length: number } | undefined;
  /** A group's or a dataset's attributes, as stored; empty if there is no such thing. */
  attributes(path: string): AttributeTable;
  /** The HDF5 file that was opened. */
  file?: Hdf5File;
  /** The groups of `file` that are in SWIFT's layout, and that the writer copies. */
  copiedGroups?: readonly string[];
  /** Attributes that the writer adds or replaces, by group. */
  writtenAttributes?: Readonly<Record<string, AttributeInputs>>;
  /** Every file that it reads, which no output may replace. */
  paths(): string[];
  close(): void;
  isClosed(): boolean;
}

/** The period along each axis, in the unit of the box; 0 where there is none. */
export function periodsOf({ periodic, boxSize }: RunDescription): readonly number[] {
  return periodic ? boxSize : [0, 0, 0];
}

export function coverageOf(reader: SnapshotReader, type: ParticleType): Coverage {
  return reader.coverage?.(type) ?? Coverage.whole;
}

/** A field by its standard name, or else by its name in the file. */
export function findField(reader: SnapshotReader, type: ParticleType, name: string): Field | undefined {
  return reader.fields(type).get(reader.storedName(type, name) ?? name)?.();
}

/** A standard field that `purpose` cannot do without, with `width` values a particle. */
export function requireField(
  reader: SnapshotReader,
  type: ParticleType,
  name: string,
  purpose: string,
  width = 1,
): Field {
  const field = findField(reader, type, name);
  if (!field)
    throw new Error(`${reader.name} has no ${name} for ${type}, which ${purpose} needs.${outputWith(name)}`);
  if (widthOf(field) === width) return field;
  throw new Error(
    `${reader.name}: ${name} of ${type} has ${widthOf(field)} values a particle, not ${width}.`,
  );
}

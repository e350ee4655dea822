// Readers that are views of other readers. Nothing is read until a field is.

import type { AttributeInputs } from "../hdf5";
import { type Field, mapFields, rowsBetween, scaledField } from "./field";
import { PARTICLE_TYPES, type ParticleType } from "./particle-types";
import { LENGTH, TIME } from "./quantities";
import { coverageOf, type SnapshotReader } from "./reader";
import { massFieldName, STANDARD_FIELDS, swiftFieldName } from "./standard-fields";
import type { UnitSystem } from "./unit-system";

/** Every field passed through `change`. */
export function withFields(
  reader: SnapshotReader,
  change: (field: Field, name: string) => Field,
): SnapshotReader {
  return { ...reader, fields: (type) => mapFields(reader.fields(type), change) };
}

/** With one more field for each type, in place of any of that name. */
export function withField(
  reader: SnapshotReader,
  name: string,
  open: (type: ParticleType) => Field,
): SnapshotReader {
  return { ...reader, fields: (type) => new Map([...reader.fields(type), [name, () => open(type)]]) };
}

/** With the standard fields under their names in today's SWIFT snapshots. */
export function withStandardNames(reader: SnapshotReader): SnapshotReader {
  const fields: SnapshotReader["fields"] = (type) => {
    const renamed = new Map<string | undefined, string>();
    for (const name of STANDARD_FIELDS.keys()) renamed.set(reader.storedName(type, name), name);
    renamed.set(reader.storedName(type, "Masses"), massFieldName(type));
    const taken = new Set([...renamed].flatMap(([stored, name]) => (stored === undefined ? [] : [name])));
    const kept = [...reader.fields(type)].filter(([stored]) => renamed.has(stored) || !taken.has(stored));
    return new Map(kept.map(([stored, open]) => [renamed.get(stored) ?? stored, open]));
  };
  return {
    ...reader,
    fields,
    storedName: (type, name) => swiftFieldName(type, name, fields(type)),
    columnNames(name) {
      const types = PARTICLE_TYPES.map((type) => reader.storedName(type, name));
      return reader.columnNames?.(types.find((stored) => stored !== undefined) ?? name) ?? [];
    },
  };
}

/** Every value multiplied by a factor that depends on its dimensions. */
export function rescaled(
  reader: SnapshotReader,
  factorFor: (dimensions: readonly number[]) => number,
): SnapshotReader {
  const lengthFactor = factorFor(LENGTH.dimensions);
  return {
    ...withFields(reader, (field) => scaledField(field, factorFor(field.meaning.dimensions))),
    boxSize: reader.boxSize.map((side) => side * lengthFactor),
    time: reader.time * factorFor(TIME.dimensions),
    cells: (type) => reader.cells?.(type)?.scaled(lengthFactor),
    coverage: (type) => coverageOf(reader, type).scaled(lengthFactor),
    softening(type) {
      const length = reader.softening?.(type);
      return length && length * lengthFactor;
    },
  };
}

export function inUnits(reader: SnapshotReader, units: UnitSystem): SnapshotReader {
  return { ...rescaled(reader, (dimensions) => reader.units.factorTo(units, dimensions)), units };
}

/** Without the particles of other types. */
export function withOnly(reader: SnapshotReader, types: readonly ParticleType[]): SnapshotReader {
  return {
    ...reader,
    isSubset:
      reader.isSubset || PARTICLE_TYPES.some((type) => reader.count(type) > 0 && !types.includes(type)),
    count: (type) => (types.includes(type) ? reader.count(type) : 0),
    coverage(type) {
      const coverage = coverageOf(reader, type);
      return reader.count(type) > 0 && !types.includes(type) ? coverage.with({ isMasked: true }) : coverage;
    },
  };
}

/** One rank's rows of each type. Its cells and its coverage stay those of the whole, which the ranks write together. */
export function withRows(
  reader: SnapshotReader,
  rowsOf: (type: ParticleType) => readonly [first: number, end: number],
): SnapshotReader {
  return {
    ...reader,
    count: (type) => rowsOf(type)[1] - rowsOf(type)[0],
    fields: (type) => mapFields(reader.fields(type), (field) => rowsBetween(field, ...rowsOf(type))),
  };
}

/** For a reader whose particles have been moved, so that what it knew of their places no longer holds. */
export function withoutPlaces(reader: SnapshotReader): SnapshotReader {
  return { ...reader, cells: undefined, coverage: (type) => coverageOf(reader, type).withoutEdges() };
}

/** With attributes of a group that the writer adds or replaces. */
export function withAttributes(
  reader: SnapshotReader,
  group: string,
  attributes: AttributeInputs,
): SnapshotReader {
  const { writtenAttributes: written = {} } = reader;
  return { ...reader, writtenAttributes: { ...written, [group]: { ...written[group], ...attributes } } };
}

/** Puts a coordinate in [0, side). A tiny negative number would otherwise round up to the side itself. */
export function wrap(x: number, side: number): number {
  if (x >= 0 && x < side) return x;
  const wrapped = x - side * Math.floor(x / side);
  return wrapped >= 0 && wrapped < side ? wrapped : 0;
}

import { allocate } from "../arrays/number-types";
import { asNumbers } from "../arrays/numeric-array";
import { allocateRows, joinRows, type RowList, RowRanges, type Rows } from "../arrays/rows";
import { type Dataset, FileError } from "../hdf5";
import { didYouMean } from "../support/names";
import { describeValue } from "../support/options";
import type { CosmoArray, Unit } from "../units/public";
import type { CellIndex } from "./cell-index";
import type { Coverage } from "./coverage";
import { arrayField, type Field, type Fields, listOf, quantityOf, storedOf, widthOf } from "./field";
import type { SnapshotMetadata } from "./metadata";
import { remedyForMissing } from "./missing-field";
import { groupNameOf, PARTICLE_TYPES, type ParticleType, typeNumber } from "./particle-types";
import { usualMeaning } from "./quantities";
import { coverageOf, periodsOf, type SnapshotReader } from "./reader";
import { type Bounds, boundsOf, type Region } from "./region";
import { indexByScanning } from "./row-boxes";
import { STANDARD_FIELDS } from "./standard-fields";

const SMALL_REGION_ROWS = 2 ** 20;
/** In a smaller cache, what is decoded ahead would push out what is in use. */
const LEAST_CACHE_FOR_DECODING_AHEAD = 64 * 2 ** 20;

/** What a field is, known without reading it. */
export interface FieldDescription {
  /** The name that `field` takes. */
  name: string;
  /** The file's own account of the field. */
  description: string;
  /** The element type, such as "float32" or "uint64". */
  type: string;
  /** The shape of one particle's value: [] for a number, [3] for a vector. */
  rowShape: readonly number[];
  /** The unit of the stored values. */
  unit: Unit;
  /** Whether they are comoving. */
  comoving: boolean;
  /** physical = comoving × scaleFactor ** scaleExponent. */
  scaleExponent: number;
  /** The names of its columns; empty if they have none. */
  columns: readonly string[];
  /** The SWIFT filter that rounded the values, if one did. */
  lossyFilter?: string;
}

/** Up to this many particles, `checkCells` tests them all: they are about one chunk. */
const TESTED_WHOLE = 2 ** 18;
/** So many rows span several cells, or enough of one, to show a shift or a sort. */
const TESTED_ROWS = 256;

/** All the particles of one type in a snapshot. Every region, mask and galaxy of it reads through this. */
export class ParticleSource {
  readonly length: number;
  readonly fieldNames: readonly string[];
  /** The type's group in a file of ours. */
  readonly group: string;
  private readonly fields: Fields;
  private readonly opened = new Map<string, Field>();
  private readonly columnNames = new Map<string, readonly string[]>();
  private readonly wholeFields = new Map<string, CosmoArray>();
  private index?: { cells: CellIndex | undefined };
  /** For each field of positions: an empty array in its unit, and the periods in that unit. */
  private readonly spaces = new Map<string, { like: CosmoArray; periods: readonly number[] }>();
  private isDecodingCells = false;
  private hasCheckedCells = false;
  private hasStaleCells = false;
  private scanned?: CellIndex;

  constructor(
    readonly type: ParticleType,
    readonly metadata: SnapshotMetadata,
    readonly reader: SnapshotReader,
  ) {
    this.length = reader.count(type);
    this.fields = reader.fields(type);
    this.fieldNames = Object.freeze([...this.fields.keys()]);
    this.group = groupNameOf(type);
  }

  /** The name under which this file holds a standard field, if it holds it. */
  storedName(standardName: string): string | undefined {
    return this.reader.storedName(this.type, standardName);
  }

  /** Whether the file has a field or a named column. */
  has(name: string): boolean {
    if (this.fields.has(name)) return true;
    const [field, column] = splitColumn(name);
    return this.fields.has(field) && this.columnsOf(field).includes(column);
  }

  /** Whether the name can be read. A type without particles has all the standard fields, empty. */
  canRead(name: string): boolean {
    if (this.has(name)) return true;
    const [field, column] = splitColumn(name);
    return (
      this.length === 0 && STANDARD_FIELDS.has(field) && (!column || this.columnsOf(field).includes(column))
    );
  }

  /** A field, unread, by its name in the file. */
  field(name: string): Field {
    const field = this.opened.get(name) ?? this.fields.get(name)?.() ?? this.emptyField(name);
    this.opened.set(name, field);
    return field;
  }

  describe(name: string): FieldDescription {
    const [whole, column] = this.locate(name);
    const { meaning, type, rowShape, lossyFilter } = this.field(whole);
    const { unit, comoving, scaleExponent } = usualMeaning(meaning, this.metadata);
    return {
      name,
      description: meaning.description ?? "",
      type,
      rowShape: column === undefined ? rowShape : [],
      unit,
      comoving,
      scaleExponent,
      columns: column === undefined ? this.columnsOf(whole) : [],
      ...(lossyFilter ? { lossyFilter } : {}),
    };
  }

  /** A field or a named column, for the given rows in the order given. A whole field is kept until `unload`. */
  read(name: string, rows?: Rows): CosmoArray {
    const whole = this.wholeFields.get(name);
    if (whole) return rows ? whole.select(listOf(rows)) : whole;
    const [field, column] = this.locate(name);
    const array = quantityOf(this.field(field), this.metadata, rows, column);
    if (!rows) this.wholeFields.set(name, array);
    return array;
  }

  /** How many bytes may wait in the cache before they are read. */
  get bytesAhead(): number {
    const limit = this.reader.file?.cache.limit ?? 0;
    return limit < LEAST_CACHE_FOR_DECODING_AHEAD ? 0 : limit / 2;
  }

  /** A field of the file, unless all of it is in memory already. */
  unreadField(name: string): Field | undefined {
    return this.fields.has(name) && !this.wholeFields.has(name) ? this.field(name) : undefined;
  }

  /** The dataset that a later read of a field would decode, if there is one and it can be opened. */
  datasetAhead(name: string): Dataset | undefined {
    try {
      const field = this.unreadField(name);
      return field && storedOf(field).dataset;
    } catch (error) {
      if (error instanceof FileError) return undefined;
      throw error;
    }
  }

  /** Lets go of the whole fields that have been read. */
  unload(): void {
    this.wholeFields.clear();
  }

  /** The cell index, if the file has a sound one for this type. */
  get cells(): CellIndex | undefined {
    this.index ??= { cells: this.reader.cells?.(this.type) };
    return this.index.cells;
  }

  /** Lets the other cores start on the cell index, if it has not been read. */
  decodeCellsAhead(): void {
    if (this.index || this.isDecodingCells || this.length === 0 || !this.reader.cells) return;
    this.isDecodingCells = true;
    this.reader.decodeCellsAhead?.(this.type, this.bytesAhead / PARTICLE_TYPES.length);
  }

  /** The file's type numbers whose particles these are, in order. */
  get typeNumbers(): readonly { number: number; length: number }[] {
    return this.reader.typeNumbers?.(this.type) ?? [{ number: typeNumber(this.type), length: this.length }];
  }

  /**
   * Tests the cell index against the coordinates, and drops it if another tool has moved or sorted them. A small
   * type is tested whole, and a large one in its middle. False if the index was dropped, now or before.
   */
  checkCells(): boolean {
    const { cells, length } = this;
    if (cells && !this.hasCheckedCells) {
      this.hasCheckedCells = true;
      if (length <= TESTED_WHOLE) this.testRowsFrom(0, length);
      else this.testRowsFrom(Math.floor(length / 2), TESTED_ROWS);
    }
    return !this.hasStaleCells;
  }

  /** The volume and the share of the run's particles that the file holds whole. */
  get coverage(): Coverage {
    const stated = coverageOf(this.reader, this.type);
    return stated.hasEdges && !this.checkCells() ? stated.withoutEdges() : stated;
  }

  /** The period along each axis, in the unit of the box; 0 where there is none. */
  get periods(): readonly number[] {
    return periodsOf(this.reader);
  }

  /**
   * The rows of the cells that a region reaches: all of its particles, and more. A file without an index is scanned,
   * once. With one no coordinate is read, so it is for the caller to `checkCells` if the rows prove wrong.
   */
  candidateRows(region: Region): RowRanges {
    const bounds = this.boundsOf(region);
    if (this.length === 0) return RowRanges.all(0);
    if (this.cells) return this.cells.rowsNear(bounds);
    this.scanned ??= indexByScanning(this.positions());
    return this.scanned.rowsNear(bounds);
  }

  /** The rows of the particles in a region, ascending. */
  rowsInside(region: Region): RowList {
    if (this.length === 0) return new Uint32Array(0);
    this.decodeCellsAhead();
    const bounds = this.boundsOf(region);
    const candidates = this.candidateRows(region);
    // A small region's coordinates keep few cores busy, and its velocities are often read next.
    if (candidates.length <= SMALL_REGION_ROWS)
      this.datasetAhead("Velocities")?.decodeAhead(candidates, this.bytesAhead);
    // The rows that are read test the index at no further cost. Too few are joined by the next in their chunk.
    const { cells } = this;
    if (
      cells &&
      candidates.length < TESTED_ROWS &&
      !this.testRowsFrom(candidates.ranges[0]?.[0] ?? 0, TESTED_ROWS)
    )
      return this.rowsInside(region);
    const found: RowList[] = [];
    for (const { start, values } of this.positions().blocks(candidates, { cache: true })) {
      const points = asNumbers(values);
      if (cells && !this.testCells(points, start)) return this.rowsInside(region);
      const inside = bounds.positionsInside(points);
      const rows = allocateRows(inside.length, this.length);
      for (let i = 0; i < rows.length; i++) rows[i] = start + inside[i];
      found.push(rows);
    }
    return joinRows(found, this.length);
  }

  /** A region in the terms of a field of positions. */
  boundsOf(region: Region, field = "Coordinates"): Bounds {
    const { boxSize, periodic } = this.metadata;
    if (this.length === 0) return boundsOf(region, boxSize, [0, 0, 0]);
    let space = this.spaces.get(field);
    if (!space) {
      const like = this.read(field, []);
      if (like.shape[1] !== 3) {
        throw new FileError(this.reader.name, `${this.group}/${field} does not have three columns.`);
      }
      space = { like, periods: periodic ? Array.from(boxSize.like(like).values) : [0, 0, 0] };
      this.spaces.set(field, space);
    }
    return boundsOf(region, space.like, space.periods);
  }

  /** The error for a name that is not a field, with the nearest of this type's and of `others`. */
  unknownField(name: unknown, others: readonly string[] = []): Error {
    if (typeof name !== "string")
      return new TypeError(`Expected a field's name, received ${describeValue(name)}.`);
    const [field] = splitColumn(name);
    const columns = this.fieldNames.includes(field) ? this.columnsOf(field).map((c) => `${field}.${c}`) : [];
    const known = columns.length > 0 ? columns : [...this.fieldNames, ...others];
    const held = PARTICLE_TYPES.filter((type) => this.reader.count(type) > 0).join(", ") || "none";
    let hint =
      known.length > 0 ? didYouMean(name, known) : ` The file has no such particles; it has ${held}.`;
    if (known.length > 0 && STANDARD_FIELDS.has(name)) {
      // A standard name is not misspelt: the nearest one would be another quantity.
      const isMass = name === "Masses" && known.includes("DynamicalMasses");
      hint = isMass
        ? didYouMean(name, ["DynamicalMasses"])
        : ` It has ${known.join(", ")}.${remedyForMissing(this.reader, name)}`;
    }
    return new RangeError(`${this.type} in ${this.reader.name} has no field "${name}".${hint}`);
  }

  /** The coordinates, from memory if they have been read whole. */
  private positions(): Field {
    const [field, whole] = [this.field("Coordinates"), this.wholeFields.get("Coordinates")];
    return whole ? arrayField(whole.values, field.rowShape, field.meaning) : field;
  }

  private testRowsFrom(first: number, count: number): boolean {
    const rows = RowRanges.from([[first, Math.min(first + count, this.length)]]);
    for (const { start, values } of this.positions().blocks(rows, { cache: true }))
      this.testCells(asNumbers(values), start);
    return !this.hasStaleCells;
  }

  private testCells(points: ArrayLike<number>, start: number): boolean {
    if (this.cells?.holds(points, start, this.periods) === false) {
      this.index = { cells: undefined };
      this.hasStaleCells = true;
    }
    return !this.hasStaleCells;
  }

  private locate(name: string): [field: string, column?: number] {
    if (typeof name !== "string" || !this.canRead(name)) throw this.unknownField(name);
    if (this.fields.has(name) || STANDARD_FIELDS.has(name)) return [name];
    const [field, column] = splitColumn(name);
    return [field, this.columnsOf(field).indexOf(column)];
  }

  private emptyField(name: string): Field {
    const standard = this.length === 0 ? STANDARD_FIELDS.get(name) : undefined;
    if (!standard) throw this.unknownField(name);
    const rowShape = standard.width ? [this.columnsOf(name).length || standard.width] : [];
    return arrayField(allocate(standard.type, 0), rowShape, standard);
  }

  private columnsOf(field: string): readonly string[] {
    let names = this.columnNames.get(field);
    if (!names) {
      names = this.reader.columnNames?.(field) ?? [];
      // The list is shared by all types, and a field of the same name may be another thing in this one.
      if (this.fields.has(field) && widthOf(this.field(field)) !== names.length) names = [];
      this.columnNames.set(field, names);
    }
    return names;
  }
}

/** EAGLE keeps a field's columns as the datasets of a group, so "/" parts them too. */
function splitColumn(name: string): [field: string, column: string] {
  const dot = name.search(/[./]/);
  return dot < 0 ? [name, ""] : [name.slice(0, dot), name.slice(dot + 1)];
}

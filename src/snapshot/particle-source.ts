import {
  allocate,
  allocateRows,
  checkRows,
  Dataset,
  FileError,
  type Hdf5File,
  type RowList,
  RowRanges,
  type Rows,
} from "../hdf5";
import { didYouMean } from "../support/names";
import { describeValue } from "../support/options";
import { asNumbers } from "../units/numeric-array";
import { CosmoArray, type Unit } from "../units/public";
import { CellIndex, roundingMargin } from "./cell-index";
import type { SnapshotMetadata } from "./metadata";
import { groupNameOf, PARTICLE_TYPES, type ParticleType } from "./particle-types";
import type { Pieces } from "./pieces";
import { type Meaning, meaningOf, usualMeaning } from "./quantities";
import { type Bounds, boundsOf, type Region } from "./region";
import { STANDARD_FIELDS } from "./standard-fields";

/** What a field is, known without reading it. */
export interface FieldDescription {
  name: string;
  /** The file's own account of the field. */
  description: string;
  /** The element type, such as "float32" or "uint64". */
  type: string;
  /** The shape of one particle's value: [] for a number, [3] for a vector. */
  rowShape: readonly number[];
  unit: Unit;
  comoving: boolean;
  scaleExponent: number;
  /** The names of its columns; empty if they have none. */
  columns: readonly string[];
  /** The SWIFT filter that rounded the values, if one did. */
  lossyFilter?: string;
}

/** The particles of one type in a snapshot's files. Every region, mask and galaxy of it reads through this. */
export class ParticleSource {
  /** The number of particles in the whole snapshot. */
  readonly length: number;
  readonly fieldNames: readonly string[];
  /** The mass of every particle, where the header gives it in place of a field. */
  readonly tableMass: number | undefined;
  readonly group: string;
  private readonly pieceLengths: readonly number[];
  /** A piece that holds particles of this type, and so describes their fields. */
  private readonly template: Hdf5File;
  private readonly datasets = new Map<string, Dataset>();
  private readonly meanings = new Map<string, Meaning>();
  private readonly columnNames = new Map<string, readonly string[]>();
  private readonly wholeFields = new Map<string, CosmoArray>();
  private index?: { cells: CellIndex | undefined };

  constructor(
    readonly type: ParticleType,
    readonly metadata: SnapshotMetadata,
    private readonly pieces: Pieces,
  ) {
    const typeIndex = PARTICLE_TYPES.indexOf(type);
    this.group = groupNameOf(type);
    this.pieceLengths = pieces.lengths(typeIndex);
    const claimed = this.pieceLengths.reduce((sum, length) => sum + length, 0);
    this.template =
      claimed > 0 ? pieces.open(this.pieceLengths.findIndex((length) => length > 0)) : pieces.file;
    const stored = this.template
      .list(this.group)
      .filter((name) => this.template.kind(`${this.group}/${name}`) === "dataset");
    this.length = stored.length > 0 ? claimed : 0;
    if (claimed > this.length) {
      const problem = `its header counts ${claimed} particles in ${this.group}, but it holds none of their fields`;
      process.emitWarning(`${pieces.file.path}: ${problem}. They are left out.`);
    }
    const mass = pieces.file.attributes("Header").numbers("MassTable")?.[typeIndex];
    const hasMasses = ["Masses", "Mass", "DynamicalMasses"].some((name) => stored.includes(name));
    this.tableMass = mass && this.length > 0 && !hasMasses ? mass : undefined;
    this.fieldNames = Object.freeze(this.tableMass ? [...stored, "Masses"].sort() : stored);
    // A false header or a missing source should show on opening, not in the middle of the work.
    if (stored.length > 0)
      this.dataset(stored.includes("Coordinates") ? "Coordinates" : stored[0]).checkReadable();
  }

  /** The name under which this file holds a standard field, if it holds it. */
  storedName(standardName: string): string | undefined {
    const others = standardName === "Masses" && this.type === "blackHoles" ? ["DynamicalMasses"] : [];
    const names = [...others, standardName, ...(STANDARD_FIELDS.get(standardName)?.olderNames ?? [])];
    return names.find((name) => this.fieldNames.includes(name));
  }

  /** Whether `read` finds a field or a named column in the file. */
  has(name: string): boolean {
    if (this.fieldNames.includes(name)) return true;
    const [field, column] = splitColumn(name);
    return this.fieldNames.includes(field) && this.columnsOf(field).includes(column);
  }

  /** The numbers of a field, over all the pieces of the snapshot. */
  dataset(name: string): Dataset {
    let dataset = this.datasets.get(name);
    if (dataset) return dataset;
    if (!this.fieldNames.includes(name)) throw this.unknownField(name);
    const path = `${this.group}/${name}`;
    dataset = this.template.dataset(path);
    const expected = this.pieceLengths.find((length) => length > 0) ?? 0;
    if (dataset.shape[0] !== expected) {
      const claim = `its header claims ${expected} particles in ${this.group}`;
      throw new FileError(this.template.path, `${claim}, but ${path} has ${dataset.shape[0] ?? "no"} rows.`);
    }
    if (this.pieceLengths.length > 1) {
      const parts = this.pieceLengths.map((length, i) => ({
        length,
        open: () => this.pieces.open(i).dataset(path),
      }));
      dataset = Dataset.join(dataset, parts);
    }
    this.datasets.set(name, dataset);
    return dataset;
  }

  /** A field or a named column, for the given rows in the order given. A whole field is kept until `unload`. */
  read(name: string, rows?: Rows): CosmoArray {
    const whole = this.wholeFields.get(name);
    if (whole) return rows ? whole.select(rows instanceof RowRanges ? rows.toList() : rows) : whole;
    const [field, column] = this.locate(name);
    const { type, rowShape } = this.layoutOf(field);
    const shape = [rows?.length ?? this.length, ...(column === undefined ? rowShape : [])];
    const values = this.isStored(field)
      ? this.dataset(field).read(rows, { column })
      : this.constantValues(type, rows);
    const array = new CosmoArray(values, { ...this.meaning(field), shape });
    if (!rows) this.wholeFields.set(name, array);
    return array;
  }

  /** Lets go of the whole fields that have been read. */
  unload(): void {
    this.wholeFields.clear();
  }

  describe(name: string): FieldDescription {
    const [field, column] = this.locate(name);
    const { unit, comoving, scaleExponent } = this.meaning(field);
    const { type, rowShape } = this.layoutOf(field);
    const attributes = this.isStored(field) ? this.dataset(field).attributes : undefined;
    const filter = attributes?.text("Lossy compression filter");
    return {
      name,
      description: attributes?.text("Description") ?? "",
      type,
      rowShape: column === undefined ? rowShape : [],
      unit,
      comoving,
      scaleExponent,
      columns: column === undefined ? this.columnsOf(field) : [],
      ...(filter && filter !== "None" ? { lossyFilter: filter } : {}),
    };
  }

  /** The cell index, if the file has a sound one for this type. */
  get cells(): CellIndex | undefined {
    if (!this.index) {
      const side = Math.max(...this.metadata.boxSize.values);
      const margin = roundingMargin(this.dataset("Coordinates"), side);
      this.index = { cells: CellIndex.read(this.pieces.file, this.group, this.length, margin) };
    }
    return this.index.cells;
  }

  /** The rows of the cells that a region reaches: all of its particles, and more. Without an index, every row. */
  candidateRows(region: Region): RowRanges {
    const bounds = this.boundsOf(region);
    return (this.length > 0 ? this.cells?.rowsNear(bounds) : undefined) ?? RowRanges.all(this.length);
  }

  /** The rows of the particles in a region, ascending. */
  rowsInside(region: Region): RowList {
    if (this.length === 0) return new Uint32Array(0);
    const bounds = this.boundsOf(region);
    const found: RowList[] = [];
    const blocks = this.dataset("Coordinates").blocks(this.candidateRows(region), { cache: true });
    for (const { start, end, values } of blocks) {
      const [points, rows] = [asNumbers(values), allocateRows(end - start, this.length)];
      let count = 0;
      for (let i = 0; i < rows.length; i++) if (bounds.holds(points, 3 * i)) rows[count++] = start + i;
      if (count > 0) found.push(rows.slice(0, count));
    }
    const all = allocateRows(
      found.reduce((count, rows) => count + rows.length, 0),
      this.length,
    );
    let next = 0;
    for (const rows of found) {
      all.set(rows, next);
      next += rows.length;
    }
    return all;
  }

  boundsOf(region: Region): Bounds {
    const { boxSize, periodic } = this.metadata;
    if (this.length === 0) return boundsOf(region, boxSize, [0, 0, 0]);
    const coordinates = this.read("Coordinates", []);
    if (coordinates.shape[1] !== 3) {
      throw new FileError(this.template.path, `${this.group}/Coordinates does not have three columns.`);
    }
    return boundsOf(region, coordinates, periodic ? Array.from(boxSize.like(coordinates).values) : [0, 0, 0]);
  }

  /** The other files that hold this type's fields, if they are virtual. */
  sourcePaths(): string[] {
    return this.fieldNames
      .filter((name) => this.isStored(name))
      .flatMap((name) => this.template.sourcePaths(`${this.group}/${name}`));
  }

  /** The error for a name that is not a field, with the nearest of this type's and of `others`. */
  unknownField(name: unknown, others: readonly string[] = []): Error {
    if (typeof name !== "string")
      return new TypeError(`Expected a field's name, received ${describeValue(name)}.`);
    const [field] = splitColumn(name);
    const columns = this.fieldNames.includes(field) ? this.columnsOf(field).map((c) => `${field}.${c}`) : [];
    const known = columns.length > 0 ? columns : [...this.fieldNames, ...others];
    const hint = known.length > 0 ? didYouMean(name, known) : " The file has no such particles.";
    return new RangeError(`${this.type} in ${this.pieces.file.path} has no field "${name}".${hint}`);
  }

  /** Whether `read` accepts the name. A type without particles has all the standard fields, empty. */
  canRead(name: string): boolean {
    if (this.has(name)) return true;
    const [field, column] = STANDARD_FIELDS.has(name) ? [name] : splitColumn(name);
    return (
      this.length === 0 && STANDARD_FIELDS.has(field) && (!column || this.columnsOf(field).includes(column))
    );
  }

  private locate(name: string): [field: string, column?: number] {
    if (typeof name !== "string" || !this.canRead(name)) throw this.unknownField(name);
    if (this.fieldNames.includes(name) || STANDARD_FIELDS.has(name)) return [name];
    const [field, column] = splitColumn(name);
    return [field, this.columnsOf(field).indexOf(column)];
  }

  /** Whether a field is a dataset in the file. */
  isStored(field: string): boolean {
    return this.fieldNames.includes(field) && !(field === "Masses" && this.tableMass);
  }

  private layoutOf(field: string): { type: Dataset["type"]; rowShape: readonly number[] } {
    if (this.isStored(field))
      return { type: this.dataset(field).type, rowShape: this.dataset(field).shape.slice(1) };
    const { type = "float64", width } = (this.length === 0 && STANDARD_FIELDS.get(field)) || {};
    return { type, rowShape: width ? [this.columnsOf(field).length || width] : [] };
  }

  private meaning(field: string): Meaning {
    let meaning = this.meanings.get(field);
    if (!meaning) {
      const standard = this.isStored(field) ? undefined : STANDARD_FIELDS.get(field);
      meaning = standard
        ? usualMeaning(standard, this.metadata)
        : meaningOf(this.dataset(field), this.metadata);
      this.meanings.set(field, meaning);
    }
    return meaning;
  }

  private constantValues(type: Dataset["type"], rows: Rows | undefined): CosmoArray["values"] {
    if (rows) checkRows(rows instanceof RowRanges ? rows.toList() : rows, this.length, this.group);
    return this.tableMass
      ? new Float64Array(rows?.length ?? this.length).fill(this.tableMass)
      : allocate(type, 0);
  }

  private columnsOf(field: string): readonly string[] {
    let names = this.columnNames.get(field);
    if (!names) {
      const path = `SubgridScheme/NamedColumns/${field}`;
      names = this.pieces.file.holdsText(path) ? this.pieces.file.strings(path) : [];
      // The list is shared by all types, and a field of the same name may be another thing in this one.
      if (this.isStored(field) && this.dataset(field).width !== names.length) names = [];
      this.columnNames.set(field, names);
    }
    return names;
  }
}

function splitColumn(name: string): [field: string, column: string] {
  const dot = name.indexOf(".");
  return dot < 0 ? [name, ""] : [name.slice(0, dot), name.slice(dot + 1)];
}

import { Dataset, FileError, type Hdf5File } from "../hdf5";
import { didYouMean } from "../support/names";
import { describeValue } from "../support/options";
import { warn } from "../support/warn";
import type { Unit } from "../units/public";
import type { SnapshotMetadata } from "./metadata";
import { groupNameOf, PARTICLE_TYPES, type ParticleType } from "./particle-types";
import type { Pieces } from "./pieces";
import { type Meaning, meaningOf, usualMeaning } from "./quantities";
import { STANDARD_FIELDS } from "./standard-fields";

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

/** The fields of one particle type in a snapshot's files: their names, datasets and meanings. */
export class StoredFields {
  /** The number of particles in the whole snapshot. */
  readonly length: number;
  readonly fieldNames: readonly string[];
  /** The mass of every particle, where the header gives it in place of a field. */
  readonly tableMass: number | undefined;
  readonly group: string;
  private readonly pieceLengths: readonly number[];
  /** A piece that holds particles of this type, and so describes their fields. */
  protected readonly template: Hdf5File;
  private readonly datasets = new Map<string, Dataset>();
  private readonly meanings = new Map<string, Meaning>();
  private readonly columnNames = new Map<string, readonly string[]>();

  constructor(
    readonly type: ParticleType,
    readonly metadata: SnapshotMetadata,
    protected readonly pieces: Pieces,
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
      warn("HALOTREE_MISSING_PARTICLES", `${pieces.file.path}: ${problem}. They are left out.`);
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

  /** Whether the file has a field or a named column. */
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

  /** The other files that hold this type's fields, if they are virtual. */
  sourcePaths(): string[] {
    return this.fieldNames.flatMap((name) => {
      try {
        return this.isStored(name) ? this.template.sourcePaths(`${this.group}/${name}`) : [];
      } catch (error) {
        // A field that cannot be read says so when it is used.
        if (error instanceof FileError && !this.template.isClosed) return [];
        throw error;
      }
    });
  }

  /** The error for a name that is not a field, with the nearest of this type's and of `others`. */
  unknownField(name: unknown, others: readonly string[] = []): Error {
    if (typeof name !== "string")
      return new TypeError(`Expected a field's name, received ${describeValue(name)}.`);
    const [field] = splitColumn(name);
    const columns = this.fieldNames.includes(field) ? this.columnsOf(field).map((c) => `${field}.${c}`) : [];
    const known = columns.length > 0 ? columns : [...this.fieldNames, ...others];
    let hint = known.length > 0 ? didYouMean(name, known) : " The file has no such particles.";
    if (known.length > 0 && STANDARD_FIELDS.has(name)) {
      // A standard name is not misspelt: the nearest one would be another quantity.
      const isMass = name === "Masses" && known.includes("DynamicalMasses");
      hint = isMass ? didYouMean(name, ["DynamicalMasses"]) : ` It has ${known.join(", ")}.`;
    }
    return new RangeError(`${this.type} in ${this.pieces.file.path} has no field "${name}".${hint}`);
  }

  /** Whether the name can be read. A type without particles has all the standard fields, empty. */
  canRead(name: string): boolean {
    if (this.has(name)) return true;
    const [field, column] = STANDARD_FIELDS.has(name) ? [name] : splitColumn(name);
    return (
      this.length === 0 && STANDARD_FIELDS.has(field) && (!column || this.columnsOf(field).includes(column))
    );
  }

  protected locate(name: string): [field: string, column?: number] {
    if (typeof name !== "string" || !this.canRead(name)) throw this.unknownField(name);
    if (this.fieldNames.includes(name) || STANDARD_FIELDS.has(name)) return [name];
    const [field, column] = splitColumn(name);
    return [field, this.columnsOf(field).indexOf(column)];
  }

  /** Whether a field is a dataset in the file. */
  isStored(field: string): boolean {
    return this.fieldNames.includes(field) && !(field === "Masses" && this.tableMass);
  }

  protected layoutOf(field: string): { type: Dataset["type"]; rowShape: readonly number[] } {
    if (this.isStored(field))
      return { type: this.dataset(field).type, rowShape: this.dataset(field).shape.slice(1) };
    const { type = "float64", width } = (this.length === 0 && STANDARD_FIELDS.get(field)) || {};
    return { type, rowShape: width ? [this.columnsOf(field).length || width] : [] };
  }

  protected meaning(field: string): Meaning {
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

import { numberTypeOf } from "../arrays/number-types";
import { isList } from "../arrays/numeric-array";
import { allocateRows, checkRows, pickRows, type RowList, RowRanges, type Rows } from "../arrays/rows";
import { describeValue, wrongType } from "../support/options";
import { checkQuantity } from "../units/cosmo-array";
import { asMask, checkNotFlags } from "../units/mask";
import type { CosmoArray, Mask } from "../units/public";
import type { Coverage } from "./coverage";
import type { FieldDescription, ParticleSource } from "./particle-source";
import type { ParticleType } from "./particle-types";
import { StandardFields } from "./standard-getters";

/** Some particles of a set: a mask or booleans, one a particle, or their positions in the set. */
export type ParticleSelection = Mask | readonly boolean[] | ArrayLike<number>;

/** An attached field: a formula, or values that follow their particles through every selection. */
type Attached = { formula(set: ParticleSet): CosmoArray } | { values(): CosmoArray };

/** The particles of one type. Each field is read when it is first used, and then kept. */
export class ParticleSet extends StandardFields {
  /** @internal The whole snapshot's particles of this type. */
  readonly source: ParticleSource;
  private chosen: Rows | (() => Rows) | undefined;
  private findCoverage?: () => Coverage;
  private readonly loaded = new Map<string, CosmoArray>();
  private readonly attached = new Map<string, Attached>();

  /** @internal `rows` are those of `source` that the set holds; a function is called when they are needed. */
  constructor(source: ParticleSource, rows?: Rows | (() => Rows)) {
    super();
    this.source = source;
    this.chosen = rows;
  }

  /** The kind of particle. */
  get type(): ParticleType {
    return this.source.type;
  }

  /** The number of particles. */
  get length(): number {
    return this.rows?.length ?? this.source.length;
  }

  /** The fields in the file, then the attached ones. */
  get fieldNames(): readonly string[] {
    return [...this.source.fieldNames, ...this.attached.keys()];
  }

  /** @internal The rows of `source` that the set holds; undefined for all of them. */
  get rows(): Rows | undefined {
    if (typeof this.chosen === "function") this.chosen = this.chosen();
    return this.chosen;
  }

  /** @internal The volume and the share of the run's particles that the set holds whole. */
  get coverage(): Coverage {
    return this.findCoverage?.() ?? this.source.coverage;
  }

  /** @internal Sets the coverage, which is worked out when it is needed. */
  covering(find: () => Coverage): this {
    this.findCoverage = find;
    return this;
  }

  /** Each particle's row in the whole snapshot. */
  get rowNumbers(): Uint32Array | Float64Array {
    const rows = this.rows ?? RowRanges.all(this.source.length);
    if (rows instanceof RowRanges) return rows.toList();
    const list = allocateRows(rows.length, this.source.length);
    list.set(rows);
    return list;
  }

  /** Whether the set has this field, or this named column. */
  hasField(name: string): boolean {
    return this.attached.has(name) || this.source.has(name);
  }

  /** Any field by its name in the file, or a named column, such as "ElementMassFractions.Oxygen". */
  field(name: string): CosmoArray {
    let array = this.loaded.get(name);
    if (!array) {
      const attached = this.attached.get(name);
      if (attached)
        array = this.checked(name, "formula" in attached ? attached.formula(this) : attached.values());
      else if (typeof name === "string" && this.source.canRead(name)) array = this.load(name);
      else throw this.source.unknownField(name, [...this.attached.keys()]);
      this.loaded.set(name, array);
    }
    return array;
  }

  /** A field's description, type, unit and column names. A field in the file is not read for this. */
  describe(name: string): FieldDescription {
    if (!this.attached.has(name)) return this.source.describe(name);
    const { values, shape, unit, comoving, scaleExponent } = this.field(name);
    const [type, rowShape] = [numberTypeOf(values), shape.slice(1)];
    return {
      name,
      description: "An attached field",
      type,
      rowShape,
      unit,
      comoving,
      scaleExponent,
      columns: [],
    };
  }

  /**
   * Adds a field of your own, with one row a particle. A function is called on first use, and again for each
   * region, mask or new frame. Values are kept as they are, and follow their particles through masks.
   */
  attach(name: string, field: CosmoArray | ((particles: this) => CosmoArray)): this {
    if (typeof name !== "string" || !/^[^./]+$/.test(name)) {
      throw wrongType("attach", 'a name without "." or "/"', name);
    }
    if (this.source.has(name))
      throw new RangeError(`attach: the file has a field "${name}". Choose another name.`);
    if (typeof field === "function") this.attached.set(name, { formula: (set) => field(set as this) });
    else {
      const values = this.checked(name, field);
      this.attached.set(name, { values: () => values });
    }
    // Other formulas may use this one.
    for (const other of this.attached.keys()) this.loaded.delete(other);
    return this;
  }

  /** Frees the fields that have been read. They are read again if they are used again. */
  unload(): void {
    this.forget();
    if (this.chosen === undefined) this.source.unload();
  }

  /** The type, the count and the field names. */
  override toString(): string {
    return `${this.type}: ${this.length} particles, with ${this.fieldNames.join(", ") || "no fields"}`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** @internal The rows of `source` at the given positions in this set. */
  rowsAt(positions: ArrayLike<number>): RowList {
    const rows = this.rows instanceof RowRanges ? this.rows.toList() : this.rows;
    return pickRows(rows, positions, this.source.length);
  }

  /** @internal Checks a selection from this set, and gives the positions that it picks, in a new list. */
  positionsOf(selection: ParticleSelection): RowList {
    const mask = asMask(selection);
    if (mask) {
      const positions = mask.indices();
      if (mask.length === this.length) return positions;
      throw new RangeError(
        `The mask for ${this.type} has ${mask.length} rows, but there are ${this.length} particles.`,
      );
    }
    if (!isList(selection)) {
      throw new TypeError(
        `Expected a Mask, booleans or positions for ${this.type}, received ${describeValue(selection)}.`,
      );
    }
    checkRows(selection, this.length, this.type);
    const positions = allocateRows(selection.length, this.length);
    positions.set(selection);
    checkNotFlags(`The mask for ${this.type}`, positions, this.length);
    return positions;
  }

  /** @internal Takes the coverage and the attached fields of `parent`, whose particles at `positions` (or all) these are. */
  inheritFrom(parent: ParticleSet, positions?: () => ArrayLike<number>): this {
    this.findCoverage = parent.findCoverage;
    for (const [name, attached] of [...parent.attached]) {
      const isSame = "formula" in attached || !positions;
      this.attached.set(name, isSame ? attached : { values: () => attached.values().select(positions()) });
    }
    return this;
  }

  /** @internal Keeps only the particles at `positions`, in place. */
  protected narrow(positions: ArrayLike<number>): void {
    this.chosen = this.rowsAt(positions);
    this.inheritFrom(this, () => positions);
    this.forget();
  }

  /** @internal Reads a field of the file. A subclass can transform what this returns. */
  protected load(name: string): CosmoArray {
    return this.source.read(name, this.rows);
  }

  /** @internal Drops the kept fields, so that they are loaded again. */
  protected forget(): void {
    this.loaded.clear();
  }

  /** @internal */
  protected override standard(name: string): CosmoArray {
    return this.field(this.source.storedName(name) ?? name);
  }

  private checked(name: string, field: unknown): CosmoArray {
    const array = checkQuantity(`The attached field "${name}"`, field);
    if (array.shape[0] === this.length) return array;
    const rows = array.shape[0] ?? "no";
    throw new RangeError(
      `The attached field "${name}" has ${rows} rows, but there are ${this.length} particles.`,
    );
  }
}

// A catalogue and its rows. Each refers to the other, so they share a file.
import { inspect } from "node:util";
import { scaled } from "../arrays/numeric-array";
import { describeValue } from "../support/options";
import { checkQuantity } from "../units/cosmo-array";
import { type CosmoArray, Mask } from "../units/public";
import { ColumnNames, type HaloProperties, listSome } from "./column-names";
import { checkHaloOptions, checkVector, type HaloOptions, type SpatialOffsets } from "./halo-options";
import type { CatalogueReader } from "./reader";
import { checkedIndex, type MaskCollection, type RowSelection, selectedIndices } from "./selection";

/** A table of haloes, of any format. Columns are read when first asked for, and kept. */
export class HaloCatalogue {
  /** @internal */
  readonly reader: CatalogueReader;
  /** @internal */
  readonly names: ColumnNames;
  private readonly columns = new Map<string, CosmoArray>();

  /** Makes a catalogue of a format of your own. The built-in ones have functions such as `openSoap`. */
  constructor(reader: CatalogueReader) {
    checkReader(reader);
    this.reader = reader;
    this.names = new ColumnNames(reader);
  }

  /** The name of the format, such as "SOAP". */
  get format(): string {
    return this.reader.format;
  }

  /** The file that it was read from, if any. */
  get path(): string | undefined {
    return this.reader.path;
  }

  /** The number of haloes. */
  get length(): number {
    return this.reader.length;
  }

  /** The scale factor of its snapshot, where it records one. */
  get scaleFactor(): number | undefined {
    return this.reader.origin?.scaleFactor;
  }

  /** The size of its snapshot's box, where it records one. */
  get boxSize(): CosmoArray | undefined {
    return this.reader.origin?.boxSize;
  }

  /** Every property's name in the file. */
  get columnNames(): readonly string[] {
    return this.reader.columnNames;
  }

  /** The few columns worth showing in a short table. */
  get summaryColumns(): readonly string[] {
    const chosen = this.reader.summaryColumns ?? this.columnNames.slice(0, 6);
    return chosen.filter((name) => this.names.has(name));
  }

  /** Each halo's total mass, as the format counts it. */
  get masses(): CosmoArray {
    if (this.reader.massColumn !== undefined) return this.column(this.reader.massColumn);
    throw new RangeError(`This ${this.format} catalogue names no column of masses. Use column(name).`);
  }

  /** Whole columns, under the same names as `halo.properties`. */
  get properties(): HaloProperties {
    return this.names.properties((name) => this.column(name));
  }

  /** Whether there is a property of this name. */
  has(name: string): boolean {
    return this.names.has(name);
  }

  /** One property of every halo, by its name in the file. */
  column(name: string): CosmoArray {
    const resolved = this.names.resolve(name);
    let column = this.columns.get(resolved);
    if (!column) {
      column = checkQuantity(`The column ${resolved}`, this.reader.column(resolved));
      if (column.shape[0] !== this.length) {
        throw new RangeError(`The column ${resolved} has ${column.length} rows for ${this.length} haloes.`);
      }
      this.columns.set(resolved, column);
    }
    return column;
  }

  /** @internal One row of a column, which is read whole only if the format has no quicker way. */
  valueAt(name: string, index: number): CosmoArray {
    const resolved = this.names.resolve(name);
    const value = this.columns.has(resolved) ? undefined : this.reader.value?.(resolved, index);
    return value ?? this.column(resolved).at(index);
  }

  /** False for the haloes where a column holds a 0 in place of a value that was not computed. */
  isComputed(name: string): Mask {
    const resolved = this.names.resolve(name);
    return this.reader.isComputed?.(resolved) ?? new Mask(new Uint8Array(this.length).fill(1));
  }

  /** The halo in one row, counted from 0. */
  halo(index: number, options: HaloOptions = {}): Halo {
    checkHaloOptions("halo", options);
    return new Halo(this, checkedIndex(`${this.format} catalogue`, index, this.length), options);
  }

  /** The haloes that a mask, a list of rows or a range selects, in that order; all of them by default. */
  haloes(selection: RowSelection = {}, options: HaloOptions = {}): Halo[] {
    checkHaloOptions("haloes", options);
    const rows = selectedIndices(`${this.format} catalogue`, selection, this.length);
    return Array.from(rows, (index) => new Halo(this, index, options));
  }

  /** Each halo in turn, with the default options. */
  *[Symbol.iterator](): Iterator<Halo> {
    for (let index = 0; index < this.length; index++) yield this.halo(index);
  }

  /** Closes its files. Columns that were read stay usable. */
  close(): void {
    this.reader.close?.();
  }

  /** What it holds, as text. */
  toString(): string {
    const count = `${this.length} ${this.length === 1 ? "row" : "rows"}`;
    const epoch = this.scaleFactor === undefined ? "" : ` at a = ${+this.scaleFactor.toPrecision(6)}`;
    const source = this.path === undefined ? "" : `, from ${this.path}`;
    const columns = `${this.columnNames.length} columns: ${listSome(this.columnNames, 8)}`;
    return `${this.format} catalogue of ${count}${epoch}${source}\n  ${columns}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

/** One row of a catalogue, with the choice of its centre and particles. `openGalaxy` takes it. */
export class Halo {
  /** The catalogue that it is a row of. */
  readonly catalogue: HaloCatalogue;
  /** Its row in the catalogue, from 0. */
  readonly index: number;
  /** The chosen centre, in the box's frame. */
  readonly centre: CosmoArray;
  /** The chosen centre's velocity. Undefined where it comes from the members: see `Galaxy.velocityCentre`. */
  readonly velocityCentre: CosmoArray | undefined;
  /** Which particles of the region its galaxy holds. */
  readonly extraMask: "boundOnly" | null | MaskCollection;
  /** The region, if one was given. */
  readonly spatialOffsets: SpatialOffsets | undefined;

  /** @internal Use `catalogue.halo(index)`. */
  constructor(catalogue: HaloCatalogue, index: number, options: HaloOptions) {
    const { centreType, velocityCentreType, extraMask = "boundOnly", spatialOffsets } = options;
    const fromMembers = velocityCentreType === "members";
    const { position, velocity } = catalogue.reader.centre(index, {
      centreType,
      velocityCentreType: fromMembers ? undefined : velocityCentreType,
    });
    this.catalogue = catalogue;
    this.index = index;
    this.centre = checkVector(`The centre of ${this.label}`, position, "Mpc");
    this.velocityCentre =
      fromMembers || !velocity ? undefined : checkVector(`The velocity of ${this.label}`, velocity, "km/s");
    this.extraMask = extraMask;
    this.spatialOffsets = spatialOffsets;
  }

  /** Its properties, under the names that the users of the catalogue's own tool know. */
  get properties(): HaloProperties {
    return this.catalogue.names.properties((name) => this.get(name));
  }

  /** Any property, by its name in the file. */
  get(name: string): CosmoArray {
    return this.catalogue.valueAt(name, this.index);
  }

  /** False where the catalogue stores a 0 in place of a value that it did not compute. */
  isComputed(name: string): boolean {
    const column = this.catalogue.names.resolve(name);
    return this.catalogue.reader.isComputed?.(column, this.index).all() ?? true;
  }

  /** @internal What messages call it. */
  get label(): string {
    const { format } = this.catalogue;
    if (format === "standalone") return "a standalone halo";
    return `${format}${format.endsWith(" galaxy") ? "" : " halo"} ${this.index}`;
  }

  /** Its centre and main properties, as text. */
  toString(): string {
    const rows = [
      ["centre", this.centre],
      ...this.catalogue.summaryColumns.map((name) => [name, this.isComputed(name) ? this.get(name) : "-"]),
    ];
    const width = Math.max(...rows.map(([name]) => `${name}`.length));
    const title = this.label[0].toUpperCase() + this.label.slice(1);
    return [title, ...rows.map(([name, value]) => `  ${`${name}`.padEnd(width)}  ${value}`)].join("\n");
  }

  /** @internal */
  [inspect.custom](depth: number, options: { depth: number | null }): string {
    return options.depth !== null && depth < options.depth ? `Halo(${this.label})` : this.toString();
  }
}

/** A value that the catalogue did not compute becomes NaN, so that it cannot pass for a zero. */
export function withGaps(column: CosmoArray, isComputed: Mask): CosmoArray<Float64Array> {
  const width = column.values.length / column.length;
  return column.withValues(
    scaled(column.values, 1).map((x, i) => (isComputed.values[Math.floor(i / width)] ? x : Number.NaN)),
  );
}

function checkReader(reader: CatalogueReader): void {
  const isFunction = (value: unknown): boolean => typeof value === "function";
  const required: [keyof CatalogueReader, string, (value: unknown) => boolean][] = [
    ["format", "a name", (value) => typeof value === "string"],
    ["length", "a count", (value) => Number.isInteger(value) && (value as number) >= 0],
    ["columnNames", "a list", Array.isArray],
    ["column", "a function", isFunction],
    ["centre", "a function", isFunction],
    ["members", "a function", isFunction],
  ];
  for (const [key, wanted, isValid] of required) {
    if ((key === "columnNames" && reader.hasColumn) || isValid(reader?.[key])) continue;
    const found = describeValue(reader?.[key]);
    throw new TypeError(`HaloCatalogue: expected the reader's "${key}" to be ${wanted}, received ${found}.`);
  }
}

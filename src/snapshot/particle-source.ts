import { allocate, type NumberType } from "../arrays/number-types";
import { asNumbers } from "../arrays/numeric-array";
import { allocateRows, checkRows, joinRows, type RowList, RowRanges, type Rows } from "../arrays/rows";
import { FileError } from "../hdf5";
import { CosmoArray } from "../units/public";
import { CellIndex, roundingMargin } from "./cell-index";
import { type Bounds, boundsOf, type Region } from "./region";
import { StoredFields } from "./stored-fields";

/** The particles of one type in a snapshot's files. Every region, mask and galaxy of it reads through this. */
export class ParticleSource extends StoredFields {
  private readonly wholeFields = new Map<string, CosmoArray>();
  private index?: { cells: CellIndex | undefined };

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
    return joinRows(found, this.length);
  }

  /** A region in the terms of a field of positions. */
  boundsOf(region: Region, field = "Coordinates"): Bounds {
    const { boxSize, periodic } = this.metadata;
    if (this.length === 0) return boundsOf(region, boxSize, [0, 0, 0]);
    const coordinates = this.read(field, []);
    if (coordinates.shape[1] !== 3) {
      throw new FileError(this.template.path, `${this.group}/${field} does not have three columns.`);
    }
    return boundsOf(region, coordinates, periodic ? Array.from(boxSize.like(coordinates).values) : [0, 0, 0]);
  }

  private constantValues(type: NumberType, rows: Rows | undefined): CosmoArray["values"] {
    if (rows) checkRows(rows instanceof RowRanges ? rows.toList() : rows, this.length, this.group);
    return this.tableMass
      ? new Float64Array(rows?.length ?? this.length).fill(this.tableMass)
      : allocate(type, 0);
  }
}

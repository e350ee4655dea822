import { MassFunction, Profile } from "../analysis/public";
import { isBigIntArray } from "../arrays/numeric-array";
import { HaloCatalogue } from "../catalogues/public";
import { isValues } from "../plot/axis";
import { withoutFactor } from "../plot/display-units";
import { withUnit } from "../support/format";
import { didYouMean } from "../support/names";
import { checkFlag, checkOptions, describeValue } from "../support/options";
import { CosmoArray } from "../units/public";
import { type DataFrame, loadDanfo } from "./danfo";

/** Columns of your own, by name. All have one length. */
export type DataColumns = Record<string, CosmoArray | ArrayLike<number | bigint | string | boolean>>;

/** Options of `toDataFrame`. */
export interface DataFrameOptions {
  /** The columns to take. For a catalogue the default is its `summaryColumns`; `columnNames` gives all. */
  columns?: readonly string[];
  /** Units to convert columns to, by the names in `columns`. */
  units?: Record<string, string>;
  /** Converts comoving columns to physical ones. */
  physical?: boolean;
}

type Cell = number | string | boolean;
type Column = DataColumns[string];

const CALLER = "toDataFrame";

/**
 * A danfojs DataFrame of a catalogue, a profile, a mass function or your own columns. Each column's name ends
 * with its unit, as in "Masses [Msun]". Integers beyond 2^53 become strings, so that every digit is kept.
 * For all of danfo's methods, name its own type: `toDataFrame<danfo.DataFrame>(haloes)`.
 */
export async function toDataFrame<Frame = DataFrame>(
  source: HaloCatalogue | Profile | MassFunction | DataColumns,
  options: DataFrameOptions = {},
): Promise<Frame> {
  checkOptions(CALLER, options, ["columns", "units", "physical"]);
  const { columns: asked, units = {} } = options;
  const physical = checkFlag(`${CALLER}: physical`, options.physical, false);
  if (asked !== undefined && !(Array.isArray(asked) && asked.length > 0)) {
    throw new TypeError(
      `${CALLER}: expected columns to be a list of names, received ${describeValue(asked)}.`,
    );
  }
  const columns = columnsOf(source, asked);
  checkOptions(
    `${CALLER}: units`,
    units,
    columns.map(([name]) => name),
  );
  const flat = columns.flatMap(([name, column]): [string, Cell[]][] => {
    if (column.length !== columns[0][1].length) {
      throw new RangeError(
        `${CALLER}: "${name}" has ${column.length} rows, and "${columns[0][0]}" has ${columns[0][1].length}.`,
      );
    }
    if (column instanceof CosmoArray)
      return split(name, converted(physical ? column.toPhysical() : column, units[name]));
    if (units[name] !== undefined) throw new TypeError(`${CALLER}: "${name}" has no unit to convert from.`);
    return [[name, exactCells(column)]];
  });
  const { DataFrame } = await loadDanfo();
  const rows = flat[0][1].map((_, row) => flat.map(([, cells]) => cells[row]));
  // Left to guess, danfo takes a string of digits for a number.
  const dtypes = flat.map(([, cells]) => {
    if (cells.length > 0 && typeof cells[0] !== "number") return typeof cells[0];
    return cells.every((cell) => cell === (Number(cell) | 0)) ? "int32" : "float32";
  });
  return new DataFrame(rows, { columns: flat.map(([name]) => name), dtypes }) as Frame;
}

function columnsOf(source: unknown, asked: readonly string[] | undefined): [string, Column][] {
  if (source instanceof HaloCatalogue)
    return (asked ?? source.summaryColumns).map((name) => [name, withGaps(source, name)]);
  const table = source instanceof Profile || source instanceof MassFunction ? source.columns() : source;
  const all = new Map<string, unknown>(table?.constructor?.name === "Object" ? Object.entries(table) : []);
  if (all.size === 0) {
    throw new TypeError(
      `${CALLER}: expected a catalogue, a profile or columns by name, received ${describeValue(source)}.`,
    );
  }
  return (asked ?? [...all.keys()]).map((name) => {
    const column = all.get(name);
    if (!all.has(name))
      throw new RangeError(`${CALLER}: there is no column "${name}".${didYouMean(name, all.keys())}`);
    if (!isValues(column))
      throw new TypeError(`${CALLER}: expected "${name}" to be an array, received ${describeValue(column)}.`);
    return [name, column];
  });
}

/** A value that the catalogue did not compute becomes NaN, so that it cannot pass for a zero. */
function withGaps(catalogue: HaloCatalogue, name: string): CosmoArray {
  const [column, computed] = [catalogue.column(name), catalogue.isComputed(name)];
  if (computed.all()) return column;
  const width = column.values.length / column.length;
  const numbers = column.to(column.unit).values;
  return column.withValues(
    numbers.map((value, at) => (computed.values[Math.floor(at / width)] ? value : Number.NaN)),
  );
}

function converted(column: CosmoArray, unit: string | undefined): CosmoArray {
  const target = unit ?? withoutFactor(column);
  return target === column.unit || (unit === undefined && isBigIntArray(column.values))
    ? column
    : column.to(target);
}

/** A column for each component of a vector. */
function split(name: string, column: CosmoArray): [string, Cell[]][] {
  if (column.shape.length < 2) return [[withUnit(name, column.unitLabel), exactCells(column.values)]];
  const width = column.shape.slice(1).reduce((size, extent) => size * extent, 1);
  const table = column.reshape([column.length, width]);
  return Array.from({ length: width }, (_, index) => [
    withUnit(`${name}.${width === 3 ? "xyz"[index] : index}`, column.unitLabel),
    exactCells(table.column(index).values),
  ]);
}

function exactCells(values: ArrayLike<unknown>): Cell[] {
  const cells = Array.from(values);
  const isExact = cells.every((cell) => typeof cell !== "bigint" || Number.isSafeInteger(Number(cell)));
  return cells.map((cell) => {
    if (typeof cell === "bigint") return isExact ? Number(cell) : String(cell);
    if (typeof cell === "number" || typeof cell === "string" || typeof cell === "boolean") return cell;
    const remedy = cell instanceof CosmoArray ? " Join quantities with stack()." : "";
    throw new TypeError(`${CALLER}: a column holds ${describeValue(cell)}.${remedy}`);
  });
}

// What every table is made from: named columns of one length, in the units and frame that were asked for.
import { Binned, MassFunction, Profile } from "../analysis/public";
import { isBigIntArray, isList } from "../arrays/numeric-array";
import { withGaps } from "../catalogues/halo-catalogue";
import { HaloCatalogue } from "../catalogues/public";
import { ParticleSet } from "../snapshot/public";
import { withUnit } from "../support/format";
import { didYouMean } from "../support/names";
import { checkFlag, checkOptions, describeValue, isPlainObject, wrongType } from "../support/options";
import { withoutFactor } from "../units/display-unit";
import { CosmoArray, Mask, type Unit } from "../units/public";
import { sizeOf } from "../units/shape";

/** Columns of your own, by name. All have one length. */
export type DataColumns = Record<string, CosmoArray | ArrayLike<number | bigint | string | boolean>>;

/** What a table can be made of. */
export type TableSource =
  HaloCatalogue | ParticleSet | Profile | MassFunction | Binned | Record<string, DataColumns[string] | Mask>;

/** Options of `writeTable`. */
export interface TableOptions {
  /** The columns to take. For a catalogue the default is its `summaryColumns`; `columnNames` gives all. */
  columns?: readonly string[];
  /** Units to convert columns to, by the names in `columns`. */
  units?: Record<string, string>;
  /** Converts comoving columns to physical ones. */
  physical?: boolean;
}

export interface Column<Values = CosmoArray | ArrayLike<unknown>> {
  name: string;
  values: Values;
  /** What the components of each row are called, where the file says. */
  components?: readonly string[];
}

/** `unitOf` gives the unit of a column for which the options name none. */
export function columnsOf(
  caller: string,
  source: TableSource,
  options: TableOptions,
  unitOf: (column: CosmoArray) => Unit = withoutFactor,
): Column[] {
  checkOptions(caller, options, ["columns", "units", "physical"]);
  const { columns: asked, units = {} } = options;
  const physical = checkFlag(`${caller}: physical`, options.physical, false);
  if (asked !== undefined && !(Array.isArray(asked) && asked.length > 0))
    throw wrongType(caller, "columns to be a list of names", asked);
  const columns = chosen(caller, source, asked);
  if (columns.length === 0) throw new RangeError(`${caller}: there are no columns to take.`);
  checkOptions(
    `${caller}: units`,
    units,
    columns.map(({ name }) => name),
  );
  const [first] = columns;
  return columns.map((column) => {
    const { name, values } = column;
    if (values.length !== first.values.length)
      throw new RangeError(
        `${caller}: "${name}" has ${values.length} rows, and "${first.name}" has ${first.values.length}.`,
      );
    const unit = Object.hasOwn(units, name) ? units[name] : undefined;
    if (values instanceof CosmoArray)
      return { ...column, values: converted(physical ? values.toPhysical() : values, unit, unitOf) };
    if (unit !== undefined) throw new TypeError(`${caller}: "${name}" has no unit to convert from.`);
    return column;
  });
}

function chosen(caller: string, source: unknown, asked: readonly string[] | undefined): Column[] {
  if (source instanceof HaloCatalogue)
    return (asked ?? source.summaryColumns).map((name) => {
      const [column, isComputed] = [source.column(name), source.isComputed(name)];
      return { name, values: isComputed.all() ? column : withGaps(column, isComputed) };
    });
  if (source instanceof ParticleSet) {
    return (asked ?? source.fieldNames).map((name) => ({
      name,
      values: source.field(name),
      components: source.fieldNames.includes(name) ? source.describe(name).columns : undefined,
    }));
  }
  const isResult = source instanceof Profile || source instanceof MassFunction || source instanceof Binned;
  const table = isResult ? source.columns() : source;
  const all = new Map<string, unknown>(isPlainObject(table) ? Object.entries(table) : []);
  if (all.size === 0) {
    throw wrongType(caller, "a catalogue, a profile, particles of one type or columns by name", source);
  }
  return (asked ?? [...all.keys()]).map((name) => {
    const values = all.get(name);
    if (!all.has(name))
      throw new RangeError(`${caller}: there is no column "${name}".${didYouMean(name, all.keys())}`);
    if (values instanceof Mask && values.shape.length === 1) return { name, values: values.toArray() };
    if (values instanceof CosmoArray || isList(values)) return { name, values };
    throw wrongType(caller, `"${name}" to be an array`, values);
  });
}

function converted(
  column: CosmoArray,
  unit: string | undefined,
  unitOf: (column: CosmoArray) => Unit,
): CosmoArray {
  const target = unit ?? unitOf(column);
  return target === column.unit || (unit === undefined && isBigIntArray(column.values))
    ? column
    : column.to(target);
}

/** A column for each component of a vector: "Centres.x", "ElementMassFractions.Oxygen" or "Tensor.4". */
export function split<Other>(column: Column<CosmoArray | Other>): Column<CosmoArray | Other>[] {
  const { name, values, components } = column;
  if (!(values instanceof CosmoArray) || values.shape.length < 2) return [column];
  const width = sizeOf(values.shape.slice(1));
  const table = values.reshape([values.length, width]);
  return Array.from({ length: width }, (_, index) => ({
    name: `${name}.${components?.[index] ?? (width === 3 ? "xyz"[index] : index)}`,
    values: table.column(index),
  }));
}

/** The name with its unit and frame, for a table that has no other place for them: "Radius [kpc, physical]". */
export function titleOf({ name, values }: Column): string {
  return values instanceof CosmoArray ? withUnit(name, values.unitLabel) : name;
}

/** Refuses what no table can hold. */
export function checkCell(caller: string, cell: unknown): number | bigint | string | boolean {
  if (
    typeof cell === "number" ||
    typeof cell === "bigint" ||
    typeof cell === "string" ||
    typeof cell === "boolean"
  )
    return cell;
  const remedy = cell instanceof CosmoArray ? " Join quantities with stack()." : "";
  throw new TypeError(`${caller}: a column holds ${describeValue(cell)}.${remedy}`);
}

import { filledNumbers } from "../arrays/native-copies";
import { allocate, type NumberType, numberTypeOf } from "../arrays/number-types";
import { type NumericArray, scaled } from "../arrays/numeric-array";
import { checkRows, pickRows, RowRanges, type Rows } from "../arrays/rows";
import { takeRows } from "../arrays/take-rows";
import type { AttributeInputs, Dataset, ReadOptions, RowBlock } from "../hdf5";
import type { CosmoArray } from "../units/public";
import { sizeOf } from "../units/shape";
import { type FieldMeaning, toQuantity, type UnitContext } from "./quantities";

/** What is known of a field without reading it. */
export interface FieldLayout {
  meaning: FieldMeaning;
  type: NumberType;
  /** The number of particles. */
  length: number;
  /** [] for one value a particle. */
  rowShape: readonly number[];
  /** The SWIFT filter that rounded the values, if one did. */
  lossyFilter?: string;
  /** Those of the dataset that it comes from, which the writer keeps. */
  attributes?(): AttributeInputs;
  /** Throws if the values cannot be read, as far as that shows without reading them. */
  checkReadable?(): void;
}

/** One quantity of every particle of a type. It can be read in blocks, so it need never be in memory at once. */
export interface Field extends FieldLayout {
  /** The dataset, if the values are exactly its numbers. */
  dataset?: Dataset;
  /** The dataset, if the values are its numbers times a factor. Native code can then read and scale them. */
  scaledDataset?: { dataset: Dataset; factor: number };
  /** The value, if every particle has the same one. */
  constant?: number;
  /** The given rows in the order given, or all of them, in a new array. */
  read(rows?: Rows, options?: ReadOptions): NumericArray;
  /** The given ranges, or all rows. A block's values are only valid until the next block. */
  blocks(rows?: RowRanges, options?: Omit<ReadOptions, "column">): Iterable<RowBlock>;
}

/** Fields by name, each opened only when it is needed. */
export type Fields = ReadonlyMap<string, () => Field>;

const BLOCK_ROWS = 1 << 18;

export function widthOf({ rowShape }: Pick<Field, "rowShape">): number {
  return sizeOf(rowShape);
}

/** The numbers in the file, where a field is only those times a factor. */
export function storedOf(field: Field): { dataset?: Dataset; factor: number } {
  return field.scaledDataset ?? { dataset: field.dataset, factor: 1 };
}

export function listOf(rows: Rows): ArrayLike<number> {
  return rows instanceof RowRanges ? rows.toList() : rows;
}

export function mapFields(fields: Fields, change: (field: Field, name: string) => Field): Fields {
  return new Map([...fields].map(([name, open]) => [name, () => change(open(), name)]));
}

export function datasetField(dataset: Dataset, meaning: FieldMeaning): Field {
  return {
    meaning,
    dataset,
    type: dataset.type,
    length: dataset.length,
    rowShape: dataset.shape.slice(1),
    checkReadable: () => dataset.checkReadable(),
    read: (rows, options) => dataset.read(rows, options),
    blocks: (rows, options) => dataset.blocks(rows, options),
  };
}

function* blockRanges(rows: RowRanges): Iterable<[number, number]> {
  for (const [first, last] of rows.ranges) {
    for (let start = first; start < last; start += BLOCK_ROWS)
      yield [start, Math.min(start + BLOCK_ROWS, last)];
  }
}

/** A field from a function that gives whole rows in a new array, and a better way to give blocks if there is one. */
export function computedField(
  layout: FieldLayout,
  read: (rows: Rows, options: Omit<ReadOptions, "column">) => NumericArray,
  blocks?: (rows: RowRanges, options?: Omit<ReadOptions, "column">) => Iterable<RowBlock>,
): Field {
  const all = RowRanges.all(layout.length);
  function* inBlocks(rows: RowRanges): Iterable<RowBlock> {
    for (const [start, end] of blockRanges(rows))
      yield { start, end, values: read(RowRanges.from([[start, end]]), {}) };
  }
  return {
    ...layout,
    dataset: undefined,
    scaledDataset: undefined,
    constant: undefined,
    read(rows, { column, cache = rows !== undefined, threads } = {}) {
      const chosen = rows ?? all;
      const last = chosen instanceof RowRanges ? chosen.ranges.slice(-1).map(([, end]) => end - 1) : chosen;
      checkRows(last, layout.length, "The field");
      const values = chosen.length > 0 ? read(chosen, { cache, threads }) : allocate(layout.type, 0);
      if (column === undefined) return values;
      return takeRows(values, widthOf(layout), RowRanges.all(chosen.length).toList(), column);
    },
    blocks: (rows = all, options) => (blocks ?? inBlocks)(rows, options),
  };
}

export function arrayField(values: NumericArray, rowShape: readonly number[], meaning: FieldMeaning): Field {
  const width = widthOf({ rowShape });
  const layout = { meaning, type: numberTypeOf(values), length: values.length / width, rowShape };
  const read = (rows: Rows): NumericArray => {
    if (!(rows instanceof RowRanges && rows.ranges.length === 1))
      return takeRows(values, width, listOf(rows));
    return values.slice(rows.ranges[0][0] * width, rows.end * width);
  };
  return computedField(layout, read, function* (rows) {
    checkRows(rows.length > 0 ? [rows.end - 1] : [], layout.length, "The field");
    for (const [start, end] of blockRanges(rows))
      yield { start, end, values: values.subarray(start * width, end * width) };
  });
}

/** The same number for every particle, as a mass table gives it. */
export function constantField(value: number, length: number, meaning: FieldMeaning): Field {
  const layout = { meaning, type: "float64", length, rowShape: [] } as const;
  function* blocks(rows: RowRanges): Iterable<RowBlock> {
    const values = new Float64Array(Math.min(rows.length, BLOCK_ROWS)).fill(value);
    for (const [start, end] of blockRanges(rows))
      yield { start, end, values: values.subarray(0, end - start) };
  }
  const field = computedField(
    layout,
    (rows, { threads }) => filledNumbers(rows.length, value, threads),
    blocks,
  );
  return { ...field, constant: value };
}

/** A field whose rows pass through `convert`, which must return a new array of `type`. */
export function mappedField(
  field: Field,
  type: NumberType,
  convert: (values: NumericArray) => NumericArray,
): Field {
  return computedField(
    { ...field, type, lossyFilter: undefined },
    (rows, options) => convert(field.read(rows, options)),
    function* (rows, options) {
      for (const block of field.blocks(rows, options)) yield { ...block, values: convert(block.values) };
    },
  );
}

/** A field times a factor. The result is float64, since a galaxy's mass in grams overflows float32. */
export function scaledField(field: Field, factor: number): Field {
  if (factor === 1) return field;
  const { dataset } = field;
  return {
    ...mappedField(field, "float64", (values) => scaled(values, factor)),
    scaledDataset: dataset && { dataset, factor },
  };
}

/** Some rows of a field, in the order given. */
export function chosenRows(field: Field, chosen: ArrayLike<number>): Field {
  return computedField({ ...field, length: chosen.length }, (rows, options) =>
    field.read(pickRows(chosen, listOf(rows), field.length), options),
  );
}

/** The given rows of a field, or all of them, with their unit. */
export function quantityOf(field: Field, context: UnitContext, rows?: Rows, column?: number): CosmoArray {
  const shape = [rows?.length ?? field.length, ...(column === undefined ? field.rowShape : [])];
  return toQuantity(field.read(rows, { column }), shape, field.meaning, context);
}

/** The rows of a field from `first` up to `end`, numbered from 0. */
export function rowsBetween(field: Field, first: number, end: number): Field {
  if (end - first === field.length) return field;
  const shifted = ({ ranges }: RowRanges): RowRanges =>
    RowRanges.from(ranges.map(([start, last]) => [first + start, first + last]));
  return computedField(
    { ...field, length: end - first },
    (rows, options) =>
      field.read(
        rows instanceof RowRanges ? shifted(rows) : Float64Array.from(rows, (row) => first + row),
        options,
      ),
    function* (rows, options) {
      for (const block of field.blocks(shifted(rows), options))
        yield { start: block.start - first, end: block.end - first, values: block.values };
    },
  );
}

import { allocate, copyInto, type NumberType, numberTypeOf, toFloat64 } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { RowRanges } from "../arrays/rows";
import { takeRows } from "../arrays/take-rows";
import type { AttributeInputs, Dataset, RowBlock } from "../hdf5";
import type { CosmoArray } from "../units/public";
import { type FieldMeaning, type Frame, toQuantity } from "./field-meaning";

/** One quantity of every particle of a type. It is read in blocks, so it need never be in memory at once. */
export interface Field {
  meaning: FieldMeaning;
  type: NumberType;
  /** [] for one value a particle. */
  rowShape: readonly number[];
  /** Those of the dataset that it comes from. */
  attributes?: () => AttributeInputs;
  /** A block's values are only valid until the next block. */
  blocks(start: number, end: number): Iterable<RowBlock>;
  rows(rows: ArrayLike<number>): NumericArray;
}

/** Fields by name, each opened only when it is needed. */
export type Fields = ReadonlyMap<string, () => Field>;

const BLOCK_ROWS = 1 << 18;

export function widthOf({ rowShape }: Pick<Field, "rowShape">): number {
  return rowShape.reduce((product, extent) => product * extent, 1);
}

export function mapFields(fields: Fields, change: (field: Field, name: string) => Field): Fields {
  return new Map([...fields].map(([name, open]) => [name, () => change(open(), name)]));
}

export function datasetField(dataset: Dataset, meaning: FieldMeaning): Field {
  return {
    meaning,
    type: dataset.type,
    rowShape: dataset.shape.slice(1),
    attributes: () => dataset.attributes.toStored(),
    blocks: (start, end) => dataset.blocks(RowRanges.from([[start, end]])),
    rows: (rows) => dataset.read(rows, { cache: false }),
  };
}

function* inBlocks(
  first: number,
  last: number,
  read: (start: number, end: number) => NumericArray,
): Iterable<RowBlock> {
  for (let start = first; start < last; start += BLOCK_ROWS) {
    const end = Math.min(start + BLOCK_ROWS, last);
    yield { start, end, values: read(start, end) };
  }
}

export function arrayField(values: NumericArray, rowShape: readonly number[], meaning: FieldMeaning): Field {
  const width = widthOf({ rowShape });
  return {
    meaning,
    type: numberTypeOf(values),
    rowShape,
    blocks: (first, last) =>
      inBlocks(first, last, (start, end) => values.subarray(start * width, end * width)),
    rows: (rows) => takeRows(values, width, rows),
  };
}

/** The same number for every particle, as a mass table gives it. */
export function constantField(value: number, meaning: FieldMeaning): Field {
  return {
    meaning,
    type: "float64",
    rowShape: [],
    blocks: (first, last) => inBlocks(first, last, (start, end) => new Float64Array(end - start).fill(value)),
    rows: (rows) => new Float64Array(rows.length).fill(value),
  };
}

/** A field whose values pass through `convert`, which must return a new array of `type`. */
export function mappedField(
  field: Field,
  type: NumberType,
  convert: (values: NumericArray) => NumericArray,
): Field {
  return {
    ...field,
    type,
    *blocks(start, end) {
      for (const block of field.blocks(start, end)) yield { ...block, values: convert(block.values) };
    },
    rows: (rows) => convert(field.rows(rows)),
  };
}

/** A field times a factor. The result is float64, since a galaxy's mass in grams overflows float32. */
export function scaledField(field: Field, factor: number): Field {
  if (factor === 1) return field;
  return mappedField(field, "float64", (values) => toFloat64(values).map((value) => value * factor));
}

/** Some rows of a field, in the order given. */
export function chosenRows(field: Field, rows: ArrayLike<number>): Field {
  const values = rows.length > 0 ? field.rows(rows) : allocate(field.type, 0);
  return { ...arrayField(values, field.rowShape, field.meaning), attributes: field.attributes };
}

/** All `length` rows of a field, with their unit. */
export function quantityOf(field: Field, length: number, frame: Frame): CosmoArray {
  const width = widthOf(field);
  const values = allocate(field.type, length * width);
  for (const block of field.blocks(0, length)) copyInto(values, block.start * width, block.values);
  return toQuantity(values, [length, ...field.rowShape], field.meaning, frame);
}

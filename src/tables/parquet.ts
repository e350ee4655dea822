import { writeAtomically } from "../support/atomic-file";
import { astropyHeader } from "./astropy-header";
import { cellsOf, meaningOf, type TypedColumn, typeOf } from "./typed-columns";

const ROWS_A_GROUP = 2 ** 17;

const TYPES = {
  float32: { type: "FLOAT" },
  float64: { type: "DOUBLE" },
  int8: { type: "INT32", converted_type: "INT_8" },
  int16: { type: "INT32", converted_type: "INT_16" },
  int32: { type: "INT32" },
  int64: { type: "INT64" },
  uint8: { type: "INT32", converted_type: "UINT_8" },
  uint16: { type: "INT32", converted_type: "UINT_16" },
  uint32: { type: "INT32", converted_type: "UINT_32" },
  uint64: { type: "INT64", converted_type: "UINT_64" },
  string: { type: "BYTE_ARRAY", converted_type: "UTF8" },
  bool: { type: "BOOLEAN" },
} as const;

/** The library refuses a Uint32Array's values from 2^31 up, but takes them from a plain list. */
function dataOf(column: TypedColumn): unknown[] {
  const cells = cellsOf(column);
  return cells instanceof Uint32Array ? Array.from(cells) : (cells as unknown[]);
}

/** Units and frames are in the file's metadata twice: as astropy reads them, and as JSON for other readers. */
export async function writeParquet(path: string, columns: readonly TypedColumn[]): Promise<void> {
  const { parquetWriteFile } = await import("hyparquet-writer");
  const textWidths = columns
    .filter((column) => typeOf(column) === "string")
    .map(({ name, values }) => ({
      key: `table::len::${name}`,
      value: String((values as string[]).reduce((most, text) => Math.max(most, text.length), 1)),
    }));
  const meanings = Object.fromEntries(columns.map((column) => [column.name, meaningOf(column)]));
  await writeAtomically(path, (filename) =>
    parquetWriteFile({
      filename,
      columnData: columns.map((column) => ({ name: column.name, data: dataOf(column) })),
      schema: [
        { name: "root", num_children: columns.length },
        ...columns.map((column) => ({
          name: column.name,
          repetition_type: "REQUIRED" as const,
          ...TYPES[typeOf(column)],
        })),
      ],
      rowGroupSize: ROWS_A_GROUP,
      kvMetadata: [
        { key: "table_meta_yaml", value: astropyHeader(columns).join("\n") },
        ...textWidths,
        { key: "columns", value: JSON.stringify(meanings) },
      ],
    }),
  );
}

// CSV, and astropy's ECSV, which is CSV under a header of YAML.
import { inert, quoted, writeLines } from "../support/csv";
import { astropyHeader } from "./astropy-header";
import { titleOf } from "./columns";
import { cellsOf, type TypedColumn } from "./typed-columns";

/** In the spellings that Python reads. A number has the fewest digits that give it back exactly. */
function field(cell: number | bigint | string | boolean, asText: (text: string) => string): string {
  if (typeof cell === "string") return asText(cell);
  if (typeof cell === "boolean") return cell ? "True" : "False";
  if (typeof cell === "bigint" || Number.isFinite(cell)) return String(cell);
  return Number.isNaN(cell) ? "nan" : cell > 0 ? "inf" : "-inf";
}

function writeRows(
  path: string,
  head: string[],
  columns: readonly TypedColumn[],
  asText: (text: string) => string,
): Promise<void> {
  const all = columns.map(cellsOf);
  return writeLines(path, {
    head,
    length: all[0].length,
    linesOf: (rows) => rows.map((row) => all.map((cells) => field(cells[row], asText)).join(",")),
  });
}

export function writeCsv(path: string, columns: readonly TypedColumn[]): Promise<void> {
  const asText = (text: string): string => quoted(inert(text));
  return writeRows(path, [columns.map((column) => asText(titleOf(column))).join(",")], columns, asText);
}

export function writeEcsv(path: string, columns: readonly TypedColumn[]): Promise<void> {
  for (const column of columns) {
    const texts = [column.name, ...(Array.isArray(column.values) ? column.values : [])];
    // astropy cuts a file into lines before it looks for quotes.
    if (texts.some((text) => /[\n\v\f\r\u0085\u2028\u2029]/.test(String(text))))
      throw new RangeError(
        `writeTable: ${JSON.stringify(column.name)} holds a line break, which ECSV cannot. Use .parquet or .hdf5.`,
      );
  }
  const header = ["%ECSV 1.0", "---", "delimiter: ','", ...astropyHeader(columns), "schema: astropy-2.0"];
  const names = columns.map(({ name }) => quoted(name)).join(",");
  return writeRows(path, [...header.map((line) => `# ${line}`), names], columns, quoted);
}

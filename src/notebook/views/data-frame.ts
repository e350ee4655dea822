import { formatCount, formatNumber } from "../../support/format";
import { card, htmlTable, ShownRows } from "./table";

const MOST_COLUMNS = 12;

/** The parts of a DataFrame that are shown. */
interface Shown {
  columns: readonly string[];
  dtypes: readonly string[];
  index: readonly unknown[];
  shape: readonly number[];
  values: readonly unknown[];
}

export function dataFrameView({ columns, dtypes, index, shape, values }: Shown): string {
  const shown = new ShownRows(shape[0]);
  const table = columns.slice(0, MOST_COLUMNS).map((heading, column) => {
    const cellAt = (row: number): unknown => (values[row] as unknown[])[column];
    // Whole numbers with no unit may be IDs, which are useless when rounded.
    const isExact = (cell: number): boolean =>
      dtypes[column] === "int32" || (!heading.endsWith("]") && Number.isSafeInteger(cell));
    const text = (cell: unknown): string =>
      typeof cell === "number" && !isExact(cell) ? formatNumber(cell) : String(cell);
    return { heading, cells: shown.cells((row) => text(cellAt(row))) };
  });
  const more = columns.length > MOST_COLUMNS ? [{ heading: "…", cells: shown.cells(() => "…") }] : [];
  const labels = { heading: "", cells: shown.cells((row) => String(index[row])) };
  return card(
    "DataFrame",
    `${formatCount(shape[0])} rows, ${shape[1]} columns`,
    htmlTable([labels, ...table, ...more]),
  );
}

import type { MassFunction, Profile } from "../../analysis/public";
import type { CosmoArray } from "../../units/public";
import { formatCount, formatName, formatUnit } from "../format";
import { card, htmlTable, ShownRows, valuesText } from "./table";

const MOST_COLUMNS = 10;
const MOST_BINS = 16;

/** An array's own numbers, in its own unit. A scalar or a single vector reads better as text. */
export function arrayView(array: CosmoArray): string | undefined {
  const { shape, values, length } = array;
  if (values.length <= 3 || shape.length > 2) return undefined;
  const shown = new ShownRows(length);
  const part = array.select(shown.rows);
  const width = shape[1] ?? 1;
  const columns = Array.from({ length: Math.min(width, MOST_COLUMNS) }, (_, index) => {
    const column = shape.length === 2 ? part.column(index) : part;
    return {
      heading: shape.length === 2 ? String(index) : "",
      cells: shown.cells((_, place) => valuesText(column.at(place))),
    };
  });
  const more = width > MOST_COLUMNS ? [{ heading: "…", cells: shown.cells(() => "…") }] : [];
  const type = values.constructor.name.replace(/^Big|Array$/g, "").toLowerCase();
  const detail = `${shape.map(formatCount).join(" × ")} values, ${type}`;
  return card(
    formatUnit(array.unitLabel) || "Pure numbers",
    detail,
    htmlTable([shown.numbers(), ...columns, ...more]),
  );
}

export function binsView(title: string, table: Profile | MassFunction): string {
  const shown = new ShownRows(table.counts.length, MOST_BINS);
  const columns = Object.entries(table.columns()).map(([name, values]) =>
    shown.column(formatName(name), values),
  );
  return card(title, `${table.counts.length} bins`, htmlTable([shown.numbers(), ...columns]));
}

import type { MassFunction, Profile } from "../../analysis/public";
import { numberTypeOf } from "../../arrays/number-types";
import { familiarUnit, lengthDisplay } from "../../plot/display-units";
import { formatCount, formatName, formatUnit } from "../../support/format";
import type { CosmoArray } from "../../units/public";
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
  const detail = `${shape.map(formatCount).join(" × ")} values, ${numberTypeOf(values)}`;
  return card(
    formatUnit(array.unitLabel) || "Pure numbers",
    detail,
    htmlTable([shown.numbers(), ...columns, ...more]),
  );
}

/** A profile in the units that its plot has. */
export function profileView(profile: Profile): string {
  const { unit } = lengthDisplay(profile.edges, profile.edges.values[profile.counts.length]);
  const display = (values: CosmoArray): CosmoArray =>
    values.unit.isCompatible(unit) ? values.to(unit) : values.to(familiarUnit(values));
  const physical = (values: CosmoArray): CosmoArray => (values.scaleFactor ? values.toPhysical() : values);
  return binsView(`${formatName(profile.name)} profile`, profile, (values) => display(physical(values)));
}

export function binsView(
  title: string,
  table: Profile | MassFunction,
  convert = (values: CosmoArray): CosmoArray => values,
): string {
  const shown = new ShownRows(table.counts.length, MOST_BINS);
  const columns = Object.entries(table.columns()).map(([name, values]) =>
    shown.column(formatName(name), name === "count" ? values : convert(values)),
  );
  return card(title, `${table.counts.length} bins`, htmlTable([shown.numbers(), ...columns]));
}

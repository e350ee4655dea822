import { isBigIntArray, isFloatArray } from "../../arrays/numeric-array";
import { formatNumber, formatUnit } from "../../support/format";
import { escapeMarkup } from "../../support/markup";
import { withoutFactor } from "../../units/display-unit";
import type { CosmoArray } from "../../units/public";

/** A column of text, with its unit under its heading. */
export interface TextColumn {
  heading: string;
  unit?: string;
  cells: readonly string[];
  /** Words are set flush left, and numbers flush right. */
  words?: boolean;
}

const [FIRST_ROWS, LAST_ROWS] = [6, 2];
const MOST_VALUES_IN_CELL = 4;
const GAP = "⋮";

export function htmlTable(columns: readonly TextColumn[]): string {
  const cell = (tag: string, { words }: TextColumn, html: string): string =>
    `<${tag} style="text-align:${words ? "left" : "right"};padding:0.25em 0.7em">${html}</${tag}>`;
  const heads = columns.map((column) => {
    const unit = column.unit
      ? `<br><span style="font-weight:normal;opacity:0.7">${escapeMarkup(column.unit)}</span>`
      : "";
    // A long name such as "BoundSubhalo/TotalMass" takes two lines.
    return cell("th", column, escapeMarkup(column.heading).replace(/^([^[]*\/)/, "$1<br>") + unit);
  });
  const rows = (columns[0]?.cells ?? []).map(
    (_, row) =>
      `<tr>${columns.map((column) => cell("td", column, escapeMarkup(column.cells[row]))).join("")}</tr>`,
  );
  const head = columns.some(({ heading }) => heading) ? `<thead><tr>${heads.join("")}</tr></thead>` : "";
  return `<table style="margin:0.3em 0;table-layout:auto">${head}<tbody>${rows.join("")}</tbody></table>`;
}

/** A table of names and values, with no headings. */
export function factTable(facts: readonly (readonly [string, string])[]): string {
  return htmlTable(
    [0, 1].map((side) => ({ heading: "", words: true, cells: facts.map((fact) => fact[side]) })),
  );
}

/** A title with some words after it, above `body`, which is markup. */
export function card(title: string, detail: string, ...body: string[]): string {
  const heading = `<b>${escapeMarkup(title)}</b> <span style="opacity:0.7">${escapeMarkup(detail)}</span>`;
  return `<div class="halotree-view"><div>${heading}</div>${body.join("")}</div>`;
}

/** Markup that stays out of the way until its summary is clicked. */
export function folded(summary: string, body: string): string {
  return `<details><summary style="cursor:pointer">${escapeMarkup(summary)}</summary>${body}</details>`;
}

/** The first and last rows of a table, and what marks the gap between them. */
export class ShownRows {
  readonly rows: number[];

  constructor(
    private readonly length: number,
    most: number = FIRST_ROWS + LAST_ROWS + 2,
  ) {
    const run = (first: number, count: number): number[] =>
      Array.from({ length: count }, (_, index) => first + index);
    this.rows =
      length <= most ? run(0, length) : [...run(0, FIRST_ROWS), ...run(length - LAST_ROWS, LAST_ROWS)];
  }

  /** A cell for each shown row, given the row and its place among those shown. */
  cells(text: (row: number, place: number) => string): string[] {
    const cells = this.rows.map(text);
    if (cells.length < this.length) cells.splice(FIRST_ROWS, 0, GAP);
    return cells;
  }

  numbers(): TextColumn {
    return { heading: "", cells: this.cells(String) };
  }

  /** A column whose unit has no leading factor. */
  column(heading: string, array: CosmoArray, isKnown: (row: number) => boolean = () => true): TextColumn {
    const shown = tidy(array.select(this.rows));
    const cells = this.cells((row, place) => (isKnown(row) ? valuesText(shown.at(place)) : "–"));
    return { heading, unit: formatUnit(shown.unitLabel), cells };
  }
}

function tidy(array: CosmoArray): CosmoArray {
  const unit = withoutFactor(array);
  return unit === array.unit || isBigIntArray(array.values) ? array : array.to(unit);
}

/** The first few values, without their unit. Integers keep every digit. */
export function valuesText({ values }: CosmoArray): string {
  const shown = Array.from({ length: Math.min(values.length, MOST_VALUES_IN_CELL) }, (_, index) =>
    isFloatArray(values) ? formatNumber(values[index]) : String(values[index]),
  );
  return [...shown, ...(values.length > shown.length ? ["…"] : [])].join(", ");
}

export function quantityText(array: CosmoArray): string {
  const shown = tidy(array);
  return `${valuesText(shown)} ${formatUnit(shown.unitLabel)}`.trim();
}

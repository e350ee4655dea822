import { basename } from "node:path";
import type { Halo, HaloCatalogue } from "../../catalogues/public";
import { formatCount, formatName } from "../../support/format";
import { escapeMarkup } from "../../support/markup";
import { card, factTable, folded, htmlTable, quantityText, ShownRows } from "./table";

const MOST_NAMES = 60;

export function catalogueView(catalogue: HaloCatalogue): string {
  const { length, format, path } = catalogue;
  const shown = new ShownRows(length);
  const columns = catalogue.summaryColumns.map((name) => {
    const isComputed = catalogue.isComputed(name).values;
    return shown.column(name, catalogue.column(name), (row) => isComputed[row] === 1);
  });
  const detail = `${formatCount(length)} ${length === 1 ? "halo" : "haloes"}${path ? `, from ${basename(path)}` : ""}`;
  return card(`${format} catalogue`, detail, htmlTable([shown.numbers(), ...columns]), columnList(catalogue));
}

export function haloView(halo: Halo): string {
  const { catalogue } = halo;
  const facts = catalogue.summaryColumns.map((name): [string, string] => [
    name,
    halo.isComputed(name) ? quantityText(halo.get(name)) : "not computed",
  ]);
  return card(
    formatName(halo.label),
    "",
    factTable([["Centre", quantityText(halo.centre)], ...facts]),
    columnList(catalogue),
  );
}

function columnList({ columnNames }: HaloCatalogue): string {
  const rest = columnNames.length - MOST_NAMES;
  const names =
    columnNames.slice(0, MOST_NAMES).join(", ") + (rest > 0 ? `, and ${rest} more in .columnNames` : "");
  return folded(`${formatCount(columnNames.length)} columns`, escapeMarkup(names));
}

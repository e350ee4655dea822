// Decides which panels have an axis or a colour bar in common, and gives those panels one range.

import type { Axis, Chart, ChartGrid, ColourAxis } from "../chart";

export interface Cell {
  chart: Chart;
  row: number;
  column: number;
  /** The first cell that has the same x, and the same y. */
  leaders: { x: number; y: number };
}

export interface SharedBar {
  colour: ColourAxis;
  panels: number[];
  horizontal: boolean;
}

type Kind = "x" | "y" | "colour";

export function shareAxes({ charts, columns, share = {} }: ChartGrid): { cells: Cell[]; bars: SharedBar[] } {
  const cells = charts
    .flatMap((chart, at) => (chart ? [{ chart, row: Math.floor(at / columns), column: at % columns }] : []))
    .map((cell, index): Cell => ({ ...cell, leaders: { x: index, y: index } }));
  const bars: SharedBar[] = [];
  for (const kind of ["x", "y", "colour"] as const) {
    for (const group of groupsOf(cells, kind, share[kind])) {
      const axes = group.map((index) => cells[index].chart[kind] as Axis);
      checkAlike(kind, axes);
      const ends = axes.flatMap(({ range }) => range);
      const range = [Math.min(...ends), Math.max(...ends)];
      group.forEach((index, member) => {
        const cell = cells[index];
        cell.chart = { ...cell.chart, [kind]: { ...axes[member], range } };
        if (kind !== "colour") cell.leaders[kind] = group[0];
      });
      if (kind === "colour") bars.push(...barsFor(cells, group, columns));
    }
  }
  return { cells, bars };
}

function groupBy(indices: number[], keyOf: (index: number) => unknown): number[][] {
  const groups = new Map<unknown, number[]>();
  for (const index of indices) groups.set(keyOf(index), [...(groups.get(keyOf(index)) ?? []), index]);
  return [...groups.values()];
}

function groupsOf(cells: Cell[], kind: Kind, asked: boolean | undefined): number[][] {
  const having = [...cells.keys()].filter((index) => cells[index].chart[kind]);
  return groupBy(having, (index) => {
    const { chart, row, column } = cells[index];
    if (asked === false || (chart.z && kind !== "colour")) return index;
    if (asked) return { x: `column ${column}`, y: `row ${row}`, colour: "all" }[kind];
    const { label, unit, log, range, fixed, map } = chart[kind] as ColourAxis;
    const isFramed = fixed || (chart.equalScales && kind !== "colour");
    // The ends of two views of one width can differ by rounding.
    const ends = isFramed && range.map((end) => end.toPrecision(10));
    return JSON.stringify([label, unit, log, map, ends]);
  });
}

function checkAlike(kind: Kind, axes: (Axis & Partial<ColourAxis>)[]): void {
  const describe = ({ label, unit, log, map }: (typeof axes)[number]): string =>
    `${log ? "logarithmic" : "linear"} in ${unit || "pure numbers"}${map ? ` ("${label}", ${map})` : ""}`;
  const other = axes.find((axis) => describe(axis) !== describe(axes[0]));
  if (!other) return;
  const options = kind === "colour" ? "colourUnit, colourLabel, colourMap" : `${kind}Unit`;
  throw new RangeError(
    `plot.panels: cannot share ${kind} between an axis that is ${describe(axes[0])} and one that is ${describe(other)}. Give the plots the same ${options}, comoving and log options.`,
  );
}

/** One bar for a group that has a block of the grid to itself; otherwise one for each of its rows or panels. */
function barsFor(cells: Cell[], group: number[], columns: number): SharedBar[] {
  const spanOf = (side: "row" | "column"): number[] => {
    const places = group.map((index) => cells[index][side]);
    return [Math.min(...places), Math.max(...places)];
  };
  const [[top, bottom], [left, right]] = [spanOf("row"), spanOf("column")];
  const isBlock = cells.every(
    ({ row, column }, index) =>
      group.includes(index) || row < top || row > bottom || column < left || column > right,
  );
  if (isBlock) {
    const horizontal = columns > 1 && left === right && top < bottom;
    return [{ colour: cells[group[0]].chart.colour as ColourAxis, panels: group, horizontal }];
  }
  const parts = groupBy(group, (index) => (top < bottom ? cells[index].row : index));
  return parts.flatMap((part) => barsFor(cells, part, columns));
}

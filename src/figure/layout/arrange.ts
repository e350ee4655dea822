// Lays a grid of charts out on a page. Margins depend on the ticks and line breaks, and those on the panels' size,
// so the two are worked out in turn, a few times over.

import { sumOf } from "../../arrays/numeric-array";
import type { Chart, ChartGrid } from "../chart";
import type { PageSize } from "../size";
import { STYLE, ticksPointOut } from "../style";
import { heightOf, wrap } from "../text/typeset";
import { legendOf, placeLayers } from "./corners";
import { type Box, boxAround, type ColourBar, type Page, type Panel } from "./page";
import { scaleOf, spillOf } from "./scales";
import { type Cell, type SharedBar, shareAxes } from "./sharing";

/** The room that each column needs on its left and right, and each row above and below. */
type Margins = Record<"left" | "right" | "top" | "bottom", number[]>;

const PASSES = 3;
const PRINT_EDGE = 3;
const PANEL_GAP = 5;
const BAR_GAP = 8;
/** Between one panel's labels and the next panel. */
const LABEL_CLEARANCE = 12;
const SMALLEST_SIDE = 24;
const USUAL_ASPECT = 0.75;

/** Wider than in print, as plotly sets text a little further out than we do. */
export const SCREEN_EDGE = 12;
/** From the top of a panel to the foot of its heading. */
export const HEADING_GAP = 5;

export function arrange(grid: ChartGrid, size: PageSize): Page {
  const { cells, bars } = shareAxes(grid);
  const rows = Math.ceil(grid.charts.length / grid.columns);
  const noMargins = (): Margins => ({
    left: new Array(grid.columns).fill(0),
    right: new Array(grid.columns).fill(0),
    top: new Array(rows).fill(0),
    bottom: new Array(rows).fill(0),
  });
  // Margins only grow, so the passes cannot swing between two layouts.
  const margins = noMargins();
  for (let pass = 0; ; pass++) {
    const { boxes, ...sheet } = placeBoxes(grid, cells, margins, size);
    const panels = cells.map((_, index) => panelOf(cells, index, boxes[index]));
    const page = { ...sheet, panels, bars: bars.map((bar) => barOf(bar, panels)) };
    for (const bar of page.bars) moveLegendsPast(bar, panels);
    const before = JSON.stringify(margins);
    widenMargins(margins, cells, page);
    if (pass === PASSES || JSON.stringify(margins) === before) return page;
  }
}

function aspectOf({ x, y, z, equalScales }: Chart): number | undefined {
  if (z) return 0.9;
  return equalScales ? (y.range[1] - y.range[0]) / (x.range[1] - x.range[0]) : undefined;
}

/** The room before each column or row, and after the last. */
function gapsOf(before: number[], after: number[], edge: number): number[] {
  return [...before, 0].map((room, index) => {
    const needed = room + (after[index - 1] ?? 0);
    if (index === 0 || index === before.length) return Math.ceil(needed + edge);
    return Math.ceil(needed > PANEL_GAP + 1 ? needed + LABEL_CLEARANCE : PANEL_GAP + needed);
  });
}

function placeBoxes(
  { columns, rowHeights, title }: ChartGrid,
  cells: Cell[],
  margins: Margins,
  size: PageSize,
): Pick<Page, "width" | "height" | "edge" | "title"> & { boxes: Box[] } {
  const edge = size.isPhysical ? PRINT_EDGE : SCREEN_EDGE;
  const [across, down] = [
    gapsOf(margins.left, margins.right, edge),
    gapsOf(margins.top, margins.bottom, edge),
  ];
  const usualWidth = cells[0].chart.z ? 520 : 440;
  let width = size.width
    ? (size.width - sumOf(across)) / columns
    : Math.round(Math.min(usualWidth, 760 / columns));
  const pageWidth = size.width ?? columns * width + sumOf(across);
  const heading = title && wrap(title, pageWidth - 2 * edge, STYLE.titleSize);
  down[0] += heading ? Math.ceil(heightOf(heading, STYLE.titleSize)) + HEADING_GAP : 0;

  const aspects = margins.top.map((_, row) => {
    if (rowHeights) return (USUAL_ASPECT * rowHeights[row]) / Math.max(...rowHeights);
    const inRow = cells
      .filter((cell) => cell.row === row)
      .map(({ chart }) => aspectOf(chart) ?? USUAL_ASPECT);
    return Math.min(Math.max(...inRow, 0) || USUAL_ASPECT, 3);
  });
  const perAspect = size.height ? (size.height - sumOf(down)) / sumOf(aspects) : width;
  const heights = aspects.map((aspect) =>
    size.isPhysical ? aspect * perAspect : Math.round(aspect * perAspect),
  );
  if (size.isPhysical && Math.min(width, Math.max(...heights)) < SMALLEST_SIDE) {
    throw new RangeError(
      "The figure is too small for its labels. Give a larger size, or a smaller fontSize.",
    );
  }
  // Images keep their shape, so on a low page they stay together, in its middle.
  if (cells.every(({ chart }) => aspectOf(chart)) && perAspect < width) {
    across[0] += (columns * (width - perAspect)) / 2;
    width = perAspect;
  }
  const boxes = cells.map(({ chart, row, column }): Box => {
    const aspect = aspectOf(chart);
    const ownWidth = aspect && aspect * width > heights[row] + 0.5 ? heights[row] / aspect : width;
    const ownHeight = aspect ? Math.min(aspect * width, heights[row]) : heights[row];
    return {
      left: sumOf(across.slice(0, column + 1)) + column * width + (width - ownWidth) / 2,
      top: sumOf(down.slice(0, row + 1)) + sumOf(heights.slice(0, row)) + (heights[row] - ownHeight) / 2,
      width: ownWidth,
      height: ownHeight,
    };
  });
  return {
    width: pageWidth,
    height: size.height ?? sumOf(heights) + sumOf(down),
    edge,
    title: heading,
    boxes,
  };
}

function panelOf(cells: Cell[], index: number, box: Box): Panel {
  const { chart: whole, row, column, leaders } = cells[index];
  const at = (down: number, right: number): Cell | undefined =>
    cells.find((cell) => cell.row === row + down && cell.column === column + right);
  const sharing = (kind: "x" | "y", cell: Cell | undefined): Cell | undefined =>
    cell?.leaders[kind] === leaders[kind] && !cell.chart.bare ? cell : undefined;
  const hasAxes = !whole.bare && !whole.z;
  const scale = (kind: "x" | "y", next: Cell | undefined, sides: (Cell | undefined)[]) => {
    const serving = sharing(kind, next);
    return scaleOf(whole[kind], {
      length: kind === "x" ? box.width : box.height,
      horizontal: kind === "x",
      ticksOut: ticksPointOut(whole),
      numbered: hasAxes && !serving,
      labelled: hasAxes && serving?.chart[kind].label !== whole[kind].label,
      crowded: sides.some((side) => sharing(kind === "x" ? "y" : "x", side)),
    });
  };
  const chart = {
    ...whole,
    title: whole.title && wrap(whole.title, box.width, STYLE.titleSize),
    note: whole.note && wrap(whole.note, box.width, STYLE.noteSize),
  };
  const legend = legendOf(chart, box, PANEL_GAP);
  return {
    chart,
    layers: placeLayers(chart, box, legend),
    box,
    x: scale("x", at(1, 0), [at(0, -1), at(0, 1)]),
    y: scale("y", at(0, -1), [at(-1, 0), at(1, 0)]),
    legend,
    leaders,
  };
}

function barOf(bar: SharedBar, panels: Panel[]): ColourBar {
  const members = bar.panels.map((index) => panels[index]);
  const { left, top, width, height } = boxAround(members.map(({ box }) => box));
  const { horizontal } = bar;
  const under = top + height + members[members.length - 1].x.reach + PANEL_GAP;
  const box = horizontal
    ? { left, top: under, width, height: STYLE.barWidth }
    : { left: left + width + BAR_GAP, top, width: STYLE.barWidth, height };
  const request = { horizontal, ticksOut: true, numbered: true, labelled: true, crowded: horizontal };
  return { ...bar, box, scale: scaleOf(bar.colour, { ...request, length: horizontal ? width : height }) };
}

function moveLegendsPast({ horizontal, box, scale, panels: members }: ColourBar, panels: Panel[]): void {
  for (const { legend } of members.map((index) => panels[index])) {
    const isInTheWay = legend?.place === "outside" && !horizontal && legend.box.left > box.left - BAR_GAP;
    if (isInTheWay) legend.box.left = box.left + box.width + scale.reach + PANEL_GAP;
  }
}

function widenMargins(margins: Margins, cells: Cell[], { panels, bars }: Page): void {
  const need = (side: keyof Margins, at: number, ...rooms: number[]): void => {
    margins[side][at] = Math.max(margins[side][at], ...rooms.map(Math.ceil));
  };
  panels.forEach(({ chart, box, x, y, legend }, index) => {
    const { row, column } = cells[index];
    const [spillLeft, spillRight] = spillOf(chart.x, x, box.width);
    const heading = heightOf(chart.title, STYLE.titleSize) + heightOf(chart.note, STYLE.noteSize);
    const beside = legend?.place === "outside" ? legend.box : undefined;
    need("left", column, y.reach, spillLeft);
    need("right", column, spillRight, beside ? beside.left + beside.width - box.left - box.width : 0);
    need("top", row, heading && heading + HEADING_GAP + 2, row === 0 && (y.numbered || chart.colour) ? 5 : 0);
    need("bottom", row, x.reach, beside ? beside.height - box.height : 0);
  });
  for (const { box, scale, horizontal, panels: members } of bars) {
    const around = boxAround(members.map((index) => panels[index].box));
    const last = (side: "row" | "column"): number => Math.max(...members.map((index) => cells[index][side]));
    if (horizontal)
      need("bottom", last("row"), box.top + box.height + scale.reach - around.top - around.height);
    else {
      need("right", last("column"), BAR_GAP + box.width + scale.reach);
      need("bottom", last("row"), 4);
    }
  }
}

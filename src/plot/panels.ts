import type { Chart } from "../figure/chart";
import { Figure } from "../figure/figure";
import { shareAxes } from "../figure/layout/sharing";
import {
  checkFlag,
  checkInteger,
  checkOptions,
  checkPositive,
  checkText,
  expected,
} from "../support/options";
import type { PlotOptions } from "./options";
import { figureOf } from "./present";

/** Options of `plot.panels`. By default, panels share an axis or a colour bar if they show the same thing on it. */
export interface PanelsPlotOptions extends Pick<PlotOptions, "title" | "show" | "size"> {
  /** By default up to three in a row; four make a square. */
  columns?: number;
  /** True gives each column one x axis; false gives each panel its own. */
  shareX?: boolean;
  /** True gives each row one y axis; false gives each panel its own. */
  shareY?: boolean;
  /** True gives all panels one colour bar; false gives each its own. */
  shareColour?: boolean;
  /** The rows' heights, in proportion: `[3, 1]` for a plot over its residuals. */
  rowHeights?: readonly number[];
}

const CALLER = "plot.panels";
const MOST_PANELS = 100;
const SWITCHES = ["show", "shareX", "shareY", "shareColour"] as const;

/** Several plots as one figure, row by row; `null` leaves a place empty. Make each with `show: false`. */
export async function panels(
  figures: readonly (Figure | Promise<Figure> | null)[],
  options: PanelsPlotOptions = {},
): Promise<Figure> {
  checkOptions(CALLER, options, [...SWITCHES, "title", "size", "columns", "rowHeights"]);
  if (!Array.isArray(figures)) throw expected(CALLER, "a list of figures", figures);
  const charts = (await Promise.all(figures)).map(chartOf);
  if (!charts.some(Boolean) || charts.length > MOST_PANELS) {
    throw new RangeError(
      `${CALLER}: expected from 1 to ${MOST_PANELS} figures, received ${charts.filter(Boolean).length}.`,
    );
  }
  for (const name of SWITCHES) checkFlag(`${CALLER}: ${name}`, options[name], true);
  const { title, rowHeights, shareX: x, shareY: y, shareColour: colour } = options;
  if (title !== undefined) checkText(`${CALLER}: title`, title);
  const asked = checkInteger(`${CALLER}: columns`, options.columns ?? (charts.length === 4 ? 2 : 3), 1);
  const columns = Math.min(asked, charts.length);
  const rows = Math.ceil(charts.length / columns);
  if (rowHeights !== undefined) {
    const what = `${CALLER}: rowHeights`;
    if (!Array.isArray(rowHeights) || rowHeights.length !== rows)
      throw expected(what, `${rows} numbers`, rowHeights);
    for (const height of rowHeights) checkPositive(what, height);
  }
  const grid = { title, charts, columns, rowHeights: rowHeights?.slice(), share: { x, y, colour } };
  // Refuses now, and not when the figure is drawn, to share axes that differ.
  shareAxes(grid);
  return figureOf(CALLER, grid, options);
}

function chartOf(figure: unknown): Chart | undefined {
  if (figure === null) return undefined;
  if (!(figure instanceof Figure))
    throw expected(CALLER, "figures, as the plot functions return them", figure);
  if (figure.grid.charts.length === 1) return figure.grid.charts[0];
  throw new RangeError(
    `${CALLER}: a panel cannot hold panels. Pass all the plots in one list, with columns.`,
  );
}

import { evenEdges } from "../analysis/bins";
import { histogram as countInBins, usualBinCount } from "../analysis/statistics";
import type { Layer } from "../figure/chart";
import { seriesColour } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { fromFoot, rangeOf } from "../figure/scale";
import { checkInteger } from "../support/options";
import { checkColumn, isValues, measure, stylesOf } from "./axis";
import { LeftOut } from "./bins";
import type { PlotValues } from "./measured";
import {
  AXIS_OPTIONS,
  checkPlotOptions,
  namedItems,
  type PlotAxisOptions,
  type PlotOptions,
} from "./options";
import { present } from "./present";

/** Options of `plot.histogram`. */
export interface HistogramPlotOptions extends PlotOptions, PlotAxisOptions {
  /** How many bins, of equal width on the page. By default it grows with the number of values. */
  bins?: number;
  /** What each value adds to its bin, in place of 1. With several sets, weights go by the same names. */
  weights?: PlotValues | Record<string, PlotValues>;
}

const CALLER = "plot.histogram";

/** How values are distributed. Several sets go by name, and share their bins. */
export async function histogram(
  values: PlotValues | Record<string, PlotValues>,
  options: HistogramPlotOptions = {},
): Promise<Figure> {
  checkPlotOptions(CALLER, options, [...AXIS_OPTIONS, "bins", "weights"]);
  const items = namedItems(CALLER, values, "an array", isValues);
  const columns = items.map(({ item }) => checkColumn(CALLER, item));
  const styles = stylesOf(options);
  const x = measure(`${CALLER}: x`, columns, styles.x, { label: "Value", fit: rangeOf });
  const usual = usualBinCount(Math.max(...columns.map(({ length }) => length)));
  const bins = checkInteger(`${CALLER}: bins`, options.bins ?? usual, 1, 10_000);
  const given =
    options.weights === undefined
      ? undefined
      : namedItems(`${CALLER}: weights`, options.weights, "an array", isValues);

  const binEdges = evenEdges(x.axis.range[0], x.axis.range[1], bins, x.axis.log);
  const leftOut = new LeftOut();
  const totals = items.map(({ name }, set) => {
    const what = `${CALLER}: weights${name === undefined ? "" : ` of "${name}"`}`;
    const weights =
      given && checkColumn(what, given.find((entry) => entry.name === name)?.item, columns[set].length);
    const counted = countInBins(x.series[set], { bins: binEdges, weights });
    leftOut.add(counted);
    return counted.totals;
  });

  const y = measure(`${CALLER}: y`, totals, styles.y, {
    label: given ? "Total in bin" : "Count",
    log: false,
    fit: fromFoot,
  });
  const edges = [...binEdges].flatMap((edge) => [edge, edge]);
  // Far enough down to stay hidden when another panel widens the axis.
  const foot = y.axis.log ? y.axis.range[0] / 1e12 : 0;
  const layers = items.map(({ name }, set): Layer => {
    const steps = [...y.series[set]].flatMap((total) =>
      y.axis.log && total <= 0 ? [foot, foot] : [total, total],
    );
    return {
      kind: "line",
      name,
      colour: seriesColour(set),
      x: edges,
      y: [foot, ...steps, foot],
      filled: true,
    };
  });
  return present(CALLER, { x, y, note: leftOut.note, layers }, options);
}

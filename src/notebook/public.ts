import { attachToKernel } from "./kernel/attach";

export type { ColourMap } from "./figure/colours";
export { Figure, type SaveFigureOptions } from "./figure/figure";
export type { PlotlyFigure } from "./figure/plotly";
export type { HistogramPlotOptions } from "./plot/histogram";
/** Figures with units on their axes. Each is drawn at once in a notebook, and can be saved from a script. */
export * as plot from "./plot/index";
export type { PlotAxisOptions, PlotColourOptions, PlotOptions, PlotRange, PlotValues } from "./plot/options";
export type { PlotSeries, ScatterPlotOptions } from "./plot/scatter";

attachToKernel();

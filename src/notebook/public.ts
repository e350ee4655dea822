import { attachToKernel } from "./kernel/attach";

export type { DataFrame, DataSeries } from "./danfo";
export { type DataColumns, type DataFrameOptions, toDataFrame } from "./data-frame";
export type { ColourMap } from "./figure/colours";
export { Figure, type SaveFigureOptions } from "./figure/figure";
export type { PlotlyFigure } from "./figure/plotly";
export type { MassFunctionPlotOptions, ProfilePlotOptions } from "./plot/curves";
export type { HistogramPlotOptions } from "./plot/histogram";
export type { ImagePlotOptions } from "./plot/image";
/** Figures with units on their axes. Each is drawn at once in a notebook, and can be saved from a script. */
export * as plot from "./plot/index";
export type { PlotAxisOptions, PlotColourOptions, PlotOptions, PlotRange, PlotValues } from "./plot/options";
export type {
  Particles3dPlotOptions,
  ParticlesPlotOptions,
  PlotParticles,
  PlotPoints,
} from "./plot/particles";
export type { PhasePlotOptions } from "./plot/phase";
export type { PlotSeries, ScatterPlotOptions } from "./plot/scatter";

attachToKernel();

export type { CompositePlotOptions } from "./composite";
export type { MassFunctionPlotOptions, ProfilePlotOptions } from "./curves";
export type { PlotErrors } from "./errors";
export type { HistogramPlotOptions } from "./histogram";
export type { ImagePlotOptions } from "./image";
/** Figures with units on their axes. Each is drawn at once in a notebook, and can be saved from a script. */
export * as plot from "./index";
export type { PlotLayer } from "./layers/context";
/** What can be drawn over any plot, through its `layers` option. */
export * as layer from "./layers/index";
export type { PlotValues } from "./measured";
export type { PlotAxisOptions, PlotColourOptions, PlotOptions, PlotRange } from "./options";
export type { PanelsPlotOptions } from "./panels";
export type {
  Particles3dPlotOptions,
  ParticlesPlotOptions,
  PlotParticles,
  PlotPoints,
} from "./particles";
export type { PhasePlotOptions } from "./phase";
export type { PlotSeries, ScatterPlotOptions } from "./scatter";
export type { PlotStyle } from "./style";
export type { HistoryPlotOptions, MergerTreePlotOptions } from "./trees";

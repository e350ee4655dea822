export type { ColourMap } from "./colours";
export { Figure, type SaveFigureOptions } from "./figure";
export type { PlotlyFigure } from "./plotly/figure";
export type { FigureSize } from "./size";

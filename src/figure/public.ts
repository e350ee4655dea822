export type { ColourMap } from "./colours";
export { Figure, type SaveFigureOptions } from "./figure";
export type { PlotlyFigure } from "./plotly";

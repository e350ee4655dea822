import { attachToKernel } from "./kernel/attach";

export type { ColourMap } from "./figure/colours";
export { Figure, type SaveFigureOptions } from "./figure/figure";
export type { PlotlyFigure } from "./figure/plotly";

attachToKernel();

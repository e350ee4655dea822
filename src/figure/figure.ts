import { existsSync, writeFileSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { inspect } from "node:util";
import { writeAtomically } from "../support/atomic-file";
import { checkChoice, checkNumber, checkOptions, checkPath } from "../support/options";
import type { Chart } from "./chart";
import { figureMarkup, offlinePage } from "./page";
import { type PlotlyFigure, toPlotly } from "./plotly";
import { svgToPng } from "./png";
import { describeChart, toSvg } from "./svg";

/** Options of {@link Figure.save}. */
export interface SaveFigureOptions {
  /** Pixels of a PNG for each pixel on screen: 2 by default, and at most 16. */
  scale?: number;
}

let showFigure: ((figure: Figure) => void) | undefined;

/** Lets a front end, such as a notebook, draw each figure that is shown. */
export function setFigureDisplay(show: (figure: Figure) => void): void {
  showFigure = show;
}

/** What every `plot` function returns. It draws itself in a notebook, and saves itself from anywhere. */
export class Figure {
  readonly #chart: Chart;

  /** @internal */
  constructor(chart: Chart) {
    this.#chart = chart;
  }

  /** Draws the figure in the running cell. Outside a notebook it does nothing. */
  show(): void {
    showFigure?.(this);
  }

  /**
   * Writes the figure in the format that the name ends with: `.png`, `.svg`, `.html` (interactive, and whole
   * in one file) or `.json` (for plotly). No browser is needed.
   */
  async save(path: string, options?: SaveFigureOptions): Promise<void> {
    checkOptions("save", options, ["scale"]);
    checkPath("save", path);
    const format = checkChoice("save: the file's ending", extname(path).toLowerCase(), [
      ".png",
      ".svg",
      ".html",
      ".json",
    ]);
    const { scale = 2 } = options ?? {};
    checkNumber("save: scale", scale, 0.1, 16);
    const folder = dirname(resolve(path));
    if (!existsSync(folder)) throw new Error(`save: the folder ${folder} does not exist. Make it first.`);
    const content = await {
      ".png": () => svgToPng(this.toSvg(), scale),
      ".svg": () => this.toSvg(),
      ".html": () => this.toHtml(),
      ".json": () => JSON.stringify(this),
    }[format]();
    await writeAtomically(path, (temporary) => writeFileSync(temporary, content));
  }

  /** The figure as a still picture. Lines and text are vectors; images and crowds of points are embedded. */
  toSvg(): string {
    return toSvg(this.#chart);
  }

  /** An interactive page that works offline. It is about 5 MB, as it holds plotly.js. */
  toHtml(): string {
    return offlinePage(this.#chart.title ?? "Figure", figureMarkup(this));
  }

  /** The figure as plotly takes it, to restyle or to put in a page of your own. */
  toJSON(): PlotlyFigure {
    return toPlotly(this.#chart);
  }

  toString(): string {
    return `Figure: ${describeChart(this.#chart)}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

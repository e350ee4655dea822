import { existsSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { inspect } from "node:util";
import { writeFileAtomically } from "../support/atomic-file";
import { checkChoice, checkNumber, checkOptions, checkPath, expected } from "../support/options";
import { type ChartGrid, describeGrid } from "./chart";
import { figureMarkup, offlinePage } from "./html";
import { arrange } from "./layout/arrange";
import { type PlotlyFigure, toPlotly } from "./plotly/figure";
import { type FigureSize, type PageSize, POINTS_PER_INCH, pageSizeOf, SIZE_OPTIONS } from "./size";
import { drawPage } from "./still/draw";
import { toPdf } from "./still/pdf";
import { svgToPng, withResolution } from "./still/png";
import type { Drawing } from "./still/shapes";
import { toSvg } from "./still/svg";

/** Options of {@link Figure.save}. A size given here replaces the one that the plot was given. */
export interface SaveFigureOptions extends FigureSize {
  /** Pixels of a PNG for each pixel on screen: at most 16. By default 2, or what makes 300 dpi of a size in print. */
  scale?: number;
  /** Pixels to the inch, in place of `scale`: of a PNG, and of the crowds of points in a PDF or an SVG. */
  dpi?: number;
}

const FORMATS = [".png", ".svg", ".pdf", ".html", ".json"] as const;
const SCREEN_SCALE = 2;
const PRINT_DPI = 300;

let showFigure: ((figure: Figure) => void) | undefined;

/** Lets a front end, such as a notebook, draw each figure that is shown. */
export function setFigureDisplay(show: (figure: Figure) => void): void {
  showFigure = show;
}

/** What every `plot` function returns. It draws itself in a notebook, and saves itself from anywhere. */
export class Figure {
  readonly #grid: ChartGrid;
  readonly #size: FigureSize;

  /** @internal */
  constructor(grid: ChartGrid, size: FigureSize = {}) {
    this.#grid = grid;
    this.#size = { ...size };
  }

  /** @internal */
  get grid(): ChartGrid {
    return this.#grid;
  }

  /** Draws the figure in the running cell. Outside a notebook it does nothing. */
  show(): void {
    showFigure?.(this);
  }

  /**
   * Writes the figure in the format that the name ends with: `.pdf`, `.png`, `.svg`, `.html` (interactive, and
   * whole in one file) or `.json` (for plotly). No browser is needed.
   */
  async save(path: string, options?: SaveFigureOptions): Promise<void> {
    checkOptions("save", options, [...SIZE_OPTIONS, "scale", "dpi"]);
    checkPath("save", path);
    const format = checkChoice("save: the file's ending", extname(path).toLowerCase(), FORMATS);
    const own = this.#size;
    const { scale, dpi, width = own.width, height = own.height, fontSize = own.fontSize } = options ?? {};
    const size = pageSizeOf("save", { width, height, fontSize });
    const resized = new Figure(this.#grid, { width, height, fontSize });
    const dpiOfScreen = POINTS_PER_INCH / size.pointsPerPixel;
    if (scale !== undefined && !(typeof scale === "number" && scale >= 0.1 && scale <= 16)) {
      throw expected("save: scale", "a scale from 0.1 to 16", scale);
    }
    if (dpi !== undefined) checkNumber("save: dpi", dpi, 10, 2400);
    if (scale !== undefined && dpi !== undefined) throw new TypeError("save: give scale or dpi, not both.");
    const isForPrint = dpi !== undefined || size.isPhysical || format === ".pdf";
    const detail = scale ?? (isForPrint ? (dpi ?? PRINT_DPI) / dpiOfScreen : SCREEN_SCALE);
    const folder = dirname(resolve(path));
    if (!existsSync(folder)) throw new Error(`save: the folder ${folder} does not exist. Make it first.`);
    const content = await {
      ".png": async () => withResolution(await resized.toPng(detail), detail * dpiOfScreen),
      ".svg": () => toSvg(this.#draw(size, detail), size.isPhysical ? size : {}),
      ".pdf": () => toPdf(this.#draw(size, detail), size.pointsPerPixel),
      ".html": () => resized.toHtml(),
      ".json": () => JSON.stringify(resized),
    }[format]();
    await writeFileAtomically(path, content);
  }

  /** The figure as a still picture. Lines and text are vectors; images and crowds of points are embedded. */
  toSvg(): string {
    return toSvg(this.#draw(this.#pageSize, SCREEN_SCALE));
  }

  /** @internal */
  toPng(scale: number): Promise<Uint8Array> {
    return svgToPng(toSvg(this.#draw(this.#pageSize, scale), { outlines: true }), scale);
  }

  /** An interactive page that works offline. It is about 5 MB, as it holds plotly.js. */
  toHtml(): string {
    return offlinePage(this.#grid.title ?? this.#grid.charts[0]?.title ?? "Figure", figureMarkup(this));
  }

  /** The figure as plotly takes it, to restyle or to put in a page of your own. */
  toJSON(): PlotlyFigure {
    return toPlotly(arrange(this.#grid, this.#pageSize));
  }

  toString(): string {
    return `Figure: ${describeGrid(this.#grid)}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  get #pageSize(): PageSize {
    return pageSizeOf("size", this.#size);
  }

  #draw(size: PageSize, detail: number): Drawing {
    return drawPage(arrange(this.#grid, size), describeGrid(this.#grid), detail);
  }
}

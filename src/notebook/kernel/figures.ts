import { Figure, setFigureDisplay } from "../../figure/figure";
import { type Cell, currentCell, display, type MimeBundle } from "./connection";
import { drawInstances } from "./self-drawing";

/** JupyterLab draws the first form; exports and other viewers draw the second. */
function bundleOf(figure: Figure): MimeBundle {
  return {
    "application/vnd.plotly.v1+json": figure.toJSON(),
    "image/svg+xml": figure.toSvg(),
    "text/plain": figure.toString(),
  };
}

/** Draws a figure when it is shown, and as a cell's value unless that cell has drawn it already. */
export function drawFigures(): void {
  const shownIn = new WeakMap<Figure, Cell>();
  setFigureDisplay((figure) => {
    const cell = currentCell();
    if (!cell) return;
    shownIn.set(figure, cell);
    display(cell, bundleOf(figure));
  });
  drawInstances(Figure.prototype, (figure) =>
    shownIn.get(figure) === currentCell() ? "nothing" : bundleOf(figure),
  );
}

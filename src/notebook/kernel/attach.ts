import { Figure } from "../figure/figure";
import { currentCell, preventLostOutput } from "./connection";
import { watchActivities } from "./progress";
import { drawInstances } from "./self-drawing";

/** Turns on tables, progress bars and the stop button. Outside a notebook it does nothing. */
export function attachToKernel(): void {
  if (!currentCell()) return;
  preventLostOutput();
  watchActivities();
  drawInstances(Figure.prototype, (figure) => figure.unshownBundle());
}

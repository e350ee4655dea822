import { MassFunction, Profile } from "../../analysis/public";
import { Halo, HaloCatalogue } from "../../catalogues/public";
import { Galaxy } from "../../galaxy/public";
import { ParticleSet, Snapshot } from "../../snapshot/public";
import { CosmoArray } from "../../units/public";
import { arrayView, binsView, profileView } from "../views/arrays";
import { catalogueView, haloView } from "../views/haloes";
import { galaxyView, particleSetView, snapshotView } from "../views/particles";
import { reviewCell } from "./cell-review";
import { completeNames } from "./completion";
import { currentCell } from "./connection";
import { drawFigures } from "./figures";
import { watchActivities } from "./progress";
import { drawInstances } from "./self-drawing";
import { addCompletions, findKernel, preventLostOutput, reviewCells } from "./tslab";

/** Turns on the checks of cells, Tab, tables, progress bars and the stop button. Outside a notebook it does nothing. */
export function attachToKernel(): void {
  if (!findKernel()) return;
  preventLostOutput();
  reviewCells(reviewCell);
  addCompletions(completeNames);
  if (!currentCell()) return;
  watchActivities();
  drawFigures();
  drawAsHtml(CosmoArray.prototype, arrayView);
  drawAsHtml(Snapshot.prototype, snapshotView);
  drawAsHtml(ParticleSet.prototype, particleSetView);
  drawAsHtml(HaloCatalogue.prototype, catalogueView);
  drawAsHtml(Halo.prototype, haloView);
  drawAsHtml(Galaxy.prototype, galaxyView);
  drawAsHtml(Profile.prototype, profileView);
  drawAsHtml(MassFunction.prototype, (table) => binsView("Mass function", table));
}

function drawAsHtml<T extends object>(prototype: T, view: (value: T) => string | undefined): void {
  drawInstances(prototype, (value) => {
    const html = view(value);
    return html === undefined ? "text" : { "text/html": html };
  });
}

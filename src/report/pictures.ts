import { lengthsToDraw } from "../analysis/smoothing";
import { filledNumbers } from "../arrays/native-copies";
import type { Figure } from "../figure/figure";
import { type ImagePlotOptions, image } from "../plot/image";
import type { ParticleSet } from "../snapshot/public";
import type { RunOptions } from "../spatial/public";
import type { CosmoArray } from "../units/public";

const RESOLUTION = 420;
const MOST_PARTICLES_TO_SEARCH = 1_000_000;
// Fewer than SPH uses, which keeps filaments and small haloes sharp.
const NEIGHBOURS = 24;

export type Run = Pick<RunOptions, "threads" | "signal" | "onProgress">;

/** A surface density whose cost stays in proportion to the number of particles. */
export async function densityPicture(
  set: ParticleSet,
  width: CosmoArray,
  options: ImagePlotOptions,
  run: Run,
): Promise<Figure> {
  const view = { ...options, ...run, resolution: RESOLUTION, show: false };
  if (set.type === "gas" && set.source.storedName("SmoothingLengths")) return image(set, view);
  if (set.length <= MOST_PARTICLES_TO_SEARCH) {
    return image(set, {
      ...view,
      smoothingLengths: await lengthsToDraw(set, { ...run, neighbours: NEIGHBOURS }),
    });
  }
  // With many particles to a pixel, a search for neighbours would change little.
  const pixel = width.like(set.coordinates).div(RESOLUTION);
  return image(set, {
    ...view,
    smoothingLengths: pixel.withValues(filledNumbers(set.length, Math.fround(pixel.value), run.threads), [
      set.length,
    ]),
  });
}

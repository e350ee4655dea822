// What `plot.image` and `plot.composite` have in common: making an image of particles, and its axes.

import { fittedProjection, PROJECTION_OPTIONS } from "../analysis/images";
import { type Particles, type SphImage, type SphProjectionOptions, sphProjection } from "../analysis/public";
import { rangeOf } from "../figure/scale";
import { Galaxy, GalaxyParticles } from "../galaxy/public";
import { ParticleSet } from "../snapshot/public";
import { type CosmoArray, concatenate } from "../units/public";
import { measure } from "./axis";
import { lengthDisplay } from "./display-units";
import type { Measured } from "./measured";

const DEFAULT_RESOLUTION = 400;
const MOST_PIXELS = 2048 * 2048;

export function checkPixels(caller: string, count: number): void {
  if (!(count > MOST_PIXELS)) return;
  throw new RangeError(`${caller}: a figure holds at most 2048 x 2048 pixels. Lower the resolution.`);
}

/** `fittedWidth` serves where the user gives no width. */
export function project(
  caller: string,
  particles: Particles,
  options: SphProjectionOptions,
  fittedWidth?: CosmoArray,
): Promise<SphImage> {
  const given = Object.entries(options).filter(
    ([name, value]) => PROJECTION_OPTIONS.includes(name) && value !== undefined,
  );
  const sides = [options.resolution ?? DEFAULT_RESOLUTION].flat();
  checkPixels(caller, sides[0] * (sides[1] ?? sides[0]));
  const width =
    options.width ?? fittedWidth ?? (options.centre === undefined ? closeWidth(particles) : undefined);
  const draw = options.width === undefined ? fittedProjection : sphProjection;
  return draw(particles, { resolution: DEFAULT_RESOLUTION, width, ...Object.fromEntries(given) });
}

/** A view of a galaxy that is not set by its few furthest particles. */
function closeWidth(particles: Particles): CosmoArray | undefined {
  const parts =
    particles instanceof Galaxy ? particles.types.map((type) => particles[type]) : [particles].flat();
  const sets = parts.filter((part) => part instanceof ParticleSet && part.length > 0);
  if (sets.length === 0 || !sets.every((set) => set instanceof GalaxyParticles)) return undefined;
  const radii = concatenate(sets.map((set) => set.coordinates.norm()));
  const width = radii.percentile(95).mul(2.2);
  return radii.length >= 20 && width.value > 0 ? width : undefined;
}

/** An image's two axes, and whether a view of its width is usually drawn comoving. */
export function imageAxes(
  caller: string,
  { xEdges, yEdges, axes }: SphImage,
  { lengthUnit, comoving }: { lengthUnit?: string; comoving?: boolean },
): { x: Measured; y: Measured; comoving: boolean } {
  const display = lengthDisplay(xEdges, xEdges.values[xEdges.length - 1] - xEdges.values[0]);
  const [x, y] = [xEdges, yEdges].map((edges, index) =>
    measure(
      caller,
      [edges],
      { unit: lengthUnit, comoving },
      { ...display, label: axes[index], log: false, fit: rangeOf },
    ),
  );
  return { x, y, comoving: display.comoving };
}

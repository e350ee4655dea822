// What part of space an image shows.
import { asNumbers, type FloatArray } from "../arrays/numeric-array";
import { nativeReach } from "../arrays/point-bounds";
import { ParticleSet } from "../snapshot/public";
import { KERNEL_GAMMA } from "../snapshot/standard-fields";
import { checkChoice, checkInteger, expected } from "../support/options";
import type { CosmoArray } from "../units/public";
import { periodicMiddle } from "./centres";
import { Completeness, SAME_LENGTH } from "./completeness";
import type { Population } from "./particles";
import { AXES, type Axis, offsetsFrom } from "./sample";

/** Where an image looks. */
export interface ViewOptions {
  /** The middle of the image. By default a galaxy's origin, or the middle of a snapshot's particles. */
  centre?: CosmoArray;
  /** The whole width, or the width and the height. By default, enough for every kernel, or the periodic box. */
  width?: CosmoArray;
  /** Pixels across (512 by default), or across and up. At most 16384. */
  resolution?: number | readonly [number, number];
  /** The line of sight. By default "z". */
  axis?: Axis;
}

/** One axis of a view, in the terms of the coordinates. It is `SphAxis` in native/cpu/sph/canvas.hpp. */
export interface ViewAxis {
  column: number;
  centre: number;
  extent: number;
  period: number;
  pixels: number;
}

export interface View {
  across: ViewAxis;
  up: ViewAxis;
  sight: ViewAxis;
}

const MOST_PIXELS = 16384;
const MOST_BOXES = 4;
const MOST_STRETCH = 10;
// The faint edge of a wide kernel is spread a little when it is interpolated from a coarser grid.
const SPREAD = 1.1;
// The middle of a region's particles is a little off the region's own.
const OFF_CENTRE = 0.05;
const COLUMNS: Record<Axis, number[]> = { x: [1, 2, 0], y: [0, 2, 1], z: [0, 1, 2] };

const isWhole = ({ parts }: Population): boolean =>
  parts.every((part) => !(part instanceof ParticleSet) || part.rows === undefined);

/** A galaxy that holds the whole box repeats as the box does, unless it has been turned off the box's axes. */
function periodOf(population: Population): readonly number[] | undefined {
  const { period, box } = population;
  return box?.rotation.magnitude() === 0 && isWhole(population) ? box.sides : period;
}

function fillsBox(population: Population): boolean {
  return periodOf(population) !== undefined && isWhole(population);
}

/** For each axis, the lowest and highest offset from `centre` that any kernel reaches. */
function reachFrom(population: Population, centre: number[], lengths?: FloatArray): number[][] {
  const { coordinates, period, box } = population;
  const found = box
    ? undefined
    : nativeReach(asNumbers(coordinates.values), {
        centre,
        periods: [0, 1, 2].map((axis) => period?.[axis] ?? 0),
        lengths: lengths ?? new Float64Array(0),
        factor: SPREAD * KERNEL_GAMMA,
      });
  if (found) return [0, 1, 2].map((axis) => [found[axis], found[3 + axis]]);
  const offsets = offsetsFrom(population, centre);
  return [0, 1, 2].map((axis) => {
    let [low, high] = population.count > 0 ? [Infinity, -Infinity] : [0, 0];
    for (let i = 0; i < population.count; i++) {
      const support = lengths ? SPREAD * KERNEL_GAMMA * lengths[i] || 0 : 0;
      low = Math.min(low, offsets[3 * i + axis] - support);
      high = Math.max(high, offsets[3 * i + axis] + support);
    }
    return [low, high];
  });
}

function defaultCentre(population: Population): number[] {
  if (population.isCentred) return [0, 0, 0];
  if (population.period && fillsBox(population)) return population.period.map((side) => side / 2);
  return middleOfParticles(population);
}

function middleOfParticles(population: Population): number[] {
  const middle = periodicMiddle(population);
  return reachFrom(population, middle).map(([low, high], axis) => middle[axis] + (low + high) / 2);
}

/**
 * Warns if a view runs past what the particles hold whole. Only the `isChosen` sides count, since the others are
 * fitted to the particles. Corners do not: the picture of a sphere, or of a cube that is turned, never fills them.
 */
export function warnIfViewIsBeyond(
  population: Population,
  { across, up, sight }: View,
  isChosen: { centre: boolean; width: boolean; slice: boolean },
): void {
  const completeness = new Completeness(population);
  if (!completeness.namesOf(({ hasEdges }) => hasEdges)) return;
  const isSlab = sight.extent < Infinity;
  if (!isChosen.width && !isSlab) return;
  const share = 1 - (isChosen.centre || population.isCentred ? SAME_LENGTH : OFF_CENTRE);
  const [centre, halves] = [
    [0, 0, 0],
    [0, 0, 0],
  ];
  for (const axis of [across, up, sight]) {
    centre[axis.column] = axis.centre;
    if (axis === sight ? isSlab : isChosen.width) halves[axis.column] = axis.extent / 2;
  }
  const radius = Math.max(...halves);
  const ignored = isSlab || isChosen.slice ? undefined : sight.column;
  const fits = (point: number[]): boolean =>
    share * radius <= completeness.reach(point, ignored) ||
    completeness.holdsBox(
      point,
      halves.map((half) => share * half),
    );
  if (fits(centre)) return;
  // A projection of everything is the same wherever its centre is along the line of sight.
  if (ignored !== undefined && fits(centre.with(ignored, middleOfParticles(population)[ignored]))) return;
  completeness.warnIfBeyond("the image", centre, radius, ignored);
}

function checkResolution(caller: string, resolution: ViewOptions["resolution"] = 512): number[] {
  const what = `${caller}: resolution`;
  if (Array.isArray(resolution) && resolution.length !== 2)
    throw expected(what, "one number or two", resolution);
  return [resolution].flat().map((pixels) => checkInteger(what, pixels, 1, MOST_PIXELS));
}

/** Checks the options at once, and frames the image when the smoothing lengths are known. */
export function planView(
  population: Population,
  options: ViewOptions & { depth?: CosmoArray },
): (lengths: FloatArray) => View {
  const { caller } = population;
  const period = periodOf(population);
  const columns = COLUMNS[checkChoice(`${caller}: axis`, options.axis ?? "z", AXES)];
  const [pixelsAcross, pixelsUp] = checkResolution(caller, options.resolution);
  const shape = (pixelsUp ?? pixelsAcross) / pixelsAcross;
  const centre = options.centre === undefined ? defaultCentre(population) : population.centre(options.centre);
  const periods = columns.map((column) => period?.[column] || Infinity);
  const depth = options.depth === undefined ? Infinity : population.lengths("depth", options.depth)[0];
  const given = options.width === undefined ? undefined : population.lengths("width", options.width, 2);
  if (given && options.width?.values.length === 1) given[1] *= shape;

  const fitted = (lengths: FloatArray): number[] => {
    if (fillsBox(population)) return periods.slice(0, 2);
    const reach = reachFrom(population, centre, lengths);
    const [x, y] = columns.map((column) => 2 * Math.max(-reach[column][0], reach[column][1]));
    // Drawing widens a kernel by up to half a pixel.
    const width = Math.max(x, y / shape) * (1 + 2 / Math.min(pixelsAcross, pixelsUp ?? Infinity)) || 1;
    return [Math.min(width, periods[0]), Math.min(width * shape, periods[1])];
  };

  return (lengths) => {
    const extents = [...(given ?? fitted(lengths)), depth];
    const rows =
      pixelsUp ?? Math.min(Math.max(1, Math.round((pixelsAcross * extents[1]) / extents[0])), MOST_PIXELS);
    const [across, up, sight] = [pixelsAcross, rows, 1].map((pixels, i) => {
      if (options[i < 2 ? "width" : "depth"] !== undefined && extents[i] > MOST_BOXES * periods[i]) {
        throw new RangeError(
          `${caller}: the view spans more than ${MOST_BOXES} periodic boxes. Check its unit.`,
        );
      }
      return {
        column: columns[i],
        centre: centre[columns[i]],
        extent: extents[i],
        period: period?.[columns[i]] ?? 0,
        pixels,
      };
    });
    const stretch = across.extent / across.pixels / (up.extent / up.pixels);
    if (!(Math.max(stretch, 1 / stretch) <= MOST_STRETCH)) {
      throw new RangeError(
        `${caller}: the pixels would be over ${MOST_STRETCH} times as long as wide. Change the resolution.`,
      );
    }
    return { across, up, sight };
  };
}

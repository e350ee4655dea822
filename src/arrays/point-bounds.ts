// Passes over rows of x, y, z. Many go through native/binding/point_bounds.cpp, where the CPU addon is built.
import { availableParallelism } from "node:os";
import { cpuAddonSync } from "../support/addon/load";
import { type FloatArray, isFloatArray } from "./numeric-array";

type Triple = readonly number[];
type Threaded<Request> = Request & { threads: number };

/** A period of 0 is none. */
type Shape = { periods: Triple } & ({ centre: Triple; radius: number } | { min: Triple; max: Triple });

/** About `centre`, by the nearest image. Each point reaches `factor` times its length; none, if there are none. */
interface Reach {
  centre: Triple;
  periods: Triple;
  lengths: FloatArray;
  factor: number;
}

interface PointBoundsAddon {
  pointsInside(points: FloatArray, request: Threaded<Shape>): Uint32Array;
  boxesAround(points: FloatArray, request: Threaded<{ edges: Float64Array }>): Float64Array;
  reachOfPoints(points: FloatArray, request: Threaded<Reach>): Float64Array | undefined;
}

const NATIVE_FROM_POINTS = 1024;
const threads = availableParallelism();

function isWorthIt(points: ArrayLike<number>): points is FloatArray {
  return points.length >= 3 * NATIVE_FROM_POINTS && isFloatArray(points);
}

/** The ascending positions of the points in a shape; undefined if it is for the caller to test them. */
export function nativePointsInside(points: ArrayLike<number>, shape: Shape): Uint32Array | undefined {
  if (!isWorthIt(points)) return undefined;
  return cpuAddonSync<PointBoundsAddon>()?.pointsInside(points, { ...shape, threads });
}

/** The three lowest offsets and then the three highest; undefined if it is for the caller, or a point is not finite. */
export function nativeReach(points: ArrayLike<number>, reach: Reach): Float64Array | undefined {
  if (!isWorthIt(points) || !reach.centre.every(Number.isFinite)) return undefined;
  return cpuAddonSync<PointBoundsAddon>()?.reachOfPoints(points, { ...reach, threads });
}

/**
 * For each run of points from one edge up to the next: the three lowest coordinates, and then the three highest.
 * NaN is passed over, and the box of no points is inside out.
 */
export function boxesAround(points: ArrayLike<number>, edges: Float64Array): Float64Array {
  if (edges.length < 2) return new Float64Array(0);
  const found =
    isWorthIt(points) && cpuAddonSync<PointBoundsAddon>()?.boxesAround(points, { edges, threads });
  if (found) return found;
  const boxes = new Float64Array(6 * (edges.length - 1));
  for (let run = 0; run + 1 < edges.length; run++) {
    for (let axis = 0; axis < 3; axis++) {
      let low = Number.POSITIVE_INFINITY;
      let high = Number.NEGATIVE_INFINITY;
      for (let at = 3 * edges[run] + axis; at < 3 * edges[run + 1]; at += 3) {
        if (points[at] < low) low = points[at];
        if (points[at] > high) high = points[at];
      }
      boxes[6 * run + axis] = low;
      boxes[6 * run + 3 + axis] = high;
    }
  }
  return boxes;
}

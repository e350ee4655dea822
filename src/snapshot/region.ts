import { nativePointsInside } from "../arrays/point-bounds";
import { checkOptions, describeValue } from "../support/options";
import { checkQuantity } from "../units/cosmo-array";
import type { CosmoArray } from "../units/public";
import type { Volume } from "./coverage";

/**
 * A sphere or a box. It may cross the edge of a periodic snapshot. A sphere holds the particles at up to its
 * radius; a box holds its lower faces but not its upper ones. `halfWidth` is one length or three.
 */
export type Region =
  | { centre: CosmoArray; radius: CosmoArray }
  | { centre: CosmoArray; halfWidth: CosmoArray }
  | { min: CosmoArray; max: CosmoArray };

/** A region in the numbers of the stored coordinates. */
export class Bounds {
  constructor(
    private readonly min: readonly number[],
    private readonly max: readonly number[],
    /** The period along each axis; 0 where there is none. */
    private readonly periods: readonly number[],
    private readonly sphere?: { centre: readonly number[]; radius: number },
  ) {}

  /** The ascending positions of the rows of x, y, z that the region holds. */
  positionsInside(points: ArrayLike<number>): Uint32Array {
    const { min, max, periods, sphere } = this;
    const found = nativePointsInside(points, { periods, ...(sphere ?? { min, max }) });
    if (found) return found;
    const positions = new Uint32Array(points.length / 3);
    let count = 0;
    for (let i = 0; i < positions.length; i++) if (this.holds(points, 3 * i)) positions[count++] = i;
    return positions.slice(0, count);
  }

  /** Whether the region holds the point that starts at `points[at]`. */
  holds(points: ArrayLike<number>, at: number): boolean {
    const { sphere, periods } = this;
    if (sphere) {
      let squared = 0;
      for (let axis = 0; axis < 3; axis++) {
        let offset = points[at + axis] - sphere.centre[axis];
        if (periods[axis] > 0) offset -= periods[axis] * Math.round(offset / periods[axis]);
        squared += offset * offset;
      }
      return squared <= sphere.radius * sphere.radius;
    }
    for (let axis = 0; axis < 3; axis++) {
      const min = this.min[axis];
      const max = this.max[axis];
      const period = periods[axis];
      let x = points[at + axis];
      if (period > 0 && max - min >= period) continue;
      if (period > 0 && (x < min || x >= max)) x -= period * Math.floor((x - min) / period);
      if (!(x >= min && x < max)) return false;
    }
    return true;
  }

  get volume(): Volume {
    return { min: this.min, max: this.max, isSphere: this.sphere !== undefined };
  }

  /** Whether the region may reach into the box whose corners start at `lows[at]` and `highs[at]`. */
  meets(lows: Float64Array, highs: Float64Array, at: number): boolean {
    let squared = 0;
    for (let axis = 0; axis < 3; axis++) {
      const low = lows[at + axis];
      const high = highs[at + axis];
      const min = this.min[axis];
      const max = this.max[axis];
      const period = this.periods[axis];
      const middle = (min + max) / 2;
      const shift =
        period > 0 && Number.isFinite(middle) ? period * Math.round((middle - (low + high) / 2) / period) : 0;
      if (period === 0 || max - min < period) {
        if (high + shift < min || low + shift > max) return false;
      }
      if (this.sphere) squared += Math.max(0, low + shift - middle, middle - high - shift) ** 2;
    }
    return !(this.sphere && squared > this.sphere.radius ** 2);
  }
}

/** Checks a region, and puts it in the terms of a snapshot's box. */
export function volumeOf(
  region: Region,
  { boxSize, periodic }: { boxSize: CosmoArray; periodic: boolean },
): Volume {
  return boundsOf(region, boxSize, periodic ? boxSize.toArray() : [0, 0, 0]).volume;
}

/** Checks a region, and puts it in the unit and frame of `coordinates`. */
export function boundsOf(region: Region, coordinates: CosmoArray, periods: readonly number[]): Bounds {
  checkOptions("region", region, ["centre", "radius", "halfWidth", "min", "max"]);
  const given: Partial<Record<string, CosmoArray>> = region ?? {};
  const lengths = (name: string, sizes: readonly number[], isValid: (value: number) => boolean): number[] => {
    const value = checkQuantity(`region: ${name}`, given[name]);
    const values = Array.from(value.like(coordinates).values);
    if (!sizes.includes(values.length) || !values.every(isValid)) {
      const wanted = `${sizes.join(" or ")} ${isValid === isSize ? "non-negative" : "finite"}`;
      throw new RangeError(`region: expected ${name} to hold ${wanted} length(s), received ${value}.`);
    }
    return [0, 1, 2].map((axis) => values[axis] ?? values[0]);
  };
  const keys = Object.keys(given).filter((key) => given[key] !== undefined);
  const form = keys.sort().join(" ");
  if (form === "max min") {
    const [min, max] = ["min", "max"].map((name) => lengths(name, [3], (value) => !Number.isNaN(value)));
    if (min.every((low, axis) => low <= max[axis])) {
      return new Bounds(...endingAtFaces(min, max, periods, 0), periods);
    }
    throw new RangeError(
      "region: min is above max. To cross a periodic edge, let min be negative or max pass the box.",
    );
  }
  if (form === "centre radius" || form === "centre halfWidth") {
    const centre = lengths("centre", [3], Number.isFinite);
    const reach = given.radius ? lengths("radius", [1], isSize) : lengths("halfWidth", [1, 3], isSize);
    const [min, max] = [-1, 1].map((sign) => centre.map((x, axis) => x + sign * reach[axis]));
    return new Bounds(min, max, periods, given.radius && { centre, radius: reach[0] });
  }
  const received = keys.length > 0 ? `{ ${keys.join(", ")} }` : describeValue(region);
  throw new TypeError(
    `region: expected { centre, radius }, { centre, halfWidth } or { min, max }, received ${received}.`,
  );
}

/**
 * An interval that is open on one side would go round a periodic box and hold all of it. It ends at a face
 * instead; the lower faces are at `start` periods.
 */
export function endingAtFaces(
  min: readonly number[],
  max: readonly number[],
  periods: ArrayLike<number>,
  start: number,
): [min: number[], max: number[]] {
  const isHalfOpen = (axis: number): boolean =>
    periods[axis] > 0 && Number.isFinite(min[axis]) !== Number.isFinite(max[axis]);
  return [
    min.map((low, axis) =>
      isHalfOpen(axis) && low === -Infinity ? Math.min(start * periods[axis], max[axis]) : low,
    ),
    max.map((high, axis) =>
      isHalfOpen(axis) && high === Infinity ? Math.max((start + 1) * periods[axis], min[axis]) : high,
    ),
  ];
}

function isSize(value: number): boolean {
  return value >= 0;
}

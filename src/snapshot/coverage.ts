/** A box, or the sphere inside it, in the unit of the snapshot's box. A side can be infinite. */
export interface Volume {
  min: readonly number[];
  max: readonly number[];
  isSphere: boolean;
}

/** What is missing of the run's particles of one type. Lengths are comoving, in the unit of the snapshot's box. */
export interface Omissions {
  /** The regions that they were cut to. Only what is inside all of them is whole. */
  regions: readonly Volume[];
  /** Boxes around the cells that were left out: six numbers each, the lower corner and then the upper. */
  gaps: Float64Array;
  /** The share that a random sub-sample kept. */
  share: number;
  /** Whether some were left out by choice: by a mask, or as a whole type. */
  isMasked: boolean;
  /** Whether some are missing, and nothing says from where. */
  isUnlocated: boolean;
}

/** A region that is typed in other units differs from itself by rounding. */
const SAME_LENGTH = 1e-6;
/** A gap is drawn tight around its particles. Without this share of its side, a plane could pass between two. */
const PLANE_MARGIN = 0.1;

/** The volume and the share that a snapshot, region or galaxy holds whole of one particle type. It never changes. */
export class Coverage implements Omissions {
  static readonly whole: Coverage = new Coverage({});

  readonly regions: readonly Volume[];
  readonly gaps: Float64Array;
  readonly share: number;
  readonly isMasked: boolean;
  readonly isUnlocated: boolean;

  constructor({ regions = [], gaps, share = 1, isMasked = false, isUnlocated = false }: Partial<Omissions>) {
    this.regions = regions;
    this.gaps = gaps ?? new Float64Array(0);
    this.share = share;
    this.isMasked = isMasked;
    this.isUnlocated = isUnlocated;
  }

  /** Whether it ends at known places. */
  get hasEdges(): boolean {
    return this.regions.length > 0 || this.gaps.length > 0;
  }

  /** Whether it is less than the box, in known places or not. */
  get isCut(): boolean {
    return this.hasEdges || this.isUnlocated;
  }

  get isWhole(): boolean {
    return !this.isCut && !this.isMasked && this.share === 1;
  }

  with(changes: Partial<Omissions>): Coverage {
    return new Coverage({ ...this, ...changes });
  }

  within(region: Volume): Coverage {
    return this.with({ regions: [...this.regions, region] });
  }

  /** Once the particles have been moved, the edges that were recorded say nothing. */
  withoutEdges(): Coverage {
    return this.with({ regions: [], gaps: new Float64Array(0), isUnlocated: this.isCut });
  }

  /** After every coordinate is multiplied by a positive factor. */
  scaled(factor: number): Coverage {
    const times = (corner: readonly number[]): number[] => corner.map((x) => x * factor);
    return this.with({
      regions: this.regions.map(({ min, max, isSphere }) => ({ min: times(min), max: times(max), isSphere })),
      gaps: this.gaps.map((x) => x * factor),
    });
  }

  /**
   * The radius of the largest sphere about a point that meets no edge: 0 outside, and infinite with no edges.
   * `periods` are 0 where the box does not wrap. The faces across `ignoredAxis` do not count, as in a projection.
   */
  reach(point: ArrayLike<number>, periods: ArrayLike<number>, ignoredAxis?: number): number {
    let reach = Infinity;
    for (const region of this.regions) reach = Math.min(reach, depthIn(region, point, periods, ignoredAxis));
    const { gaps } = this;
    let nearest = Infinity;
    for (let at = 0; at < gaps.length; at += 6) {
      let squared = 0;
      for (let axis = 0; axis < 3; axis++) {
        const [low, high] = [gaps[at + axis], gaps[at + 3 + axis]];
        const offset = Math.abs(nearestImage(point[axis] - (low + high) / 2, periods[axis]));
        squared += Math.max(0, offset - (high - low) / 2) ** 2;
      }
      nearest = Math.min(nearest, squared);
    }
    return Math.max(0, Math.min(reach, Math.sqrt(nearest)));
  }

  /** Whether no edge cuts into a box. */
  holds({ min, max }: Volume, periods: ArrayLike<number>): boolean {
    const sides = min.map((low, axis) => Math.min(max[axis] - low, periods[axis] || Infinity));
    if (!sides.every(Number.isFinite)) return !this.hasEdges;
    const half = sides.map((side) => (side / 2) * (1 - SAME_LENGTH));
    const middle = min.map((low, axis) => (Number.isFinite(low) ? low + sides[axis] / 2 : 0));
    const isInside = (region: Volume): boolean => {
      const offsets = [0, 1, 2].map((axis) => Math.abs(offsetIn(region, middle, periods, axis)));
      if (region.isSphere) return Math.hypot(...offsets.map((x, axis) => x + half[axis])) <= radiusOf(region);
      return half.every((reach, axis) => reach <= depthAlong(region, middle, periods, axis));
    };
    for (let at = 0; at < this.gaps.length; at += 6) {
      const meets = (reach: number, axis: number): boolean => {
        const [low, high] = [this.gaps[at + axis], this.gaps[at + 3 + axis]];
        const offset = Math.abs(nearestImage(middle[axis] - (low + high) / 2, periods[axis]));
        return offset < (reach || PLANE_MARGIN * (high - low)) + (high - low) / 2;
      };
      if (half.every(meets)) return false;
    }
    return this.regions.every(isInside);
  }
}

/** An offset along an axis, by the nearest periodic image. The period is 0 where the axis is open. */
export function nearestImage(offset: number, period: number): number {
  return period > 0 ? offset - period * Math.round(offset / period) : offset;
}

const radiusOf = ({ min, max }: Volume): number => (max[0] - min[0]) / 2;

function offsetIn(
  { min, max }: Volume,
  point: ArrayLike<number>,
  periods: ArrayLike<number>,
  axis: number,
): number {
  return nearestImage(point[axis] - (min[axis] + max[axis]) / 2, periods[axis]);
}

/** How far a point is from the nearer of a box's two faces across an axis; negative outside. */
function depthAlong(box: Volume, point: ArrayLike<number>, periods: ArrayLike<number>, axis: number): number {
  const [low, high] = [box.min[axis], box.max[axis]];
  if (!(periods[axis] > 0)) return Math.min(point[axis] - low, high - point[axis]);
  return high - low >= periods[axis]
    ? Infinity
    : (high - low) / 2 - Math.abs(offsetIn(box, point, periods, axis));
}

function depthIn(
  region: Volume,
  point: ArrayLike<number>,
  periods: ArrayLike<number>,
  ignoredAxis?: number,
): number {
  let [depth, squared] = [Infinity, 0];
  for (let axis = 0; axis < 3; axis++) {
    if (region.isSphere) squared += offsetIn(region, point, periods, axis) ** 2;
    else if (axis !== ignoredAxis) depth = Math.min(depth, depthAlong(region, point, periods, axis));
  }
  return region.isSphere ? radiusOf(region) - Math.sqrt(squared) : depth;
}

/** What sub-samples kept, as in "25% of the darkMatter"; empty if none of these types is one. */
export function describeShares(types: readonly { type: string; coverage: Coverage }[]): string {
  return types
    .filter(({ coverage }) => coverage.share < 1)
    .map(({ type, coverage }) => `${+(100 * coverage.share).toPrecision(3)}% of the ${type}`)
    .join(", ");
}

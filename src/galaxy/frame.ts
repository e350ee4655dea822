import { asNumbers } from "../arrays/numeric-array";
import { checkVector } from "../catalogues/halo-options";
import type { SnapshotMetadata } from "../snapshot/public";
import { usualMeaning } from "../snapshot/quantities";
import { CosmoArray } from "../units/public";
import { Rotation } from "./rotation";

const NOT_PERIODIC = [0, 0, 0];
const boxFrames = new WeakMap<SnapshotMetadata, Frame>();

interface FrameState {
  /** Both origins are along the box's axes. */
  origin: CosmoArray;
  /** A function, as it may come from the members' velocities, which not every use of a galaxy needs. */
  velocityOrigin: () => CosmoArray;
  rotation: Rotation;
  wraps: boolean;
}

/**
 * An immutable map from the box's frame: x' = R wrap(x - origin) and v' = R (v - velocityOrigin).
 * Fields are always made from the stored values in one step, so when one is loaded makes no difference.
 */
export class Frame {
  private constructor(
    private readonly metadata: SnapshotMetadata,
    private readonly state: FrameState,
  ) {}

  /** The frame of the stored values. */
  static ofBox(metadata: SnapshotMetadata): Frame {
    const known = boxFrames.get(metadata);
    if (known) return known;
    const speed = usualMeaning({ dimensions: [0, 1, -1, 0, 0], scaleExponent: 0 }, metadata);
    const atRest = new CosmoArray(new Float64Array(3), speed);
    const origin = metadata.boxSize.withValues(new Float64Array(3));
    const frame = new Frame(metadata, {
      origin,
      velocityOrigin: () => atRest,
      rotation: Rotation.identity(),
      wraps: false,
    });
    boxFrames.set(metadata, frame);
    return frame;
  }

  get rotation(): Rotation {
    return this.state.rotation;
  }

  /** Whether positions are wrapped about the origin. If not, they are as stored. */
  get wraps(): boolean {
    return this.state.wraps;
  }

  /** The origin, inside the box if that is periodic. */
  get centre(): CosmoArray {
    const { origin } = this.state;
    const sides = this.periods(origin);
    const inside = (x: number, axis: number): number => {
      const remainder = x % sides[axis];
      return remainder < 0 ? (remainder + sides[axis]) % sides[axis] : remainder + 0;
    };
    return origin.withValues(
      Float64Array.from(origin.toArray(), (x, axis) => (sides[axis] ? inside(x, axis) : x)),
    );
  }

  get velocityCentre(): CosmoArray {
    return this.state.velocityOrigin();
  }

  /** The same frame over another snapshot, whose units and epoch may differ. The origin stays comoving. */
  over(metadata: SnapshotMetadata): Frame {
    const box = Frame.ofBox(metadata);
    const origin = this.state.origin.withoutScaleFactor().like(box.state.origin);
    const velocityOrigin = once(() => this.velocityCentre.withoutScaleFactor().like(box.velocityCentre));
    return box.with({ ...this.state, origin, velocityOrigin });
  }

  rotated(rotation: Rotation): Frame {
    return this.with({ rotation: rotation.multiply(this.rotation), wraps: true });
  }

  wrapped(): Frame {
    return this.with({ wraps: true });
  }

  /** Moves the origin by `sign` times a vector along the present axes. */
  moved(caller: string, vector: CosmoArray, sign: 1 | -1): Frame {
    return this.with({
      origin: this.shifted(this.state.origin, checkVector(caller, vector, "Mpc"), sign),
      wraps: true,
    });
  }

  /** The same for the velocity's origin. */
  boosted(caller: string, vector: CosmoArray, sign: 1 | -1): Frame {
    const zero = Frame.ofBox(this.metadata).velocityCentre;
    const change = this.shifted(zero, checkVector(caller, vector, "km/s"), sign);
    const before = this.state.velocityOrigin;
    // Asking now keeps a long run of boosts from becoming a long chain of functions.
    const velocityOrigin = before().add(change);
    return this.with({ velocityOrigin: () => velocityOrigin });
  }

  /** Sets the velocity's origin to what `find` gives, when that is first needed. */
  movingWith(find: () => CosmoArray): Frame {
    return this.with({ velocityOrigin: once(() => find().like(this.velocityCentre)) });
  }

  positions(stored: CosmoArray): CosmoArray {
    if (!this.wraps) return stored;
    return this.transform(stored, this.state.origin, this.periods(stored));
  }

  velocities(stored: CosmoArray): CosmoArray {
    return this.transform(stored, this.velocityCentre, NOT_PERIODIC);
  }

  private with(changes: Partial<FrameState>): Frame {
    return new Frame(this.metadata, { ...this.state, ...changes });
  }

  private shifted(origin: CosmoArray, vector: CosmoArray, sign: 1 | -1): CosmoArray {
    const change = this.rotation.inverse().apply(vector.like(origin).values);
    return origin.withValues(Float64Array.from(origin.toArray(), (x, axis) => x + sign * change[axis]));
  }

  private periods(positions: CosmoArray): ArrayLike<number> {
    return this.metadata.periodic ? this.metadata.boxSize.like(positions).values : NOT_PERIODIC;
  }

  private transform(stored: CosmoArray, origin: CosmoArray, periods: ArrayLike<number>): CosmoArray {
    const offsets = new Float64Array(asNumbers(stored.values));
    const centre = origin.like(stored).values;
    for (let axis = 0; axis < 3; axis++) offsetAxis(offsets, axis, centre[axis], periods[axis]);
    return stored.withValues(this.rotation.magnitude() === 0 ? offsets : this.rotation.apply(offsets));
  }
}

/** Subtracts `centre` from one component of each row, and wraps it into [-period / 2, period / 2). */
function offsetAxis(rows: Float64Array, axis: number, centre: number, period: number): void {
  const half = period > 0 ? period / 2 : Number.POSITIVE_INFINITY;
  for (let i = axis; i < rows.length; i += 3) {
    let offset = rows[i] - centre;
    if (period > 0 && (offset >= half || offset < -half)) {
      // The remainder is exact, so rounding cannot leave a value outside the interval.
      offset %= period;
      if (offset >= half) offset -= period;
      else if (offset < -half) offset += period;
    }
    rows[i] = offset;
  }
}

function once<T>(make: () => T): () => T {
  let pending: (() => T) | undefined = make;
  let made: T;
  return () => {
    if (pending) [made, pending] = [pending(), undefined];
    return made;
  };
}

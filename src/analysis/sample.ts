import { scaled } from "../arrays/numeric-array";
import { nearestImage } from "../snapshot/coverage";
import { checkChoice, checkFlag } from "../support/options";
import type { CosmoArray } from "../units/public";
import { Completeness } from "./completeness";
import type { FieldChoice, Population } from "./particles";

/** An axis of the particles' frame. */
export type Axis = "x" | "y" | "z";

/** Where a measurement is taken from. */
export interface CentreOptions {
  /** By default a galaxy's origin. A snapshot's particles need one, and wrap around the box about it. */
  centre?: CosmoArray;
}

/** Which particles a measurement uses. */
export interface ApertureOptions extends CentreOptions {
  /** Use only the particles within this distance of the centre. */
  radius?: CosmoArray;
}

/** Whether distances are measured in space or on the sky. */
export interface ProjectionOptions {
  /** Measure distances in the plane across `axis`. False by default, unless `axis` is given. */
  projected?: boolean;
  /** The line of sight. By default "z". */
  axis?: Axis;
}

export const AXES: readonly Axis[] = ["x", "y", "z"];
export const APERTURE_OPTIONS: readonly string[] = ["centre", "radius"];

/** The column along the line of sight, if distances are projected. */
export function lineOfSight(caller: string, { projected, axis }: ProjectionOptions): number | undefined {
  if (checkFlag(`${caller}: projected`, projected, axis !== undefined)) {
    return AXES.indexOf(checkChoice(`${caller}: axis`, axis ?? "z", AXES));
  }
  if (axis !== undefined) throw new TypeError(`${caller}: an axis has no meaning with projected: false.`);
  return undefined;
}

/** Each particle's position relative to `centre`, by the nearest image in a periodic box. */
export function offsetsFrom(
  { caller, coordinates, period, box }: Population,
  centre: readonly number[],
): Float64Array {
  const positions = scaled(coordinates.values, 1);
  const offsets = new Float64Array(positions.length);
  for (let axis = 0; axis < 3; axis++) {
    const [origin, side] = [centre[axis], period?.[axis] ?? 0];
    for (let i = axis; i < offsets.length; i += 3) {
      const offset = positions[i] - origin;
      if (!Number.isFinite(offset))
        throw new RangeError(`${caller}: particle ${(i - axis) / 3} is at no finite position.`);
      offsets[i] = nearestImage(offset, side);
    }
  }
  if (box && centre.some((x) => x !== 0)) wrapAlongBox(offsets, box);
  return offsets;
}

/** A galaxy's particles are wrapped about its origin. About another point, some have a nearer image. */
function wrapAlongBox(offsets: Float64Array, { sides, rotation }: NonNullable<Population["box"]>): void {
  for (const [axis, side] of sides.entries()) {
    const [x, y, z] = rotation.apply([0, 1, 2].map((other) => +(other === axis)));
    for (let i = 0; side > 0 && i < offsets.length; i += 3) {
      const shift = side * Math.round((offsets[i] * x + offsets[i + 1] * y + offsets[i + 2] * z) / side);
      if (shift === 0) continue;
      offsets[i] -= shift * x;
      offsets[i + 1] -= shift * y;
      offsets[i + 2] -= shift * z;
    }
  }
}

/** The particles inside an aperture, as seen from its centre. */
export class Sample {
  /** In the terms of `population.length`, as are the offsets and radii. */
  readonly centre: readonly number[];
  readonly offsets: Float64Array;
  readonly radii: Float64Array;
  readonly completeness: Completeness;
  private readonly rows: Uint32Array | undefined;

  constructor(
    readonly population: Population,
    { centre, radius, ...projection }: ApertureOptions & ProjectionOptions,
  ) {
    this.centre = population.centre(centre);
    this.completeness = new Completeness(population);
    const sight = lineOfSight(population.caller, projection);
    const offsets = offsetsFrom(population, this.centre);
    const [a, b, c] = [0, 1, 2].map((axis) => (axis === sight ? 0 : 1));
    const radii = new Float64Array(population.count);
    for (let i = 0; i < radii.length; i++) {
      radii[i] = Math.sqrt(
        a * offsets[3 * i] ** 2 + b * offsets[3 * i + 1] ** 2 + c * offsets[3 * i + 2] ** 2,
      );
    }
    const distances = population.length.withValues(radii, [radii.length]);
    if (radius !== undefined) {
      const [limit] = population.lengths("radius", radius);
      this.completeness.warnIfBeyond("the aperture", this.centre, limit, sight);
      this.rows = distances.le(radius).indices();
    }
    this.offsets = this.inside(population.coordinates.withValues(offsets)).values;
    this.radii = this.inside(distances).values;
  }

  /** The rows of a field of the whole population that are in the aperture. */
  inside(field: CosmoArray): CosmoArray<Float64Array> {
    const chosen = this.rows ? field.select(this.rows) : field;
    return chosen.withValues(scaled(chosen.values, 1));
  }

  /** The row in the whole population of one of those in the aperture. */
  rowOf(position: number): number {
    return this.rows?.[position] ?? position;
  }

  /** The masses in the aperture, or the weights that the user chose. */
  weights(choice?: FieldChoice | null): CosmoArray<Float64Array> {
    const weights = this.inside(this.population.weights(choice));
    const bad = weights.values.find((weight) => !(weight >= 0 && weight < Infinity));
    if (bad === undefined) return weights;
    throw new RangeError(
      `${this.population.caller}: masses and weights must be finite and not negative; one is ${bad}.`,
    );
  }

  /** A number or numbers in the terms of the coordinates, as a quantity. */
  asLength(value: number | ArrayLike<number>): CosmoArray<Float64Array> {
    return withUnitOf(this.population.length, value);
  }
}

/** A scalar or a list with the unit and frame of `like`. */
export function withUnitOf(like: CosmoArray, value: number | ArrayLike<number>): CosmoArray<Float64Array> {
  if (typeof value === "number") return like.withValues(Float64Array.of(value), []);
  return like.withValues(Float64Array.from(value), [value.length]);
}

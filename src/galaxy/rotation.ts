import { inspect } from "node:util";
import { asNumbers } from "../arrays/numeric-array";
import { checkOptions, describeValue, wrongType } from "../support/options";
import { CosmoArray } from "../units/public";
import type { Matrix3, Quaternion, Vector3 } from "./quaternion";
import * as quaternions from "./quaternion";

/** The unit of the angles that a `Rotation` takes or gives. */
export interface AngleOptions {
  /** Degrees instead of radians. */
  degrees?: boolean;
}

/** The order of a quaternion's components. */
export interface QuaternionOptions {
  /** w, x, y, z instead of x, y, z, w. */
  scalarFirst?: boolean;
}

/** How far a matrix may be from orthogonal: enough for one typed to three decimals. */
const ORTHOGONALITY_TOLERANCE = 5e-3;

/** An active rotation in three dimensions, in SciPy's forms: +90 degrees about z takes +x to +y. Immutable. */
export class Rotation {
  private readonly quaternion: Quaternion;

  private constructor(quaternion: Quaternion) {
    this.quaternion = quaternions.normalise(quaternion);
  }

  /** The rotation that changes nothing. */
  static identity(): Rotation {
    return new Rotation([0, 0, 0, 1]);
  }

  /** A right-handed turn about the vector, by an angle equal to its length. */
  static fromRotationVector(vector: ArrayLike<number> | CosmoArray, options?: AngleOptions): Rotation {
    const caller = "Rotation.fromRotationVector";
    return new Rotation(quaternions.fromRotationVector(inRadians(caller, vector, 3, options) as Vector3));
  }

  /** From three rows of three, or nine numbers row by row. Refuses a reflection, a scaling or a shear. */
  static fromMatrix(matrix: ArrayLike<ArrayLike<number>> | ArrayLike<number>): Rotation {
    const caller = "Rotation.fromMatrix";
    const nested = matrix?.length === 3 && typeof matrix[0] === "object";
    const flat = nested
      ? [0, 1, 2].flatMap((row) => finiteNumbers(`${caller}, row ${row}`, matrix[row], 3))
      : finiteNumbers(caller, matrix, 9);
    const rows = [flat.slice(0, 3), flat.slice(3, 6), flat.slice(6)] as Matrix3;
    const errors = rows.flatMap((a, i) => rows.map((b, j) => Math.abs(quaternions.dot(a, b) - +(i === j))));
    if (Math.max(...errors) > ORTHOGONALITY_TOLERANCE) {
      throw new RangeError(`${caller}: the rows must be perpendicular unit vectors; these scale or shear.`);
    }
    if (quaternions.dot(rows[0], quaternions.cross(rows[1], rows[2])) < 0) {
      throw new RangeError(`${caller}: the determinant is -1, so this is a reflection. Negate one row.`);
    }
    return new Rotation(quaternions.fromMatrix(rows));
  }

  /** From x, y, z, w, of any length but zero. */
  static fromQuaternion(quaternion: ArrayLike<number>, options?: QuaternionOptions): Rotation {
    const caller = "Rotation.fromQuaternion";
    checkOptions(caller, options, ["scalarFirst"]);
    const [a, b, c, d] = finiteNumbers(caller, quaternion, 4);
    if (Math.hypot(a, b, c, d) === 0) throw new RangeError(`${caller}: the quaternion has zero length.`);
    return new Rotation(options?.scalarFirst ? [b, c, d, a] : [a, b, c, d]);
  }

  /** Turns about one to three axes in order: fixed axes in lower case ("xyz"), moving axes in upper ("ZXZ"). */
  static fromEuler(
    sequence: string,
    angles: number | ArrayLike<number> | CosmoArray,
    options?: AngleOptions,
  ): Rotation {
    const caller = "Rotation.fromEuler";
    const { axes, intrinsic } = parseSequence(caller, sequence);
    const values = inRadians(caller, typeof angles === "number" ? [angles] : angles, axes.length, options);
    const turns = axes.map((axis, n) => {
      const vector: Vector3 = [0, 0, 0];
      vector[axis] = values[n];
      return quaternions.fromRotationVector(vector);
    });
    return new Rotation((intrinsic ? turns : turns.reverse()).reduce(quaternions.multiply));
  }

  /** The smallest rotation that points the direction `from` along the direction `to`. */
  static between(from: ArrayLike<number> | CosmoArray, to: ArrayLike<number> | CosmoArray): Rotation {
    const [a, b] = [from, to].map((vector) => {
      const values = finiteNumbers(
        "Rotation.between",
        vector instanceof CosmoArray ? vector.toArray() : vector,
        3,
      );
      const norm = Math.hypot(...values);
      if (norm === 0) throw new RangeError("Rotation.between: a vector of zero length has no direction.");
      return values.map((value) => value / norm) as Vector3;
    });
    // Crossing with the sum keeps the axis accurate when the two are nearly opposite.
    let axis = quaternions.cross(a, [a[0] + b[0], a[1] + b[1], a[2] + b[2]]);
    const angle = Math.atan2(Math.hypot(...axis), quaternions.dot(a, b));
    if (Math.hypot(...axis) < 1e-15)
      axis = quaternions.cross(a, Math.abs(a[1]) < 0.9 ? [0, 1, 0] : [1, 0, 0]);
    const scale = angle / Math.hypot(...axis);
    return Rotation.fromRotationVector(axis.map((value) => value * scale));
  }

  /** The rotation that undoes this one. */
  inverse(): Rotation {
    const [x, y, z, w] = this.quaternion;
    return new Rotation([-x, -y, -z, w]);
  }

  /** The matrix product, SciPy's `this * first`: the rotation `first`, and then this one. */
  multiply(first: Rotation): Rotation {
    checkRotation("Rotation.multiply", first);
    return new Rotation(quaternions.multiply(this.quaternion, first.quaternion));
  }

  /** Rotates one vector, or many laid end to end, into a new array. */
  apply(vectors: ArrayLike<number>): Float64Array;
  /** Rotates a vector, or rows of them, keeping the unit. */
  apply(vectors: CosmoArray): CosmoArray<Float64Array>;
  apply(vectors: ArrayLike<number> | CosmoArray): Float64Array | CosmoArray<Float64Array> {
    if (vectors instanceof CosmoArray) {
      if (vectors.shape.at(-1) === 3) return vectors.withValues(this.apply(asNumbers(vectors.values)));
      throw new RangeError(
        `Rotation.apply: expected rows of three, received shape [${vectors.shape.join(", ")}].`,
      );
    }
    if (vectors?.length % 3 !== 0 || (vectors.length > 0 && typeof vectors[0] !== "number")) {
      throw wrongType("Rotation.apply", "x, y, z, x, y, z, ...", vectors);
    }
    const [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = this.asMatrix();
    const rotated = new Float64Array(vectors.length);
    for (let i = 0; i < rotated.length; i += 3) {
      const x = vectors[i];
      const y = vectors[i + 1];
      const z = vectors[i + 2];
      rotated[i] = xx * x + xy * y + xz * z;
      rotated[i + 1] = yx * x + yy * y + yz * z;
      rotated[i + 2] = zx * x + zy * y + zz * z;
    }
    return rotated;
  }

  /** The angle turned through, from 0 to pi. */
  magnitude(options?: AngleOptions): number {
    const [x, y, z, w] = this.quaternion;
    return (2 * Math.atan2(Math.hypot(x, y, z), Math.abs(w))) / radiansPerUnit("Rotation.magnitude", options);
  }

  /** The matrix that multiplies column vectors, as three rows. */
  asMatrix(): Matrix3 {
    return quaternions.toMatrix(this.quaternion);
  }

  /** The unit quaternion x, y, z, w, with w at least 0. */
  asQuaternion(options?: QuaternionOptions): Quaternion {
    checkOptions("Rotation.asQuaternion", options, ["scalarFirst"]);
    const [x, y, z, w] = this.quaternion.map((value) => (this.quaternion[3] < 0 ? 0 - value : value));
    return options?.scalarFirst ? [w, x, y, z] : [x, y, z, w];
  }

  /** The axis, scaled by the angle. */
  asRotationVector(options?: AngleOptions): Vector3 {
    const [x, y, z] = this.asQuaternion();
    const scale = this.magnitude(options) / (Math.hypot(x, y, z) || 1);
    return [x * scale, y * scale, z * scale];
  }

  /** The angles that `fromEuler` takes for three axes. At a gimbal lock the third is 0. */
  asEuler(sequence: string, options?: AngleOptions): Vector3 {
    const caller = "Rotation.asEuler";
    const scale = radiansPerUnit(caller, options);
    const { axes, intrinsic } = parseSequence(caller, sequence);
    if (axes.length !== 3) throw new RangeError(`${caller}: expected three axes, received "${sequence}".`);
    return quaternions.toEuler(this.quaternion, axes, intrinsic).map((angle) => angle / scale) as Vector3;
  }

  /** The angle and the axis, in words. */
  toString(): string {
    const degrees = this.magnitude({ degrees: true });
    if (degrees === 0) return "Rotation (none)";
    const axis = this.asRotationVector({ degrees: true }).map((value) => +(value / degrees).toFixed(4));
    return `Rotation of ${+degrees.toPrecision(6)} degrees about (${axis.join(", ")})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

/** Refuses anything but a `Rotation`. */
export function checkRotation(caller: string, rotation: unknown): void {
  if (rotation instanceof Rotation) return;
  const remedy = "Make one with Rotation.fromMatrix, fromRotationVector, fromEuler or fromQuaternion.";
  throw wrongType(caller, "a Rotation", rotation, remedy);
}

function radiansPerUnit(caller: string, options: AngleOptions | undefined): number {
  checkOptions(caller, options, ["degrees"]);
  return options?.degrees ? Math.PI / 180 : 1;
}

function inRadians(
  caller: string,
  angles: unknown,
  count: number,
  options: AngleOptions | undefined,
): number[] {
  const scale = radiansPerUnit(caller, options);
  if (!(angles instanceof CosmoArray))
    return finiteNumbers(caller, angles, count).map((angle) => angle * scale);
  if (options?.degrees) throw new TypeError(`${caller}: a quantity has its own unit. Leave out { degrees }.`);
  return finiteNumbers(caller, angles.to("rad").values, count);
}

function finiteNumbers(caller: string, values: unknown, count: number): number[] {
  const isList = Array.isArray(values) || ArrayBuffer.isView(values);
  const list = isList ? Array.from(values as ArrayLike<unknown>) : [];
  if (list.length !== count) {
    throw wrongType(caller, `a list of ${count} numbers`, values);
  }
  const bad = list.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0)
    throw new RangeError(`${caller}: expected finite numbers, found ${describeValue(list[bad])}.`);
  return list as number[];
}

function parseSequence(caller: string, sequence: string): { axes: number[]; intrinsic: boolean } {
  if (typeof sequence !== "string" || !/^([xyz]{1,3}|[XYZ]{1,3})$/.test(sequence) || /(.)\1/.test(sequence)) {
    throw new RangeError(
      `${caller}: expected up to three of "xyz" (fixed axes) or of "XYZ" (moving axes), ` +
        `none twice running; received ${describeValue(sequence)}.`,
    );
  }
  const axes = [...sequence.toLowerCase()].map((letter) => "xyz".indexOf(letter));
  return { axes, intrinsic: sequence !== sequence.toLowerCase() };
}

// The arithmetic behind `Rotation`. Quaternions are [x, y, z, w], of unit length; matrices are row-major.

/** Three cartesian components. */
export type Vector3 = [number, number, number];
/** A 3 x 3 matrix, as its rows. */
export type Matrix3 = [Vector3, Vector3, Vector3];
/** A quaternion with the scalar last: x, y, z, w. */
export type Quaternion = [number, number, number, number];

export function normalise([x, y, z, w]: Quaternion): Quaternion {
  const norm = Math.hypot(x, y, z, w);
  return [x / norm, y / norm, z / norm, w / norm];
}

/** The rotation `b` followed by the rotation `a`. */
export function multiply([ax, ay, az, aw]: Quaternion, [bx, by, bz, bw]: Quaternion): Quaternion {
  return [
    aw * bx + ax * bw + ay * bz - az * by,
    aw * by - ax * bz + ay * bw + az * bx,
    aw * bz + ax * by - ay * bx + az * bw,
    aw * bw - ax * bx - ay * by - az * bz,
  ];
}

export function fromRotationVector([x, y, z]: Vector3): Quaternion {
  const angle = Math.hypot(x, y, z);
  const scale = angle === 0 ? 0.5 : Math.sin(angle / 2) / angle;
  return [x * scale, y * scale, z * scale, Math.cos(angle / 2)];
}

export function toMatrix([x, y, z, w]: Quaternion): Matrix3 {
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
    [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
    [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
  ];
}

/** The quaternion of the rotation nearest to `m`, which must be close to one. */
export function fromMatrix(m: Matrix3): Quaternion {
  // For a true rotation this is 4 q q^T; otherwise its leading eigenvector is the best fit (Bar-Itzhack 2000).
  const [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = m;
  const outer: Quaternion[] = [
    [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
    [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
    [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
    [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
  ];
  const diagonal = outer.map((row, i) => row[i]);
  let q = normalise(outer[diagonal.indexOf(Math.max(...diagonal))]);
  for (let step = 0; step < 8; step++) {
    const previous = q;
    q = normalise(outer.map((row) => dot(row, previous)) as Quaternion);
  }
  return q;
}

export function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, value, i) => sum + value * b[i], 0);
}

export function cross([ax, ay, az]: Vector3, [bx, by, bz]: Vector3): Vector3 {
  return [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
}

/**
 * Angles about three axes (0, 1 or 2 each), by the method of Bernardes and Viollet (2022).
 * At a gimbal lock the last angle is 0.
 */
export function toEuler(q: Quaternion, axes: readonly number[], intrinsic: boolean): Vector3 {
  const [i, j, last] = intrinsic ? [...axes].reverse() : axes;
  const repeats = i === last;
  const k = 3 - i - j;
  const parity = ((i - j) * (j - k) * (k - i)) / 2;
  const [a, b, c, d] = repeats
    ? [q[3], q[i], q[j], q[k] * parity]
    : [q[3] - q[j], q[i] + q[k] * parity, q[j] + q[3], q[k] * parity - q[i]];
  let middle = 2 * Math.atan2(Math.hypot(c, d), Math.hypot(a, b));
  const halfSum = Math.atan2(b, a);
  const halfDifference = Math.atan2(d, c);
  let [first, third] = [halfSum - halfDifference, halfSum + halfDifference];
  if (middle < 1e-7) [first, third] = intrinsic ? [0, 2 * halfSum] : [2 * halfSum, 0];
  if (Math.PI - middle < 1e-7)
    [first, third] = intrinsic ? [0, 2 * halfDifference] : [-2 * halfDifference, 0];
  if (!repeats) [middle, third] = [middle - Math.PI / 2, third * parity];
  const angles = intrinsic ? [third, middle, first] : [first, middle, third];
  return angles.map((angle) => Math.atan2(Math.sin(angle), Math.cos(angle))) as Vector3;
}

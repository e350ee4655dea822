import type { Vector3 } from "../galaxy/public";

/** A principal direction of a symmetric matrix. */
export interface Eigenpair {
  value: number;
  vector: Vector3;
}

const PLANES = [
  [0, 1],
  [0, 2],
  [1, 2],
];
// Jacobi's method converges quadratically: five sweeps are usually exact.
const SWEEPS = 12;

/** The eigenvalues of a symmetric 3 x 3 matrix, largest first, with a right-handed set of unit eigenvectors. */
export function symmetricEigen(matrix: ArrayLike<number>): Eigenpair[] {
  const a = Array.from(matrix);
  const v = [1, 0, 0, 0, 1, 0, 0, 0, 1];
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const [p, q] of PLANES) {
      if (a[3 * p + q] === 0) continue;
      const angle = Math.atan((2 * a[3 * p + q]) / (a[4 * p] - a[4 * q])) / 2;
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const turn = (m: number[], i: number, j: number): void => {
        [m[i], m[j]] = [cos * m[i] + sin * m[j], cos * m[j] - sin * m[i]];
      };
      for (let k = 0; k < 3; k++) for (const m of [a, v]) turn(m, 3 * p + k, 3 * q + k);
      for (let k = 0; k < 3; k++) turn(a, 3 * k + p, 3 * k + q);
      a[3 * p + q] = a[3 * q + p] = 0;
    }
  }
  const order = [0, 1, 2].sort((i, j) => a[4 * j] - a[4 * i]);
  const isMirrored = (order[0] + 1) % 3 !== order[1];
  return order.map((row, rank) => {
    const sign = isMirrored && rank === 2 ? -1 : 1;
    return { value: a[4 * row], vector: [sign * v[3 * row], sign * v[3 * row + 1], sign * v[3 * row + 2]] };
  });
}

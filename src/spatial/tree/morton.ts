// Morton cells, as native/common/z_order.hpp defines them. A float32 has the same bits as the float64 that
// holds it, so one version serves both.
import type { Points } from "../types";

const SIGN_BIT = 1024;
const scratch = new DataView(new ArrayBuffer(16));

/** The power of two of the highest bit in which two coordinates differ; -Infinity if they are equal. */
function differingBit(a: number, b: number): number {
  if (a === b) return -Infinity;
  if (a < 0 !== b < 0) return SIGN_BIT;
  scratch.setFloat64(0, Math.abs(a));
  scratch.setFloat64(8, Math.abs(b));
  const [highA, highB] = [scratch.getUint32(0), scratch.getUint32(8)];
  const exponent = Math.max(highA >>> 20, highB >>> 20, 1) - 1023;
  const highest =
    highA === highB
      ? 31 - Math.clz32(scratch.getUint32(4) ^ scratch.getUint32(12))
      : 63 - Math.clz32(highA ^ highB);
  return exponent - 52 + Math.min(highest, 52);
}

/** The smallest cell that holds row `i` of `a` and row `j` of `b` has volume 2^level. */
export function mortonLevel(a: Points, i: number, b: Points, j: number, dim: number): number {
  let level = -Infinity;
  for (let axis = 0; axis < dim; axis++) {
    level = Math.max(level, dim * (differingBit(a[i * dim + axis], b[j * dim + axis]) + 1) - axis);
  }
  return level;
}

/** The axis that a cell of this finite level is halved along. */
function decidingAxis(level: number, dim: number): number {
  return dim * Math.ceil(level / dim) - level;
}

export function precedesInZ(a: Points, i: number, b: Points, j: number, dim: number): boolean {
  const level = mortonLevel(a, i, b, j, dim);
  if (level === -Infinity) return false;
  const axis = decidingAxis(level, dim);
  return a[i * dim + axis] < b[j * dim + axis];
}

/** The first of the rows from `begin` up to `end` for which `isPast` holds, given that it then always does. */
export function firstRow(begin: number, end: number, isPast: (row: number) => boolean): number {
  let [low, high] = [begin, end];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

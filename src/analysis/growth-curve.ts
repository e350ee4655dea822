import { endianness } from "node:os";

/** Particles from the centre outwards: each one's radius, and the mass out to and including it. */
export interface GrowthCurve {
  radii: Float64Array;
  enclosed: Float64Array;
}

const LOW_WORD = endianness() === "LE" ? 0 : 1;

/**
 * The rows in order of radius. A sort with a callback is several times slower than the built-in one, so each
 * row number rides in the last bits of its radius, and the few radii that this makes equal are then mended.
 */
function outwardOrder(radii: Float64Array): Uint32Array {
  const rowBits = 2 ** (32 - Math.clz32(radii.length)) - 1;
  const keys = radii.slice();
  const words = new Uint32Array(keys.buffer);
  for (let i = 0; i < radii.length; i++) words[2 * i + LOW_WORD] = (words[2 * i + LOW_WORD] & ~rowBits) | i;
  keys.sort();
  const order = new Uint32Array(radii.length);
  for (let i = 0; i < order.length; i++) {
    order[i] = words[2 * i + LOW_WORD] & rowBits;
    words[2 * i + LOW_WORD] &= ~rowBits;
  }
  for (let start = 0, end = 1; start < order.length; start = end++) {
    while (end < order.length && keys[end] === keys[start]) end++;
    if (end - start > 1) order.subarray(start, end).sort((i, j) => radii[i] - radii[j] || i - j);
  }
  return order;
}

export function growthCurve(radii: Float64Array, masses: Float64Array): GrowthCurve {
  const order = outwardOrder(radii);
  const curve = { radii: new Float64Array(order.length), enclosed: new Float64Array(order.length) };
  for (let i = 0, total = 0; i < order.length; i++) {
    total += masses[order[i]];
    curve.radii[i] = radii[order[i]];
    curve.enclosed[i] = total;
  }
  return curve;
}

/** Where a curve starts once the central particle, whose radius is only rounding error, is passed over. */
export function firstOffCentre({ radii }: GrowthCurve): number {
  let first = 1;
  while (first < radii.length && radii[first] === 0) first++;
  return first;
}

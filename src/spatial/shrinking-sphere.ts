// Centres of weighted points in open space, three coordinates a point.

/** The weighted mean of the first `count` points. */
export function meanOffset(offsets: Float64Array, masses: Float64Array, count: number): number[] {
  let [x, y, z, total] = [0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    x += masses[i] * offsets[3 * i];
    y += masses[i] * offsets[3 * i + 1];
    z += masses[i] * offsets[3 * i + 2];
    total += masses[i];
  }
  return [x / total, y / total, z / total];
}

/** The centre of the densest part: a sphere shrinks about the mean of what it holds. It overwrites both arrays. */
export function shrinkSphere(
  offsets: Float64Array,
  masses: Float64Array,
  options: { shrinkFactor?: number; minParticles?: number } = {},
): number[] {
  let count = masses.length;
  const { shrinkFactor = 0.95, minParticles = Math.min(1000, Math.max(10, Math.ceil(count / 100))) } =
    options;
  let centre = meanOffset(offsets, masses, count);
  const squaredDistance = (i: number): number =>
    (offsets[3 * i] - centre[0]) ** 2 +
    (offsets[3 * i + 1] - centre[1]) ** 2 +
    (offsets[3 * i + 2] - centre[2]) ** 2;
  let limit = 0;
  for (let i = 0; i < count; i++) limit = Math.max(limit, squaredDistance(i));
  // The floor ends the search among coincident particles.
  for (const floor = limit * 1e-30; limit > floor; ) {
    limit *= shrinkFactor ** 2;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      if (squaredDistance(i) > limit) continue;
      for (let axis = 0; axis < 3; axis++) offsets[3 * kept + axis] = offsets[3 * i + axis];
      masses[kept++] = masses[i];
    }
    const next = meanOffset(offsets, masses, kept);
    if (kept < minParticles || Number.isNaN(next[0])) break;
    [centre, count] = [next, kept];
  }
  return centre;
}

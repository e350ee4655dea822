// SOAP's formulae on plain numbers, in any one system of units. The functions of particles and the subhalo
// finder each find their own place on a growth curve, and take the value from here.

/** Two neighbours on a growth curve: each one's radius, and the mass out to and including it. */
export type CurveStep = readonly [
  innerRadius: number,
  innerMass: number,
  outerRadius: number,
  outerMass: number,
];

export const sphereVolume = (radius: number): number => ((4 * Math.PI) / 3) * radius * radius * radius;

/** The radius that holds a mass, which is linear in radius between particles. */
export function radiusEnclosing(
  [innerRadius, innerMass, outerRadius, outerMass]: CurveStep,
  mass: number,
): number {
  return innerRadius + ((mass - innerMass) / (outerMass - innerMass)) * (outerRadius - innerRadius);
}

/** The radius in a step at which the mean density falls to `density`. A step from the centre starts at (0, 0). */
export function radiusAtDensity(
  [innerRadius, innerMass, outerRadius, outerMass]: CurveStep,
  density: number,
): number {
  if (innerRadius === 0) return Math.sqrt(outerMass / (outerRadius * sphereVolume(1) * density));
  const slope = (outerMass - innerMass) / (outerRadius - innerRadius);
  let [inner, outer] = [innerRadius, outerRadius];
  for (let step = 0; step < 60; step++) {
    const r = (inner + outer) / 2;
    if (innerMass + slope * (r - innerRadius) > density * sphereVolume(r)) inner = r;
    else outer = r;
  }
  return outer;
}

/** Bullock's spin parameter, from |L| / (M V R) inside the radius R of the peak circular velocity V. */
export const bullockSpin = (specificMomentum: number): number => specificMomentum / Math.SQRT2;

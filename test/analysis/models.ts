// Haloes with known answers. Radii are evenly spaced quantiles and directions a low-discrepancy sequence, so
// there is almost no sampling noise.
import { CosmoArray } from "../../src/units/public";

/** In kpc (km/s)^2 / Msun. */
export const G = 4.30092e-6;
const SCALE_FACTOR = 0.5;

export interface Model {
  coordinates: CosmoArray;
  masses: CosmoArray;
}

/** Comoving values at a = 0.5; rows make a table. */
export function comoving(values: number[] | number[][], unit: string, scaleExponent: number): CosmoArray {
  const shape = Array.isArray(values[0]) ? [values.length, 3] : undefined;
  return new CosmoArray(Float64Array.from(values.flat()), {
    unit,
    shape,
    comoving: true,
    scaleFactor: SCALE_FACTOR,
    scaleExponent,
  });
}

/** Equal masses, with positions given in physical kpc and stored in comoving Mpc. */
export function particlesAt(points: number[][], totalMass = 1): Model {
  return {
    coordinates: comoving(
      points.flat().map((x) => x / 1000 / SCALE_FACTOR),
      "Mpc",
      1,
    ).reshape([points.length, 3]),
    masses: comoving(
      points.map(() => totalMass / 1e10 / points.length),
      "1e10*Msun",
      0,
    ),
  };
}

/** `radiusOf` gives the radius that holds a share of the mass. */
function spherical(count: number, radiusOf: (share: number) => number): number[][] {
  return Array.from({ length: count }, (_, i) => {
    const r = radiusOf((i + 0.5) / count);
    const [z, phi] = [2 * ((i * 0.7548776662466927) % 1) - 1, 2 * Math.PI * ((i * 0.5698402909980532) % 1)];
    const rho = Math.sqrt(1 - z * z);
    return [r * rho * Math.cos(phi), r * rho * Math.sin(phi), r * z];
  });
}

export const hernquist = (count: number, scale: number): number[][] =>
  spherical(count, (share) => (scale * Math.sqrt(share)) / (1 - Math.sqrt(share)));

export const plummer = (count: number, scale: number): number[][] =>
  spherical(count, (share) => scale / Math.sqrt(share ** (-2 / 3) - 1));

export const ball = (count: number, radius: number): number[][] =>
  spherical(count, (share) => radius * Math.cbrt(share));

export const physical = (array: CosmoArray, unit: string): number[] => array.toPhysical().to(unit).toArray();

/** The largest relative difference between two lists. */
export const worstError = (found: ArrayLike<number>, wanted: readonly number[]): number =>
  found.length === wanted.length
    ? Math.max(...wanted.map((value, i) => Math.abs(found[i] / value - 1)))
    : Infinity;

import { CosmoArray } from "./cosmo-array";

const constant = (value: number, unit: string): CosmoArray<Float64Array> =>
  new CosmoArray(Float64Array.of(value), { unit, shape: [] });

/** Physical constants (CODATA 2018, as in SWIFT). None scales with the expansion. */
export const constants: {
  readonly G: CosmoArray<Float64Array>;
  readonly speedOfLight: CosmoArray<Float64Array>;
  readonly boltzmann: CosmoArray<Float64Array>;
  readonly protonMass: CosmoArray<Float64Array>;
} = Object.freeze({
  G: constant(6.6743e-8, "cm**3/(g*s**2)"),
  speedOfLight: constant(2.99792458e10, "cm/s"),
  boltzmann: constant(1.380649e-16, "erg/K"),
  protonMass: constant(1.67262192369e-24, "g"),
});

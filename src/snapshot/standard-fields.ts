import type { ParticleType } from "./particle-types";
import { type FieldMeaning, PURE_NUMBER } from "./quantities";

/** What a field is taken to be when its dataset does not say, as in initial conditions, or is absent. */
export interface StandardField extends FieldMeaning {
  type: "float32" | "float64" | "int64" | "uint64";
  width?: number;
  /** Its names in initial conditions and old snapshots. */
  olderNames?: readonly string[];
}

/** The support radius of the Wendland C2 kernel over its smoothing length, in SWIFT's convention. */
export const KERNEL_GAMMA: number = 1.936492;

const PURE = [0, 0, 0, 0, 0];
const MASS = [1, 0, 0, 0, 0];
const LENGTH = [0, 1, 0, 0, 0];
const SPECIFIC_ENERGY = [0, 2, -2, 0, 0];

const float = (dimensions: number[], scaleExponent: number, ...olderNames: string[]): StandardField => ({
  dimensions,
  scaleExponent,
  type: "float32",
  olderNames,
});

export const STANDARD_FIELDS: ReadonlyMap<string, StandardField> = new Map<string, StandardField>([
  ["Coordinates", { ...float(LENGTH, 1), type: "float64", width: 3 }],
  ["Velocities", { ...float([0, 1, -1, 0, 0], 0, "Velocity"), width: 3 }],
  ["Masses", float(MASS, 0, "Mass")],
  ["ParticleIDs", { ...float(PURE, 0), type: "uint64" }],
  ["FOFGroupIDs", { ...float(PURE, 0, "GroupIDs"), type: "int64" }],
  ["Potentials", float(SPECIFIC_ENERGY, -1, "Potential")],
  ["Softenings", float(LENGTH, 1)],
  ["SmoothingLengths", float(LENGTH, 1, "SmoothingLength")],
  ["Densities", float([1, -3, 0, 0, 0], -3, "Density")],
  // These two exponents hold for an adiabatic index of 5/3.
  ["InternalEnergies", float(SPECIFIC_ENERGY, -2, "InternalEnergy")],
  ["Pressures", float([1, -1, -2, 0, 0], -5, "Pressure")],
  ["Temperatures", float([0, 0, 0, 0, 1], 0, "Temperature")],
  ["StarFormationRates", float([1, 0, -1, 0, 0], 0, "SFR")],
  ["MetalMassFractions", float(PURE, 0, "Metallicity")],
  ["ElementMassFractions", { ...float(PURE, 0, "ElementAbundance"), width: 9 }],
  ["InitialMasses", float(MASS, 0)],
  ["BirthScaleFactors", float(PURE, 0)],
  ["DynamicalMasses", float(MASS, 0)],
  ["SubgridMasses", float(MASS, 0)],
  ["AccretionRates", float([1, 0, -1, 0, 0], 0)],
]);

/** The standard field with this name, now or in older files. */
export function standardField(name: string): StandardField | undefined {
  return STANDARD_FIELDS.get(name) ?? [...STANDARD_FIELDS.values()].find((f) => f.olderNames?.includes(name));
}

export function standardMeaning(name: string): FieldMeaning {
  const { dimensions, scaleExponent } = standardField(name) ?? PURE_NUMBER;
  return { dimensions, scaleExponent };
}

/** The standard name of the mass with which a type gravitates. */
export function massFieldName(type: ParticleType): string {
  return type === "blackHoles" ? "DynamicalMasses" : "Masses";
}

/** Which of `stored` is a standard field, in files that use SWIFT's names of today or its older ones. */
export function swiftFieldName(
  type: ParticleType,
  standardName: string,
  stored: { has(name: string): boolean },
): string | undefined {
  const first = standardName === "Masses" ? massFieldName(type) : standardName;
  const names = [first, standardName, ...(STANDARD_FIELDS.get(standardName)?.olderNames ?? [])];
  return names.find((name) => stored.has(name));
}

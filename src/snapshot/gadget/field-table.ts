// The fields of the Gadget family, by their names in its HDF5 files.
import { GAUSS_IN_CGS, inCodeUnits, inFixedUnit, type StoredUnit } from "./conversion";

export const PURE: StoredUnit = inCodeUnits(0, 0, 0);
export const STORED_MASS: StoredUnit = inCodeUnits(1, 0, 0);
export const STORED_LENGTH: StoredUnit = inCodeUnits(0, 1, 0, 1);
export const STORED_TIME: StoredUnit = inCodeUnits(0, 0, 1);
export const PECULIAR_VELOCITY: StoredUnit = inCodeUnits(0, 1, -1);
export const MASS_RATE: StoredUnit = inCodeUnits(1, 0, -1);
export const SOLAR_MASSES_A_YEAR: StoredUnit = inFixedUnit("Msun/yr");
/** AREPO's: the root of the code's unit of pressure. GIZMO's is in gauss, or not, by its build. */
export const MAGNETIC_FIELD: StoredUnit = {
  dimensions: [1, 0, -2, -1, 0],
  a: -2,
  h: 1,
  cgs: (units) => GAUSS_IN_CGS * Math.sqrt(units.unit([1, -1, -2, 0, 0]).cgs),
};

const TABLE: readonly [StoredUnit, string][] = [
  [
    STORED_LENGTH,
    `Coordinates CenterOfMass BirthPos SmoothingLength SmoothingLengths StellarSmoothingLength StellarHsml SubfindHsml
     BH_Hsml BH_AccretionLength Softenings AGS-Softening`,
  ],
  [inCodeUnits(0, 1, -1, 0.5), "Velocities Velocity BirthVel"],
  [PECULIAR_VELOCITY, "SubfindVelDisp GFM_WindDMVelDisp SoundSpeed"],
  [
    STORED_MASS,
    `Masses Mass InitialMass InitialMasses GFM_InitialMass BH_Mass BH_Mass_AlphaDisk BH_HostHaloMass GFM_WindHostHaloMass
     BH_CumMassGrowth_QM BH_CumMassGrowth_RM BH_CumlAccrMass HighResGasMass ElementMasses
     MassFromAGB MassFromSNII MassFromSNIa DynamicalMasses SubgridMasses`,
  ],
  [inCodeUnits(1, -3, 0, -3), "Density Densities SubfindDensity SubfindDMDensity BH_Density"],
  [inCodeUnits(0, 3, 0, 3), "Volume"],
  [inCodeUnits(0, 2, -2), "InternalEnergy InternalEnergies BH_U"],
  [inCodeUnits(0, 2, -2, -1), "Potential Potentials"],
  [SOLAR_MASSES_A_YEAR, "StarFormationRate StarFormationRates"],
  [STORED_TIME, "DelayTime"],
  [MASS_RATE, "BH_Mdot BH_MdotBondi BH_MdotEddington"],
  [inFixedUnit("K"), "Temperature Temperatures MaximumTemperature"],
  [inFixedUnit("erg*cm**3/s"), "GFM_CoolingRate"],
  [inFixedUnit("erg/s/cm**2"), "GFM_AGNRadiation"],
  [
    PURE,
    `ParticleIDs ParticleChildIDsNumber ParticleIDGenerationNumber GroupNumber SubGroupNumber ElectronAbundance
     NeutralHydrogenAbundance Metallicity SmoothedMetallicity MetalMassFractions GFM_Metallicity GFM_Metals
     GFM_MetalsTagged GFM_StellarPhotometrics ElementAbundance SmoothedElementAbundance ElementMassFractions
     Machnumber FractionH2 OnEquationOfState AExpMaximumTemperature BirthScaleFactors ArtificialViscosityParameter
     IronMassFracFromSNIa SmoothedIronMassFracFromSNIa MetalMassFracFromAGB MetalMassFracFromSNII MetalMassFracFromSNIa
     BH_Progs BH_NProgs BH_CumlNumSeeds`,
  ],
];

const USUAL_UNITS = new Map(
  TABLE.flatMap(([unit, names]) => names.split(/\s+/).map((name) => [name, unit] as const)),
);

/** Scale factors in a cosmological run, and times in any other. */
const BIRTH_TIMES = ["StellarFormationTime", "GFM_StellarFormationTime", "BH_FormationTime"];

/** How a field of this name is stored, if the name settles it. */
export function usualUnit(
  name: string,
  run: { format: string; cosmological: boolean },
): StoredUnit | undefined {
  if (BIRTH_TIMES.includes(name)) return run.cosmological ? PURE : STORED_TIME;
  if (name === "MagneticField") return run.format === "arepo" ? MAGNETIC_FIELD : undefined;
  return USUAL_UNITS.get(name);
}

/** The other names of the standard fields. Each is sought under its own name first. */
export const DIALECT_NAMES: Readonly<Partial<Record<string, readonly string[]>>> = {
  Velocities: ["Velocity"],
  Masses: ["Mass"],
  Potentials: ["Potential"],
  Densities: ["Density"],
  InternalEnergies: ["InternalEnergy"],
  Pressures: ["Pressure"],
  Temperatures: ["Temperature"],
  StarFormationRates: ["StarFormationRate"],
  MetalMassFractions: ["GFM_Metallicity", "Metallicity"],
  ElementMassFractions: ["GFM_Metals", "ElementAbundance"],
  InitialMasses: ["GFM_InitialMass", "InitialMass"],
  BirthScaleFactors: ["GFM_StellarFormationTime", "StellarFormationTime"],
  SubgridMasses: ["BH_Mass"],
  AccretionRates: ["BH_Mdot"],
};

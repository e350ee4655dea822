// Subfind's columns carry no unit attributes, so their names must tell.
import { inCodeUnits, type StoredUnit } from "../../snapshot/gadget/conversion";
import {
  MAGNETIC_FIELD,
  MASS_RATE,
  PECULIAR_VELOCITY,
  PURE,
  SOLAR_MASSES_A_YEAR,
  STORED_LENGTH,
  STORED_MASS,
} from "../../snapshot/gadget/field-table";

const SPHERE = "(_(Crit200|Crit500|Mean200|TopHat200))";
const APERTURE = "([iI]n(Half|Max)?Rad)";

/** By what follows "Group" or "Subhalo" in a name. */
const COLUMNS = (
  [
    [`_?(Len|CMFrac)(Type)?${SPHERE}?${APERTURE}?|LenPrevMostBnd|(File)?Offset(Type)?`, PURE],
    ["Nsubs|FirstSub|GrNr|GroupNr|RankInGr|Parent(Rank)?|IDMostbound|Flag|Ascale", PURE],
    ["(Gas|Star)Metal(licity|Fractions)\\w*|StellarPhotometrics", PURE],
    ["Pos|CM|_R_\\w+|HalfmassRad(Type)?|VmaxRad|StellarPhotometricsRad", STORED_LENGTH],
    [
      `_?Mass${APERTURE}?(Type)?${SPHERE}?|_M_\\w+|BHMass|WindMass|GasMassSFR|StellarPhotometricsMassInRad`,
      STORED_MASS,
    ],
    ["Vel|VelDisp|Vmax", PECULIAR_VELOCITY],
    [`SFR${APERTURE}?`, SOLAR_MASSES_A_YEAR],
    ["BHMdot", MASS_RATE],
    ["Bfld(Disk|Halo)", MAGNETIC_FIELD],
    // These three are sums over physical positions and velocities.
    ["Spin", inCodeUnits(0, 2, -1)],
    [`_J(dm|gas|stars)?${SPHERE}?${APERTURE}?`, inCodeUnits(1, 2, -1)],
    [`_?E(kin|pot|thr)${SPHERE}?`, inCodeUnits(1, 2, -2)],
  ] satisfies [string, StoredUnit][]
).map(([pattern, unit]) => ({ pattern: new RegExp(`^(Group|Subhalo)(${pattern})$`), unit }));

/** How a column is stored, if its name is known. */
export function columnUnit(name: string, isGadget4: boolean): StoredUnit | undefined {
  if (name === "GroupVel") return inCodeUnits(0, 1, -1, -1);
  if (isGadget4 && /^Subhalo(HalfmassRad(Type)?|VmaxRad)$/.test(name))
    return { ...STORED_LENGTH, isPhysical: true };
  return COLUMNS.find(({ pattern }) => pattern.test(name))?.unit;
}

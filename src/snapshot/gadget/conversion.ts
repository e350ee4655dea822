// From stored numbers to ours. In the Gadget family, physical cgs = stored x factor x a^p x h^q.
import type { Attributes } from "../../hdf5";
import { Unit } from "../../units/public";
import { type FieldMeaning, PURE_NUMBER } from "../quantities";
import type { UnitSystem } from "../unit-system";
import type { Conventions } from "./conventions";

/** How one quantity is stored. */
export interface StoredUnit {
  /** Exponents of mass, length, time, current and temperature. */
  dimensions: readonly number[];
  /** p. */
  a: number;
  /** q. */
  h: number;
  /** The factor, where it is not that of the code units. */
  cgs?(units: UnitSystem): number;
  /** For a length or the like that is stored physical in a cosmological run. */
  isPhysical?: boolean;
}

/** A quantity in code units. Those of mass, length and time are each per h. */
export function inCodeUnits(mass: number, length: number, time: number, a = 0): StoredUnit {
  return { dimensions: [mass, length, time, 0, 0], a, h: -(mass + length + time) };
}

/** A physical quantity in a unit that does not depend on the code's. */
export function inFixedUnit(text: string): StoredUnit {
  const { dimensions, cgs } = Unit.parse(text);
  return { dimensions, a: 0, h: 0, cgs: () => cgs };
}

/** What a dataset's own attributes say. */
export interface StatedUnit {
  /** 0 for a pure number. */
  cgs: number;
  a: number;
  h: number;
  dimensions?: readonly number[];
}

/** The names of the factor, p and q: in AREPO and GADGET-4, in EAGLE, and in files cut from SWIFT's. */
const ATTRIBUTE_NAMES = [
  ["to_cgs", "a_scaling", "h_scaling"],
  ["CGSConversionFactor", "aexp-scale-exponent", "h-scale-exponent"],
  [
    "Conversion factor to CGS (not including cosmological corrections)",
    "a-scale exponent",
    "h-scale exponent",
  ],
];

/** `units` are needed only for Paicos, which names the code units in a text. */
export function statedUnit(attributes: Attributes, units?: UnitSystem): StatedUnit | undefined {
  for (const names of ATTRIBUTE_NAMES) {
    const [cgs, a, h] = names.map((name) => attributes.number(name));
    if (cgs === undefined || a === undefined || h === undefined) continue;
    if (!(cgs >= 0 && Number.isFinite(cgs + a + h))) return undefined;
    const [mass, length, velocity] = ["mass", "length", "velocity"].map(
      (name) => attributes.number(`${name}_scaling`) ?? 0,
    );
    const isDimensional = mass !== 0 || length !== 0 || velocity !== 0;
    return {
      cgs,
      a,
      h,
      dimensions: isDimensional ? [mass, length + velocity, 0 - velocity, 0, 0] : undefined,
    };
  }
  const text = attributes.text("unit");
  return text !== undefined && units?.known ? paicosUnit(text, units) : undefined;
}

/** Reads Astropy's text, such as "arepo_mass small_h2 / (arepo_length3 small_a3)" or "small_a(1/2) km / s". */
function paicosUnit(text: string, units: UnitSystem): StatedUnit | undefined {
  const named: Partial<Record<string, Unit>> = {
    arepo_mass: units.mass,
    arepo_length: units.length,
    arepo_time: units.time,
    arepo_velocity: units.velocity,
  };
  let [unit, a, h, sign] = [Unit.dimensionless, 0, 0, 1];
  const term = /([A-Za-z_]+)(?:\(?(-?[\d.]+)(?:\/(\d+))?\)?)?|\//g;
  if (/[^\s()1]/.test(text.replace(term, ""))) return undefined;
  for (const [, name, above = 1, below = 1] of text.matchAll(term)) {
    const power = (sign * Number(above)) / Number(below);
    if (name === undefined) sign = -1;
    else if (name === "small_a") a += power;
    else if (name === "small_h") h += power;
    else {
      try {
        unit = unit.mul((named[name] ?? Unit.parse(name)).pow(power));
      } catch {
        return undefined;
      }
    }
  }
  return {
    cgs: unit.isDimensionless ? 0 : unit.cgs,
    a,
    h,
    dimensions: unit.isDimensionless ? undefined : unit.dimensions,
  };
}

/** What stored numbers are multiplied by, and what they then mean. */
export interface Conversion {
  factor: number;
  meaning: FieldMeaning;
  /** Whether nothing says what the numbers are, so that they are left as stored. */
  isUnknown?: boolean;
}

/** A gauss is 0.1 in the g, cm, s and A of a `Unit`, and 1 in the Gaussian cgs of these codes. */
export const GAUSS_IN_CGS = 0.1;

/** The conversion of a quantity, from what its name implies and what its attributes state. Attributes come first. */
export function conversionOf(
  usual: StoredUnit | undefined,
  stated: StatedUnit | undefined,
  run: Conventions,
): Conversion {
  const dimensions = usual?.dimensions ?? stated?.dimensions;
  if (!dimensions) return { factor: 1, meaning: PURE_NUMBER, isUnknown: stated?.cgs !== 0 };
  const isPure = dimensions.every((power) => power === 0);
  const own = stated?.cgs && !isPure ? stated : undefined;
  const [mass, length, time, current] = dimensions;
  // A run without expansion has zeros for p and q in its attributes, whatever the quantity.
  const a = (run.cosmological ? (own?.a ?? usual?.a) : (usual?.a ?? own?.a)) ?? 0;
  const h = run.cosmological ? (own?.h ?? usual?.h ?? 0) : (usual?.h ?? -(mass + length + time));
  // Velocities become peculiar, and lengths and densities comoving, however they were stored.
  const isVelocity = mass === 0 && length === 1 && time === -1;
  const scaleExponent = isVelocity ? 0 : time === 0 && usual ? length : a;
  const meaning = { dimensions, scaleExponent, storedPhysical: usual?.isPhysical };
  if (!run.units.known) return { factor: 1, meaning };
  const base = run.units.unit(dimensions).cgs;
  const cgs = own
    ? own.cgs * GAUSS_IN_CGS ** -current
    : (usual?.cgs?.(run.codeUnits) ?? run.codeUnits.unit(dimensions).cgs);
  const factor = (cgs / base) * run.h ** h * (usual?.isPhysical ? 1 : run.scaleFactor ** (a - scaleExponent));
  return { factor: Math.abs(factor - 1) < 1e-12 ? 1 : factor, meaning };
}

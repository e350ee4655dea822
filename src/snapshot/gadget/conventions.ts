// What a file's numbers are relative to: its epoch, its code units and its h. Snapshots and catalogues share this.
import { FileError } from "../../hdf5";
import { checkFlag, checkPositive, isPlainObject } from "../../support/options";
import { warn } from "../../support/warn";
import { Unit } from "../../units/public";
import type { UnitContext } from "../quantities";
import type { Epoch } from "../swift/header";
import { type AssumedUnits, assumedUnitSystem, UnitSystem } from "../unit-system";
import type { Settings } from "./settings";

/** What a caller can say of a Gadget-family file that does not say it itself. */
export interface ConventionOptions {
  units?: AssumedUnits;
  h?: number;
  cosmological?: boolean;
}

export interface Conventions extends Epoch, UnitContext {
  cosmological: boolean;
  /** Without their h: a stored length of 1 is `codeUnits.length` / h. */
  codeUnits: UnitSystem;
  /** Those in which values are given: `roundedUnits(codeUnits)`. */
  units: UnitSystem;
  /** The run's h; 1 if nothing is to be removed. */
  h: number;
}

/** Tells the user of something that the file left open, and how it was settled. */
export type Notice = (message: string) => void;

export function noticesOf(path: string): Notice {
  return (message) => warn("HALOTREE_ASSUMED", `${path}: ${message}`);
}

export const KPC_IN_CM = 3.085678e21;
const USUAL_MASS_IN_G = 1.989e43;
const USUAL_VELOCITY_IN_CM_PER_S = 1e5;
export const UNITS_OPTION = '{ units: { length: "kpc", mass: "1e10*Msun", velocity: "km/s" } }';

export function codeUnits(
  length: number,
  mass = USUAL_MASS_IN_G,
  velocity = USUAL_VELOCITY_IN_CM_PER_S,
): UnitSystem {
  return new UnitSystem([mass, length, length / velocity, 1, 1]);
}

/** Gadget's 1.989e43 g is 1.0003e10 of our solar masses. Values are given in the round unit that was meant. */
export function roundedUnits(code: UnitSystem): UnitSystem {
  if (!code.known) return code;
  const rounded = (unit: Unit, named: string): number => {
    const size = Unit.parse(named).cgs;
    const round = size * Number(`1e${Math.round(Math.log10(unit.cgs / size))}`);
    const difference = Math.abs(unit.cgs / round - 1);
    // A unit that differs only in its last figures already prints as the round one.
    return difference > 1e-6 && difference < 1e-3 ? round : unit.cgs;
  };
  return codeUnits(rounded(code.length, "pc"), rounded(code.mass, "Msun"), code.velocity.cgs);
}

export function checkConventionOptions(caller: string, { h, cosmological, units }: ConventionOptions): void {
  if (h !== undefined) checkPositive(`${caller}: h`, h);
  checkFlag(`${caller}: cosmological`, cosmological, false);
  if (units !== undefined) givenUnits(units);
}

/** A caller's units. Gadget's lengths and masses are per h whether or not the caller writes that. */
export function givenUnits(units: AssumedUnits): UnitSystem {
  const bare = (text: string): string =>
    typeof text === "string" ? text.replace(/\s*\/\s*h\s*$/, "") : text;
  return assumedUnitSystem(
    isPlainObject(units) ? { ...units, length: bare(units.length), mass: bare(units.mass) } : units,
  );
}

/** Headers of initial conditions are often typed with three or four figures. */
const SAME_EPOCH = 2e-3;

export function readEpoch(
  path: string,
  settings: Settings,
  options: ConventionOptions,
  notice: Notice,
): Epoch {
  const time = settings.header.number("ExpansionFactor") ?? settings.header.number("Time");
  const redshift = settings.header.number("Redshift");
  const mismatch = Math.abs((time ?? Number.NaN) * (1 + (redshift ?? Number.NaN)) - 1);
  const agrees = mismatch < (redshift ? SAME_EPOCH : 1e-6);
  const hasMatter = (settings.number("Omega0", "Omega_Matter", "Omega_m") ?? 0) > 0;

  function isCosmological(): boolean {
    const flag = options.cosmological ?? settings.number("ComovingIntegrationOn");
    if (flag !== undefined) return Boolean(flag);
    if (redshift === undefined) {
      if (!(hasMatter && time !== undefined && time > 0 && time <= 1)) return false;
      notice(
        `it has no Redshift, so its Time of ${time} is taken as the scale factor. If not, pass { cosmological: false }.`,
      );
      return true;
    }
    // A run without expansion writes a redshift of 0 at any time, so z = 0 needs more evidence.
    if (Math.abs(redshift) < 1e-6)
      return (agrees || time === undefined) && hasMatter && (settings.number("BoxSize") ?? 1) > 0;
    if (agrees || time === undefined) return true;
    const problem = `its Time (${time}) is not the scale factor of its Redshift (${redshift})`;
    const remedy =
      "Pass { cosmological: true } to go by the redshift, or { cosmological: false } to go by the time.";
    if (!options.units) throw new FileError(path, `${problem}. ${remedy}`);
    notice(`${problem}; the redshift is used. ${remedy}`);
    return true;
  }

  if (!isCosmological()) return { cosmological: false, scaleFactor: 1, redshift: 0 };
  const goesByRedshift = !time || (!agrees && Boolean(redshift) && !settings.number("ComovingIntegrationOn"));
  const scaleFactor = goesByRedshift ? 1 / (1 + (redshift ?? Number.NaN)) : time;
  if (!(scaleFactor > 0 && Number.isFinite(scaleFactor))) {
    throw new FileError(path, `its scale factor is ${scaleFactor}, not a positive number.`);
  }
  const isExact = redshift !== undefined && (goesByRedshift || mismatch < 1e-6);
  return { cosmological: true, scaleFactor, redshift: isExact ? redshift : 1 / scaleFactor - 1 };
}

/** The file's h; undefined if it has none, or the 0 that initial conditions put for none. */
export function statedH(settings: Settings): number | undefined {
  const h = settings.number("HubbleParam");
  return h !== undefined && h > 0 && Number.isFinite(h) ? h : undefined;
}

/** The code units in a header or its parameters. */
export function statedUnits(path: string, settings: Settings): UnitSystem | undefined {
  const read = (names: readonly string[], factors: readonly number[]): UnitSystem | undefined => {
    if (!names.every((name) => settings.has(name))) return undefined;
    const [length, mass, velocity] = names.map((name, i) => {
      const size = settings.number(name) ?? Number.NaN;
      if (size > 0 && Number.isFinite(size)) return size * factors[i];
      throw new FileError(path, `its ${name} is ${size}, not a positive number.`);
    });
    return codeUnits(length, mass, velocity);
  };
  // GIZMO divides these by h before it writes them.
  const h = statedH(settings) ?? 1;
  return (
    read(["UnitLength_in_cm", "UnitMass_in_g", "UnitVelocity_in_cm_per_s"], [1, 1, 1]) ??
    read(["UnitLength_In_CGS", "UnitMass_In_CGS", "UnitVelocity_In_CGS"], [h, h, 1])
  );
}

/** The units that GIZMO and AREPO have by default, for a cosmological file of theirs that states none. */
export function defaultUnits(notice: Notice): UnitSystem {
  notice(
    "it states no units, so its code's defaults are used: kpc/h (3.085678e21 cm), 1e10 Msun/h (1.989e43 g) and km/s. " +
      "To give others, pass { units }.",
  );
  return codeUnits(KPC_IN_CM);
}

/** The h to remove. `isFreeOfH` is whether the datasets say that their numbers hold none. */
export function chooseH(
  path: string,
  settings: Settings,
  { cosmological, isFreeOfH }: { cosmological: boolean; isFreeOfH: boolean },
  options: ConventionOptions,
  notice: Notice,
): number {
  if (options.h !== undefined) return options.h;
  const h = statedH(settings);
  if (cosmological) {
    if (h !== undefined || isFreeOfH) return h ?? 1;
    const problem =
      "this cosmological file gives no HubbleParam, so h cannot be removed from its lengths and masses";
    throw new FileError(path, `${problem}. Pass it, as in { h: 0.7 }, or { h: 1 } if the numbers hold none.`);
  }
  if (h === undefined || h === 1) return 1;
  const start = `this run has no expansion but has HubbleParam = ${h}.`;
  if (isFreeOfH)
    notice(
      `${start} Its datasets say that they hold no h, so none is removed. To remove it, pass { h: ${h} }.`,
    );
  else notice(`${start} Lengths, masses and times are divided by it. To keep them as stored, pass { h: 1 }.`);
  return isFreeOfH ? 1 : h;
}

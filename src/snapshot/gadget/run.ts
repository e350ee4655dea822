// What a Gadget-family snapshot says of its run: the box, the cosmology and the constants.
import { FileError } from "../../hdf5";
import { Cosmology } from "../cosmology";
import type { RunDescription } from "../reader";
import { meanStoredMass, type SnapshotConventions, type StoredSnapshot } from "./code-units";
import { type ConventionOptions, statedH } from "./conventions";
import { conversionOf } from "./conversion";
import { STORED_TIME } from "./field-table";
import type { Settings } from "./settings";

/** The G, in cgs, that AREPO and GADGET-4 are built with. Linking lengths follow it in their fifth digit. */
const BUILT_IN_G = 6.6738e-8;

type Description = Omit<RunDescription, "isSubset" | "headerCounts" | "softening">;

export function describeRun(
  stored: StoredSnapshot,
  run: SnapshotConventions,
  known: { hasBaryons: boolean } & ConventionOptions,
): Description {
  const { settings, format } = stored;
  const { units, cosmological, scaleFactor, redshift } = run;
  const boxSize = readBox(stored.path, settings).map((side) => side * run.lengthFactor);
  const internalG = settings.number("GravityConstantInternal", "Gravitational_Constant_In_Code_Inits");
  const builtIn = settings.has("GravityConstantInternal") ? BUILT_IN_G : undefined;
  const gravitationalConstant =
    internalG && units.known ? internalG * run.codeUnits.unit([-1, 3, -2, 0, 0]).cgs : builtIn;
  const cosmology = cosmological
    ? readCosmology(stored, run, { ...known, gravitationalConstant })
    : undefined;
  const elapsed = (settings.header.number("Time") ?? 0) * conversionOf(STORED_TIME, undefined, run).factor;
  const age = cosmology && units.known ? cosmology.age().to(units.time).value : Number.NaN;
  return {
    format,
    runName: settings.header.text("SimulationName") ?? settings.header.text("RunLabel") ?? "",
    units,
    boxSize,
    periodic: boxSize.every((side) => side > 0) && isPeriodic(stored, cosmological),
    dimension: settings.config.has("ONEDIMS") ? 1 : settings.config.has("TWODIMS") ? 2 : 3,
    cosmological,
    scaleFactor,
    redshift,
    time: cosmological ? age : elapsed,
    cosmology,
    gravitationalConstant,
    hasBaryons: known.hasBaryons,
  };
}

/** The three sides as stored; zeros if there is no box. */
export function readBox(path: string, settings: Settings): number[] {
  const stated = settings.header.numbers("BoxSize") ?? [settings.number("BoxSize") ?? 0];
  if (!stated.every((side) => side >= 0 && Number.isFinite(side))) {
    throw new FileError(path, `its BoxSize is [${stated.join(", ")}], not a length.`);
  }
  return ["X", "Y", "Z"].map((axis, index) => {
    const stretch =
      settings.configNumber(`LONG_${axis}`) ?? 2 ** -(settings.configNumber(`LONG_${axis}_BITS`) ?? 0);
    return stated.length === 3 ? stated[index] : stated[0] * stretch;
  });
}

function isPeriodic({ settings, types }: StoredSnapshot, cosmological: boolean): boolean {
  const flag = settings.number("PeriodicBoundariesOn");
  if (flag !== undefined) return flag !== 0;
  const isGadget4 = settings.has("SofteningComovingClass0") && !settings.has("GasSoftFactor");
  if (isGadget4 && settings.config.names.length > 0) return settings.config.has("PERIODIC");
  if (cosmological) return true;
  // An isolated run writes whatever BoxSize its parameters had, but does not keep its particles inside it.
  const side = settings.number("BoxSize") ?? 0;
  const isInside = (x: number): boolean => x >= -1e-3 * side && x <= 1.001 * side;
  return types.every((type) => !type.find("Coordinates") || type.sample("Coordinates", 1024).every(isInside));
}

function readCosmology(
  stored: StoredSnapshot,
  run: SnapshotConventions,
  known: { hasBaryons: boolean; gravitationalConstant?: number } & ConventionOptions,
): Cosmology | undefined {
  const { settings, notice } = stored;
  const omegaMatter = settings.number("Omega0", "Omega_Matter", "Omega_m");
  const h = hubbleConstant(settings, run, known.h ?? statedH(settings));
  if (!(omegaMatter && omegaMatter > 0 && Number.isFinite(omegaMatter) && h)) return undefined;
  let omegaLambda = settings.number("OmegaLambda", "Omega_Lambda", "Omega_lambda");
  if (omegaLambda === undefined) {
    omegaLambda = 1 - omegaMatter;
    notice("it has no OmegaLambda, so its universe is taken to be flat.");
  }
  const omegaBaryon =
    settings.number("OmegaBaryon", "Omega_Baryon", "Omega_b") ||
    (known.hasBaryons ? omegaMatter * baryonShare(stored) : 0);
  const parameters = {
    h,
    omegaCdm: omegaMatter - omegaBaryon,
    omegaBaryon,
    omegaLambda,
    omegaRadiation: settings.number("Omega_Radiation", "Omega_r"),
    gravitationalConstant: known.gravitationalConstant,
  };
  return new Cosmology(parameters, run.redshift);
}

/** H0 in 100 km/s/Mpc. GADGET-4 can run without h in its units, and then keeps H0 in `Hubble`. */
function hubbleConstant(
  settings: Settings,
  { codeUnits: units }: SnapshotConventions,
  h: number | undefined,
): number | undefined {
  const rate = settings.number("Hubble");
  if (!rate || !h || !units.known) return h;
  const stated = rate * units.time.pow(-1).factorTo("100*km/s/Mpc");
  return Math.abs(stated - 1) < 1e-4 ? h : h * stated;
}

/** Older headers lack OmegaBaryon. Initial conditions pair each dark-matter particle with one of gas. */
function baryonShare({ types, settings, notice }: StoredSnapshot): number {
  const [gas, darkMatter] = [0, 1].map((number) => types.find((type) => type.number === number));
  const ratio = gas && darkMatter ? meanStoredMass(gas, settings) / meanStoredMass(darkMatter, settings) : 0;
  const share = ratio > 0 && ratio < 1 ? ratio / (1 + ratio) : 0;
  const outcome =
    share > 0
      ? `baryons are taken to be ${share.toPrecision(3)} of the matter, from the masses of its gas and dark-matter particles`
      : "its cosmology counts all matter as dark";
  notice(`it has no OmegaBaryon, so ${outcome}.`);
  return share;
}

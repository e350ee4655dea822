// The units of a snapshot: from its header, its datasets, the caller or, failing those, its mass.
import { UnitSystem } from "../unit-system";
import {
  type ConventionOptions,
  type Conventions,
  chooseH,
  codeUnits,
  defaultUnits,
  givenUnits,
  KPC_IN_CM,
  type Notice,
  readEpoch,
  roundedUnits,
  statedUnits,
  UNITS_OPTION,
} from "./conventions";
import { conversionOf, type StatedUnit, statedUnit } from "./conversion";
import type { Dialect } from "./dialect";
import { STORED_LENGTH, STORED_MASS } from "./field-table";
import type { StoredType } from "./pieces";
import type { Settings } from "./settings";

/** A snapshot's files, before any number in them is converted. */
export interface StoredSnapshot extends Dialect {
  path: string;
  settings: Settings;
  types: readonly StoredType[];
  notice: Notice;
}

export interface SnapshotConventions extends Conventions {
  /** What the header's and the parameters' lengths are multiplied by; 0 if their unit is unknown. */
  lengthFactor: number;
  /** The same for `MassTable`. */
  massFactor: number;
}

/** The critical density in 1e10 Msun/h for each (Mpc/h)^3. */
const CRITICAL_DENSITY = 27.7537;
/** More rows than this of one type are sampled for their mean mass, so that opening stays quick. */
const MOST_MASSES = 2 ** 20;

export function readConventions(stored: StoredSnapshot, options: ConventionOptions): SnapshotConventions {
  const { path, settings, notice } = stored;
  const epoch = readEpoch(path, settings, options, notice);
  const inHeader = statedUnits(path, settings);
  const statedOf = (...names: string[]): StatedUnit | undefined =>
    stored.types
      .flatMap((type) => names.filter((name) => type.find(name)).map((name) => type.dataset(name)))
      .map(({ attributes }) => statedUnit(attributes, inHeader))
      .find((stated) => stated?.cgs);
  const [length, mass, velocity] = [
    statedOf("Coordinates"),
    statedOf("Masses", "Mass"),
    statedOf("Velocities", "Velocity"),
  ];
  const given = options.units && givenUnits(options.units);
  if (!inHeader && length && !mass && !given) {
    notice(
      "it states no unit of mass, so 1e10 Msun/h (1.989e43 g) is used. To give another, pass { units }.",
    );
  }
  const inDatasets =
    length && codeUnits(length.cgs, mass?.cgs ?? given?.mass.cgs, velocity?.cgs ?? given?.velocity.cgs);
  const units = inHeader ?? inDatasets ?? given ?? assumedUnits(stored, epoch.cosmological);
  const h = units.known
    ? chooseH(path, settings, { ...epoch, isFreeOfH: length?.h === 0 }, options, notice)
    : 1;
  const run = { ...epoch, codeUnits: units, units: roundedUnits(units), h };
  // A dataset that was rewritten in another unit says nothing of the header's numbers.
  const inCodeUnit = (stated: StatedUnit | undefined, unit: number): StatedUnit | undefined =>
    stated && Math.abs(stated.cgs / unit - 1) < 1e-3 ? stated : undefined;
  const isMadePhysical = epoch.cosmological && length?.a === 0;
  const ofLengths = isMadePhysical ? undefined : inCodeUnit(length, units.length.cgs);
  return {
    ...run,
    lengthFactor: isMadePhysical && !inHeader ? 0 : conversionOf(STORED_LENGTH, ofLengths, run).factor,
    massFactor: conversionOf(STORED_MASS, inCodeUnit(mass, units.mass.cgs), run).factor,
  };
}

function assumedUnits(stored: StoredSnapshot, cosmological: boolean): UnitSystem {
  const hasDefaults = cosmological && (stored.format === "gizmo" || stored.format === "arepo");
  const density = cosmological ? densityInCriticalUnits(stored) : Number.NaN;
  // In kpc/h the same box has 1e9 times the volume.
  const [name, length] = density < 1e-4 ? ["kpc", KPC_IN_CM] : ["Mpc", 1000 * KPC_IN_CM];
  const fits = Math.abs(density * (name === "kpc" ? 1e9 : 1) - 1) < 0.05;
  if (fits) {
    stored.notice(
      `it states no units. Its total mass fits its box and Omega0 in ${name}/h and 1e10 Msun/h, so those are used, ` +
        "with km/s. To give others, pass { units }.",
    );
    return codeUnits(length);
  }
  if (hasDefaults) return defaultUnits(stored.notice);
  const remedy = `Open it with its code units, as in ${UNITS_OPTION}; h is then removed.`;
  stored.notice(`it states no units, so its numbers are given as stored. ${remedy}`);
  return new UnitSystem(
    undefined,
    `${stored.path} states no units; open it with them, as in ${UNITS_OPTION}`,
  );
}

/** The mean density of the box over that which Omega0 implies, if the units are Mpc/h and 1e10 Msun/h. */
function densityInCriticalUnits({ settings, types }: StoredSnapshot): number {
  const [box, omega] = [settings.number("BoxSize"), settings.number("Omega0", "Omega_Matter")];
  if (!box || !omega) return Number.NaN;
  const total = types.reduce(
    (sum, type) => sum + type.length * meanStoredMass(type, settings, MOST_MASSES),
    0,
  );
  return total / (box ** 3 * omega * CRITICAL_DENSITY);
}

/** The mean mass of a type as stored, from up to `most` rows; 0 if it has no masses. */
export function meanStoredMass(type: StoredType, settings: Settings, most = 4096): number {
  const name = type.find("Masses", "Mass");
  if (!name) return type.find("Coordinates") ? tableMass(type.number, settings) : 0;
  const masses = type.sample(name, most);
  return masses.reduce((sum, mass) => sum + mass, 0) / masses.length;
}

/** A type's entry in `MassTable`, as stored; 0 if it has none. */
export function tableMass(number: number, { header }: Settings): number {
  return header.numbers("MassTable")?.[number] ?? 0;
}

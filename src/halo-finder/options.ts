import { RUN_OPTIONS } from "../spatial/checks";
import type { RunOptions } from "../spatial/types";
import { didYouMean } from "../support/names";
import { checkFlag, checkInteger, checkOptions, expected } from "../support/options";
import { CosmoArray } from "../units/public";
import { type FieldMeaning, type Frame, LENGTH, toQuantity } from "./field-meaning";
import { DEFAULT_SETTINGS, type FofSettings } from "./find-groups";
import { PARTICLE_TYPES, type ParticleType } from "./particle-types";
import type { Simulation } from "./simulation";

/** The options of {@link findHaloes}. Each has a counterpart in the `FOF:` section of SWIFT's parameters. */
export interface FindHaloesOptions extends RunOptions {
  /** The linking length, in mean separations of the dark matter. By default 0.2. */
  linkingLengthRatio?: number;
  /** An absolute length, in place of the ratio. A plain number is comoving, in the snapshot's units. */
  linkingLength?: CosmoArray | number;
  /** The types whose particles link to each other. By default `["darkMatter"]`. */
  linkingTypes?: readonly ParticleType[];
  /** The types that join their nearest linking particle. By default gas, stars and black holes, unless they link. */
  attachingTypes?: readonly ParticleType[];
  /** The fewest particles that make a halo. By default 32. */
  minGroupSize?: number;
  /** Whether attached particles count towards that, and the order of the haloes, as up to SWIFT 2025.04. */
  countAttached?: boolean;
  /** The ID of the first halo. By default 1. */
  groupIdOffset?: number | bigint;
  /** The ID of particles in no halo. By default 2147483647. */
  groupIdDefault?: number | bigint;
  /** Whether the box wraps round. By default, as in the snapshot's run. */
  periodic?: boolean;
}

export const FINDER_OPTIONS: readonly string[] = [
  ...["linkingLengthRatio", "linkingLength", "linkingTypes", "attachingTypes", "minGroupSize"],
  ...["countAttached", "groupIdOffset", "groupIdDefault", "periodic", ...RUN_OPTIONS],
];

export function checkPositive(what: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && Number.isFinite(value)) return value;
  throw expected(what, "a number above 0", value);
}

/** A quantity's values in the simulation's units, comoving where that applies. */
export function valuesIn(what: string, value: unknown, meaning: FieldMeaning, frame: Frame): Float64Array {
  const reference = toQuantity(Float64Array.of(1), [], meaning, frame);
  if (value instanceof CosmoArray && value.unit.isCompatible(reference.unit))
    return value.like(reference).values;
  const received = value instanceof CosmoArray ? `${value.unit}` || "a pure number" : value;
  throw expected(
    what,
    `a quantity that converts to ${reference.unit}`,
    received,
    "Make one with quantity(value, unit).",
  );
}

export function scalarIn(what: string, value: unknown, meaning: FieldMeaning, frame: Frame): number {
  const values = valuesIn(what, value, meaning, frame);
  if (values.length !== 1) throw expected(what, "one value", values);
  return values[0];
}

export function checkTypes(what: string, value: unknown): ParticleType[] {
  if (!Array.isArray(value)) throw expected(what, 'a list of particle types, such as ["darkMatter"]', value);
  return value.map((name) => {
    const kind = PARTICLE_TYPES.find((known) => known === name);
    if (kind) return kind;
    throw new RangeError(
      `${what}: unknown particle type "${name}".${didYouMean(String(name), PARTICLE_TYPES)} Types: ${PARTICLE_TYPES.join(", ")}.`,
    );
  });
}

/** Checks the options, and applies `periodic` to the simulation. */
export function readOptions(
  caller: string,
  simulation: Simulation,
  options: FindHaloesOptions = {},
): { simulation: Simulation; settings: FofSettings } {
  checkOptions(caller, options, FINDER_OPTIONS);
  if (!simulation.statesUnits) {
    throw new Error(
      `${simulation.name} does not state its units. Give them to openSnapshot: { units: { length, mass, velocity } }.`,
    );
  }
  const what = (name: string): string => `${caller}: ${name}`;
  const defaults = DEFAULT_SETTINGS;
  const { linkingLength: length, linkingLengthRatio: ratio } = options;
  if (length !== undefined && ratio !== undefined)
    throw new TypeError(`${caller}: give linkingLength or linkingLengthRatio, not both.`);
  const absolute =
    length instanceof CosmoArray ? scalarIn(what("linkingLength"), length, LENGTH, simulation) : length;

  const linkingTypes = checkTypes(what("linkingTypes"), options.linkingTypes ?? defaults.linkingTypes);
  const others = defaults.attachingTypes.filter((kind) => !linkingTypes.includes(kind));
  const attachingTypes = checkTypes(what("attachingTypes"), options.attachingTypes ?? others);
  if (linkingTypes.length === 0)
    throw new RangeError(`${what("linkingTypes")} is empty, so nothing would link.`);
  const both = attachingTypes.find((kind) => linkingTypes.includes(kind));
  if (both)
    throw new RangeError(`${caller}: ${both} is in both linkingTypes and attachingTypes. Choose one.`);

  const checkId = (name: "groupIdOffset" | "groupIdDefault"): number => {
    const id = options[name] ?? defaults[name];
    return checkInteger(what(name), typeof id === "bigint" ? Number(id) : id, -(2 ** 52), 2 ** 52);
  };
  return {
    simulation: {
      ...simulation,
      periodic: checkFlag(what("periodic"), options.periodic, simulation.periodic),
    },
    settings: {
      linkingLengthRatio: checkPositive(what("linkingLengthRatio"), ratio ?? defaults.linkingLengthRatio),
      absoluteLinkingLength:
        absolute === undefined ? undefined : checkPositive(what("linkingLength"), absolute),
      linkingTypes,
      attachingTypes,
      minGroupSize: checkInteger(what("minGroupSize"), options.minGroupSize ?? defaults.minGroupSize, 1),
      countAttached: checkFlag(what("countAttached"), options.countAttached, defaults.countAttached),
      groupIdOffset: checkId("groupIdOffset"),
      groupIdDefault: checkId("groupIdDefault"),
    },
  };
}

import type { SimulationState } from "../snapshot/memory/reader";
import { memoryReader } from "../snapshot/memory/reader";
import { PARTICLE_TYPES, type ParticleType } from "../snapshot/particle-types";
import { LENGTH, scalarIn } from "../snapshot/quantities";
import type { SnapshotReader } from "../snapshot/reader";
import { Snapshot } from "../snapshot/snapshot";
import { withStandardNames } from "../snapshot/transforms";
import { RUN_OPTIONS } from "../spatial/checks";
import type { RunOptions } from "../spatial/types";
import { didYouMean } from "../support/names";
import { checkFlag, checkInteger, checkOptions, checkPositive, expected } from "../support/options";
import { CosmoArray } from "../units/public";
import { DEFAULT_SETTINGS, type FofSettings } from "./settings";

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

/** The finder's view of whatever a user passes as the particles. */
export function readerOf(caller: string, input: Snapshot | SimulationState): SnapshotReader {
  if (input instanceof Snapshot) return withStandardNames(input.toReader());
  if (typeof input === "object" && input !== null && "boxSize" in input) return memoryReader(caller, input);
  throw expected(caller, "a snapshot from openSnapshot, or particles with a boxSize", input);
}

export function checkTypes(what: string, value: unknown): ParticleType[] {
  if (!Array.isArray(value)) throw expected(what, 'a list of particle types, such as ["darkMatter"]', value);
  return value.map((name) => {
    const type = PARTICLE_TYPES.find((known) => known === name);
    if (type) return type;
    throw new RangeError(
      `${what}: unknown particle type "${name}".${didYouMean(String(name), PARTICLE_TYPES)} Types: ${PARTICLE_TYPES.join(", ")}.`,
    );
  });
}

/** Checks the options, and applies `periodic` to the input. */
export function readOptions(
  caller: string,
  input: SnapshotReader,
  options: FindHaloesOptions = {},
): { input: SnapshotReader; settings: FofSettings } {
  checkOptions(caller, options, FINDER_OPTIONS);
  if (!input.units.known) {
    throw new Error(
      `${input.name} does not state its units. Give them to openSnapshot: { units: { length, mass, velocity } }, or to a command with --units.`,
    );
  }
  const what = (name: string): string => `${caller}: ${name}`;
  const defaults = DEFAULT_SETTINGS;
  const { linkingLength: length, linkingLengthRatio: ratio } = options;
  if (length !== undefined && ratio !== undefined)
    throw new TypeError(`${caller}: give linkingLength or linkingLengthRatio, not both.`);
  const absolute =
    length instanceof CosmoArray ? scalarIn(what("linkingLength"), length, LENGTH, input) : length;

  const linkingTypes = checkTypes(what("linkingTypes"), options.linkingTypes ?? defaults.linkingTypes);
  const others = defaults.attachingTypes.filter((type) => !linkingTypes.includes(type));
  const attachingTypes = checkTypes(what("attachingTypes"), options.attachingTypes ?? others);
  if (linkingTypes.length === 0)
    throw new RangeError(`${what("linkingTypes")} is empty, so nothing would link.`);
  const both = attachingTypes.find((type) => linkingTypes.includes(type));
  if (both)
    throw new RangeError(`${caller}: ${both} is in both linkingTypes and attachingTypes. Choose one.`);

  const checkId = (name: "groupIdOffset" | "groupIdDefault"): number => {
    const id = options[name] ?? defaults[name];
    return checkInteger(what(name), typeof id === "bigint" ? Number(id) : id, -(2 ** 52), 2 ** 52);
  };
  return {
    input: {
      ...input,
      periodic: checkFlag(what("periodic"), options.periodic, input.periodic),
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

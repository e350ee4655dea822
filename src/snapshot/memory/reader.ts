import { isBigIntArray } from "../../arrays/numeric-array";
import { checkFlag, checkOptions, checkPositive, expected } from "../../support/options";
import { CosmoArray, Unit } from "../../units/public";
import { Cosmology } from "../cosmology";
import { arrayField, type Field, type Fields } from "../field";
import { BARYONS, forEachType, PARTICLE_TYPES, type ParticleType } from "../particle-types";
import { LENGTH, scalarIn, TIME, type UnitContext, valuesIn } from "../quantities";
import type { SnapshotReader } from "../reader";
import { massFieldName, standardMeaning, swiftFieldName } from "../standard-fields";
import { UnitSystem } from "../unit-system";

/** The particles of one type, held in memory. */
export interface ParticleState {
  /** Three lengths a particle. */
  coordinates: CosmoArray;
  /** One a particle. */
  masses: CosmoArray;
  /** Seeding needs these of the gas. */
  velocities?: CosmoArray;
  /** Seeding needs these of the gas. */
  densities?: CosmoArray;
  /** Seeding needs these of the gas and the stars. */
  particleIds?: BigUint64Array | BigInt64Array | CosmoArray;
}

/** A running simulation's particles, which can stand in for a snapshot. Bare lengths count as comoving. */
export interface SimulationState extends Partial<Record<ParticleType, ParticleState>> {
  /** One length, or three. Its unit is that of the results. */
  boxSize: CosmoArray;
  /** By default true. */
  periodic?: boolean;
  /** Give this for a cosmological run. */
  scaleFactor?: number;
  /** Give this for any other run. */
  time?: CosmoArray;
  /** A relative linking length needs this. The densities are today's. Written files take the universe as flat. */
  cosmology?: { h: number; omegaCdm: number; omegaBaryon: number };
}

const STATE_KEYS = ["boxSize", "periodic", "scaleFactor", "time", "cosmology", ...PARTICLE_TYPES];

/** Reads a copy of a running simulation's arrays. */
export function memoryReader(caller: string, state: SimulationState): SnapshotReader {
  checkOptions(caller, state, STATE_KEYS);
  const { boxSize } = state;
  const isLength = boxSize instanceof CosmoArray && boxSize.unit.isCompatible("cm");
  const length = isLength ? boxSize.unit.cgs : 1;
  const scaleFactor = checkPositive(`${caller}: scaleFactor`, state.scaleFactor ?? 1);
  const redshift = 1 / scaleFactor - 1;
  const context = {
    units: new UnitSystem([Unit.parse("1e10*Msun").cgs, length, length / 1e5, 1, 1]),
    cosmological: state.scaleFactor !== undefined,
    scaleFactor,
    cosmology: state.cosmology && flatCosmology(`${caller}: cosmology`, state.cosmology, redshift),
  };
  const sides = Array.from(valuesIn(`${caller}: boxSize`, boxSize, LENGTH, context));
  if (sides.length !== 1 && sides.length !== 3)
    throw expected(`${caller}: boxSize`, "one length or three", sides);
  const fields = forEachType((type) => readType(`${caller}: ${type}`, type, state[type], context));
  const count = (type: ParticleType): number => fields[type].get("Coordinates")?.().length ?? 0;
  return {
    ...context,
    redshift,
    format: "memory",
    name: "the simulation",
    runName: "",
    boxSize: sides.length === 3 ? sides : [sides[0], sides[0], sides[0]],
    periodic: checkFlag(`${caller}: periodic`, state.periodic, true),
    dimension: 3,
    time: state.time === undefined ? Number.NaN : scalarIn(`${caller}: time`, state.time, TIME, context),
    hasBaryons: BARYONS.some((type) => count(type) > 0),
    isSubset: false,
    count,
    fields: (type) => fields[type],
    storedName: (type, name) => swiftFieldName(type, name, fields[type]),
    attributes: () => ({}),
    paths: () => [],
    close() {},
    isClosed: () => false,
  };
}

function flatCosmology(
  what: string,
  given: NonNullable<SimulationState["cosmology"]>,
  redshift: number,
): Cosmology {
  const h = checkPositive(`${what}.h`, given.h);
  const omegaCdm = checkPositive(`${what}.omegaCdm`, given.omegaCdm);
  const omegaBaryon = given.omegaBaryon === 0 ? 0 : checkPositive(`${what}.omegaBaryon`, given.omegaBaryon);
  return new Cosmology({ h, omegaCdm, omegaBaryon, omegaLambda: 1 - omegaCdm - omegaBaryon }, redshift);
}

function checkIds(what: string, given: unknown): BigUint64Array | BigInt64Array {
  const stored = given instanceof CosmoArray ? given.values : given;
  if (isBigIntArray(stored)) return stored;
  throw expected(what, "a BigUint64Array", stored);
}

function readType(
  what: string,
  type: ParticleType,
  state: ParticleState | undefined,
  context: UnitContext,
): Fields {
  if (state === undefined) return new Map();
  checkOptions(what, state, ["coordinates", "masses", "velocities", "densities", "particleIds"]);
  if (!(state.masses instanceof CosmoArray)) throw expected(`${what}.masses`, "a quantity", state.masses);
  const count = state.masses.values.length;
  const fields = new Map<string, () => Field>();
  const add = (key: keyof ParticleState, name: string, rowShape: number[]): void => {
    const given = state[key];
    if (given === undefined && key !== "coordinates") return;
    // A copy, since the simulation moves on while the results are still in use.
    const values =
      key === "particleIds"
        ? checkIds(`${what}.${key}`, given).slice()
        : valuesIn(`${what}.${key}`, given, standardMeaning(name), context).slice();
    const wanted = count * (rowShape[0] ?? 1);
    if (values.length !== wanted)
      throw expected(`${what}.${key}`, `${wanted} values, for ${count} masses`, values);
    // Three rows of n have the right number of values too, but in another order.
    if (given instanceof CosmoArray && given.shape.length > 1 && given.shape[0] !== count) {
      throw new RangeError(
        `${what}.${key}: expected a row for each of ${count} particles, received the shape [${given.shape}].`,
      );
    }
    fields.set(name, () => arrayField(values, rowShape, standardMeaning(name)));
  };
  add("coordinates", "Coordinates", [3]);
  add("masses", massFieldName(type), []);
  add("velocities", "Velocities", [3]);
  add("densities", "Densities", []);
  add("particleIds", "ParticleIDs", []);
  return fields;
}

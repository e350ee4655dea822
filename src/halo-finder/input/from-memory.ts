import { Snapshot } from "../../snapshot/public";
import { checkFlag, checkOptions, expected } from "../../support/options";
import { CosmoArray, Unit } from "../../units/public";
import { arrayField, type Field } from "../field";
import { type BaseUnits, type Frame, LENGTH, standardMeaning, TIME } from "../field-meaning";
import { checkPositive, scalarIn, valuesIn } from "../options";
import { BARYONS, PARTICLE_TYPES, type ParticleType } from "../particle-types";
import { massFieldName, type Simulation } from "../simulation";
import { fromSnapshot } from "./from-snapshot";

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
  /** A relative linking length needs this. The densities are today's. */
  cosmology?: { h: number; omegaCdm: number; omegaBaryon: number };
}

const STATE_KEYS = ["boxSize", "periodic", "scaleFactor", "time", "cosmology", ...PARTICLE_TYPES];

/** The finder's view of whatever a user passes as the particles. */
export function simulationOf(caller: string, input: Snapshot | SimulationState): Simulation {
  if (input instanceof Snapshot) return fromSnapshot(input);
  if (typeof input === "object" && input !== null && "boxSize" in input) return fromMemory(caller, input);
  throw expected(caller, "a snapshot from openSnapshot, or particles with a boxSize", input);
}

function fromMemory(caller: string, state: SimulationState): Simulation {
  checkOptions(caller, state, STATE_KEYS);
  const { boxSize, cosmology } = state;
  const isLength = boxSize instanceof CosmoArray && boxSize.unit.isCompatible("cm");
  const length = isLength ? boxSize.unit.cgs : 1;
  const units: BaseUnits = [Unit.parse("1e10*Msun").cgs, length, length / 1e5, 1, 1];
  const frame = {
    units,
    isCosmological: state.scaleFactor !== undefined,
    scaleFactor: checkPositive(`${caller}: scaleFactor`, state.scaleFactor ?? 1),
  };
  const sides = Array.from(valuesIn(`${caller}: boxSize`, boxSize, LENGTH, frame));
  if (sides.length !== 1 && sides.length !== 3)
    throw expected(`${caller}: boxSize`, "one length or three", sides);
  if (cosmology) {
    checkPositive(`${caller}: cosmology.h`, cosmology.h);
    checkPositive(`${caller}: cosmology.omegaCdm`, cosmology.omegaCdm);
    if (cosmology.omegaBaryon !== 0) checkPositive(`${caller}: cosmology.omegaBaryon`, cosmology.omegaBaryon);
  }
  const types = new Map(
    PARTICLE_TYPES.map((kind) => [kind, readType(`${caller}: ${kind}`, kind, state[kind], frame)]),
  );
  const count = (kind: ParticleType): number => types.get(kind)?.count ?? 0;
  return {
    ...frame,
    name: "the simulation",
    statesUnits: true,
    boxSize: sides.length === 3 ? sides : [sides[0], sides[0], sides[0]],
    periodic: checkFlag(`${caller}: periodic`, state.periodic, true),
    time: state.time === undefined ? Number.NaN : scalarIn(`${caller}: time`, state.time, TIME, frame),
    matter: cosmology && { h: cosmology.h, omegaCdm: cosmology.omegaCdm, omegaBaryon: cosmology.omegaBaryon },
    hasBaryons: BARYONS.some((kind) => count(kind) > 0),
    count,
    fields: (kind) => types.get(kind)?.fields ?? new Map(),
    paths: () => [],
  };
}

function checkIds(what: string, given: unknown): BigUint64Array | BigInt64Array {
  const stored = given instanceof CosmoArray ? given.values : given;
  if (stored instanceof BigUint64Array || stored instanceof BigInt64Array) return stored;
  throw expected(what, "a BigUint64Array", stored);
}

function readType(
  what: string,
  kind: ParticleType,
  state: ParticleState | undefined,
  frame: Frame,
): { count: number; fields: Map<string, () => Field> } | undefined {
  if (state === undefined) return undefined;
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
        : valuesIn(`${what}.${key}`, given, standardMeaning(name), frame).slice();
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
  add("masses", massFieldName(kind), []);
  add("velocities", "Velocities", [3]);
  add("densities", "Densities", []);
  add("particleIds", "ParticleIDs", []);
  return { count, fields };
}

import type { AttributeInputs, Hdf5File } from "../hdf5";
import { type Field, type Fields, mapFields, scaledField, widthOf } from "./field";
import { type BaseUnits, conversionFactor, type Frame } from "./field-meaning";
import type { ParticleType } from "./particle-types";

/** What the mean separation of the dark matter depends on. */
export interface MatterContent {
  h: number;
  omegaCdm: number;
  omegaBaryon: number;
  /** In cgs, where the run has its own. */
  newtonG?: number;
}

/** The particles that the finder works on, whether from a snapshot, initial conditions or memory. */
export interface Simulation extends Frame {
  /** What messages call it. */
  name: string;
  /** False for initial conditions without a `Units` group, whose `units` then mean nothing. */
  statesUnits: boolean;
  boxSize: readonly number[];
  periodic: boolean;
  time: number;
  matter?: MatterContent;
  /** Whether the baryons' mass is in particles of their own, and not in the dark matter's. */
  hasBaryons: boolean;
  count(kind: ParticleType): number;
  /** By their names in a SWIFT snapshot, in `units`. */
  fields(kind: ParticleType): Fields;
  /** Where only some of a snapshot's particles of a type are used: their rows, and how many it has in all. */
  subsetOf?(kind: ParticleType): { rows: ArrayLike<number>; length: number } | undefined;
  /** The files that it is read from. */
  paths(): string[];
  /** Where outputs take their descriptive groups from. */
  file?: Hdf5File;
  /** What the lengths in the file's cell index must be multiplied by. Absent if the index no longer holds. */
  cellScale?: number;
  /** Attributes that replace the file's in the outputs, by group. */
  metadata?: Readonly<Record<string, AttributeInputs>>;
}

export function massFieldName(kind: ParticleType): string {
  return kind === "blackHoles" ? "DynamicalMasses" : "Masses";
}

/** A field that `purpose` cannot do without, with `width` values a particle. */
export function requireField(
  simulation: Simulation,
  kind: ParticleType,
  name: string,
  purpose: string,
  width = 1,
): Field {
  const field = simulation.fields(kind).get(name)?.();
  if (!field) throw new Error(`${simulation.name} has no ${name} for ${kind}, which ${purpose} needs.`);
  if (widthOf(field) !== width) {
    throw new Error(
      `${simulation.name}: ${name} of ${kind} has ${widthOf(field)} values a particle, not ${width}.`,
    );
  }
  return field;
}

/** The same simulation with every field passed through `change`. */
export function withFields(
  simulation: Simulation,
  change: (field: Field, name: string) => Field,
): Simulation {
  return { ...simulation, fields: (kind) => mapFields(simulation.fields(kind), change) };
}

/** The same simulation with every value multiplied by a factor that depends on its dimensions. */
export function rescaled(
  simulation: Simulation,
  factorFor: (dimensions: readonly number[]) => number,
): Simulation {
  const lengthFactor = factorFor([0, 1, 0, 0, 0]);
  return {
    ...withFields(simulation, (field) => scaledField(field, factorFor(field.meaning.dimensions))),
    boxSize: simulation.boxSize.map((side) => side * lengthFactor),
    time: simulation.time * factorFor([0, 0, 1, 0, 0]),
    cellScale: simulation.cellScale && simulation.cellScale * lengthFactor,
  };
}

export function inUnits(simulation: Simulation, units: BaseUnits): Simulation {
  return {
    ...rescaled(simulation, (dimensions) => conversionFactor(dimensions, simulation.units, units)),
    units,
  };
}

/** The same simulation without the particles of other types. */
export function withOnly(simulation: Simulation, kinds: readonly ParticleType[]): Simulation {
  return { ...simulation, count: (kind) => (kinds.includes(kind) ? simulation.count(kind) : 0) };
}

/** Puts a coordinate in [0, side). A tiny negative number would otherwise round up to the side itself. */
export function wrap(x: number, side: number): number {
  if (x >= 0 && x < side) return x;
  const wrapped = x - side * Math.floor(x / side);
  return wrapped >= 0 && wrapped < side ? wrapped : 0;
}

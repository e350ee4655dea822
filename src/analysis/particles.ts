// The many things that can be analysed, reduced to one: a list of parts that share a space.

import { Galaxy } from "../galaxy/galaxy";
import { GalaxyParticles } from "../galaxy/galaxy-particles";
import type { Rotation } from "../galaxy/rotation";
import { PARTICLE_TYPES, ParticleSet, Snapshot, type SnapshotMetadata } from "../snapshot/public";
import { didYouMean } from "../support/names";
import { wrongType } from "../support/options";
import { checkQuantity } from "../units/cosmo-array";
import { CosmoArray, concatenate, Unit } from "../units/public";
import { formatShape, sameShape } from "../units/shape";

/** Particles of your own, as arrays with one row each. Only those that a function needs must be there. */
export interface ParticleArrays {
  coordinates: CosmoArray;
  masses?: CosmoArray;
  velocities?: CosmoArray;
  potentials?: CosmoArray;
  smoothingLengths?: CosmoArray;
  /** One side or three, if the particles are in a periodic box that starts at the origin. */
  boxSize?: CosmoArray;
}

/** One type of particle, several, or all those of a galaxy or snapshot except neutrinos. */
export type Particles =
  ParticleSet | ParticleArrays | readonly (ParticleSet | ParticleArrays)[] | Galaxy | Snapshot;

/** A value for each particle: a field's name, an array, or a function that is given each type in turn. */
export type FieldChoice = string | CosmoArray | ((particles: GalaxyParticles) => CosmoArray);

export type Part = ParticleSet | ParticleArrays;
type StandardName = "coordinates" | "masses" | "velocities" | "potentials" | "smoothingLengths";

const DIMENSIONS: Record<StandardName, string> = {
  coordinates: "cm",
  masses: "g",
  velocities: "cm/s",
  potentials: "erg/g",
  smoothingLengths: "cm",
};

function partsOf(caller: string, particles: Particles): Part[] {
  const isGroup = particles instanceof Snapshot || particles instanceof Galaxy;
  const parts: unknown[] = isGroup
    ? PARTICLE_TYPES.filter((type) => type !== "neutrinos").map((type) => particles[type])
    : [particles].flat();
  const isPart = (part: unknown): part is Part =>
    part instanceof ParticleSet || (part as ParticleArrays | undefined)?.coordinates instanceof CosmoArray;
  if (parts.length > 0 && parts.every(isPart)) return parts;
  throw wrongType(caller, "particles, such as galaxy.stars or { coordinates, masses } with units", particles);
}

export function countOf(part: Part): number {
  return (part instanceof ParticleSet ? part : inRowsOfThree(part.coordinates)).length;
}

/** Vectors laid end to end, as the functions on points take them, become rows. */
function inRowsOfThree(array: CosmoArray): CosmoArray {
  return array.shape.length === 1 && array.length % 3 === 0 ? array.reshape([array.length / 3, 3]) : array;
}

/** Particles of one or more types, joined end to end. */
export class Population {
  readonly parts: readonly Part[];
  /** Those that come from a snapshot, the empty ones too. */
  readonly sets: readonly ParticleSet[];
  readonly count: number;
  /** The number 1, in the unit and frame of the coordinates. */
  readonly length: CosmoArray<Float64Array>;
  /** The sides of the box, where distances wrap around it. A galaxy's frame has `box` instead. */
  readonly period: readonly number[] | undefined;
  /** Whether the origin is a natural centre. In a snapshot it is only a corner of the box. */
  readonly isCentred: boolean;
  readonly metadata: SnapshotMetadata | undefined;
  readonly coordinates: CosmoArray;
  /** For a galaxy in a periodic box: the box's sides, and the rotation from its axes to the galaxy's. */
  readonly box: { sides: readonly number[]; rotation: Rotation } | undefined;
  /** The number of dimensions of the run. */
  readonly dimension: number;

  constructor(
    readonly caller: string,
    particles: Particles,
  ) {
    const all = partsOf(caller, particles);
    const filled = all.filter((part) => countOf(part) > 0);
    this.parts = filled.length > 0 ? filled : all.slice(0, 1);
    this.count = filled.reduce((count, part) => count + countOf(part), 0);
    this.sets = all.filter((part) => part instanceof ParticleSet);
    const sets = this.parts.filter((part) => part instanceof ParticleSet);
    const inBox = sets.filter((set) => !(set instanceof GalaxyParticles && set.frame.wraps));
    if (inBox.length > 0 && inBox.length < sets.length) {
      throw new TypeError(`${caller}: a galaxy's particles and a snapshot's are in different frames.`);
    }
    this.metadata = sets[0]?.source.metadata;
    this.coordinates = this.standard("coordinates");
    this.length = this.coordinates.withValues(Float64Array.of(1), []);
    const ownBox = this.parts.flatMap((part) => (part instanceof ParticleSet ? [] : (part.boxSize ?? [])))[0];
    const sides = this.metadata?.periodic ? this.metadata.boxSize.like(this.length).toArray() : undefined;
    this.period = (inBox.length > 0 ? sides : undefined) ?? (ownBox && this.lengths("boxSize", ownBox, 3));
    this.isCentred = inBox.length === 0 && !this.period;
    const [first] = sets;
    this.box =
      sides && this.isCentred && first instanceof GalaxyParticles
        ? { sides, rotation: first.frame.rotation }
        : undefined;
    this.dimension = this.metadata?.dimension ?? 3;
  }

  /** Refuses a run of one or two dimensions. `need` says what takes three, as in "its kernel". */
  requireThreeDimensions(need: string): void {
    if (this.dimension === 3) return;
    throw new RangeError(
      `${this.caller}: ${need} is three-dimensional, and this run has ${this.dimension} dimensions. ` +
        "densityProfile, enclosedMassProfile and sphProjection work in any number.",
    );
  }

  /** A standard field of every part, checked for its dimensions and shape. */
  standard(name: StandardName): CosmoArray {
    return joined(this.parts.map((part) => this.standardOf(part, name)));
  }

  standardOf(part: Part, name: StandardName): CosmoArray {
    const what = `${this.caller}: ${name}`;
    if (part[name] === undefined) {
      throw new TypeError(
        `${what}: expected a quantity, but the particles have none. Pass { coordinates, ${name} }.`,
      );
    }
    const array = checkDimensions(what, part[name], DIMENSIONS[name]);
    const isVector = name === "coordinates" || name === "velocities";
    if (isVector) return checkRows(what, inRowsOfThree(array), [countOf(part), 3]);
    return checkRows(what, array, [countOf(part)]);
  }

  /** A field that the user chose. Only with `mayBeVector` can it have several columns. */
  field(option: string, choice: FieldChoice, mayBeVector = false): CosmoArray {
    const what = `${this.caller}: ${option}`;
    const check = (value: unknown, count: number): CosmoArray => {
      const array = checkQuantity(what, value);
      return checkRows(
        what,
        array,
        mayBeVector && array.shape.length === 2 ? [count, array.shape[1]] : [count],
      );
    };
    if (typeof choice !== "string" && typeof choice !== "function") return check(choice, this.count);
    const read = (part: Part): unknown =>
      typeof choice === "string" ? named(what, part, choice) : choice(part as GalaxyParticles);
    return joined(this.parts.map((part) => check(read(part), countOf(part))));
  }

  /** Masses, unless the user chose other weights, or `null` for equal ones. */
  weights(choice: FieldChoice | null | undefined): CosmoArray {
    if (choice === null) return new CosmoArray(new Float64Array(this.count).fill(1));
    return choice === undefined ? this.standard("masses") : this.field("weights", choice);
  }

  /** `count` positive lengths in the terms of the coordinates, from as many or from one. */
  lengths(option: string, value: unknown, count = 1): number[] {
    const what = `${this.caller}: ${option}`;
    const numbers = checkDimensions(what, value, "cm").like(this.length).toArray();
    if ((numbers.length === 1 || numbers.length === count) && numbers.every((x) => x > 0 && x < Infinity)) {
      return numbers.length === count ? numbers : new Array<number>(count).fill(numbers[0]);
    }
    throw new RangeError(
      `${what}: expected ${count > 1 ? `1 or ${count} positive lengths` : "a positive length"}, received ${value}.`,
    );
  }

  /** The user's centre in the terms of the coordinates, or the origin where that is one. */
  centre(given: CosmoArray | undefined): number[] {
    const what = `${this.caller}: centre`;
    if (given === undefined) {
      if (this.isCentred) return [0, 0, 0];
      throw new TypeError(
        `${what}: particles in a box have no centre of their own. Pass one, or use openGalaxy.`,
      );
    }
    const centre = checkDimensions(what, given, "cm").like(this.length).toArray();
    if (centre.length === 3 && centre.every(Number.isFinite)) return centre;
    throw new RangeError(`${what}: expected three finite coordinates, received ${given}.`);
  }
}

const joined = (arrays: CosmoArray[]): CosmoArray => (arrays.length === 1 ? arrays[0] : concatenate(arrays));

function named(what: string, part: Part, name: string): unknown {
  if (part instanceof ParticleSet) return part.field(part.source.storedName(name) ?? name);
  if (Object.hasOwn(part, name)) return Reflect.get(part, name);
  throw new RangeError(`${what}: the particles have no "${name}".${didYouMean(name, Object.keys(part))}`);
}

export function checkDimensions(what: string, value: unknown, like: string): CosmoArray {
  const array = checkQuantity(what, value);
  if (array.unit.isCompatible(like)) return array;
  throw new TypeError(
    `${what}: expected a unit like ${Unit.parse(like).describe()}, received ${array.unit.describe()}.`,
  );
}

function checkRows(what: string, array: CosmoArray, shape: number[]): CosmoArray {
  if (sameShape(array.shape, shape)) return array;
  const hint = array.shape[0] === shape[0] && shape.length === 1 ? " Take its .column(i) or .norm()." : "";
  throw new RangeError(
    `${what}: expected shape ${formatShape(shape)}, received ${formatShape(array.shape)}.${hint}`,
  );
}

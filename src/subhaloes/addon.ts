// What native/binding/subhaloes.cpp exports. Values are in the working units of native/cpu/subhaloes/particles.hpp.
import type { NativeColumns, Threads } from "../spatial/addon";
import type { Job } from "../support/addon/run-job";

/** An opaque handle on the particles that have been added, freed by `closeSubhaloSearch`. */
export interface NativeSearch {
  readonly nativeSearch: unique symbol;
}

/** One field of a block of particles. */
export interface BlockField extends NativeColumns {
  /** From the values to working units. */
  factor: number;
  /** What an error calls it. */
  name: string;
  /** There is one value, for all the particles. */
  isUniform?: boolean;
}

export type BlockFieldName =
  | "coordinates"
  | "velocities"
  | "masses"
  | "thermalEnergies"
  | "softenings"
  | "starFormationRates"
  | "weights";

interface Block extends Threads, Partial<Record<BlockFieldName, BlockField>> {
  type: number;
  count: number;
  /** Each particle's group, or that of them all. -1 is none. */
  groups: Int32Array | number;
}

interface SearchSettings extends Threads {
  backend: object;
  device: number;
  simd: string;
  /** These two have one bit for each particle type. */
  countedTypes: number;
  summedTypes: number;
  gravity: number;
  hubbleFlow: number;
  minSize: number;
  apertures: Float64Array;
  densities: Float64Array;
  background: number;
}

/** Eight values a row, one for each particle type. */
export interface TypeSums {
  counts: Float64Array;
  masses: Float64Array;
}

/** The columns of `SphereSums` in properties.hpp. */
export interface SphereTable extends TypeSums {
  starFormationRates: Float64Array;
  centresOfMass: Float64Array;
  velocities: Float64Array;
  /** Three vectors a row: of gas, dark matter and stars. */
  angularMomenta: Float64Array;
  /** Four `CurveStep`s a row: of gas, dark matter, stars and all. */
  halfMassSteps: Float64Array;
}

/** The columns of `Overdensity` in overdensity.hpp, with a row for each central. */
export interface OverdensityTable extends TypeSums {
  steps: Float64Array;
}

/** `SubhaloCatalogue` in finder.hpp, with the columns of `Structure` in properties.hpp. */
export interface SubhaloTables {
  groups: Uint32Array;
  /** Particles, numbered through the types: subhalo after subhalo, each by rising energy. */
  members: Uint32Array;
  starts: Uint32Array;
  centres: Float64Array;
  encloseRadii: Float64Array;
  /** These two have a radius and the mass inside it, for each row. */
  peaks: Float64Array;
  unsoftenedPeaks: Float64Array;
  innerMasses: Float64Array;
  innerAngularMomenta: Float64Array;
  /** All the members, and then each aperture. */
  spheres: SphereTable[];
  overdensities: OverdensityTable[];
}

export interface SubhaloAddon {
  openSubhaloSearch(request: {
    counts: readonly number[];
    places: Uint32Array;
    dim: 3;
    boxSize: readonly number[];
    precision: "float32" | "float64";
  }): NativeSearch;
  addParticles(search: NativeSearch, block: Block): Job<undefined>;
  /** Its progress is `subhaloProgress`, and not the job's own. */
  findSubhaloes(search: NativeSearch, settings: SearchSettings): Job<SubhaloTables>;
  subhaloProgress(search: NativeSearch): number;
  closeSubhaloSearch(search: NativeSearch): void;
  /** Of the values times the factor. */
  cubeRoots(values: Float32Array | Float64Array, request: { factor: number; threads: number }): Float64Array;
  /** For each of `count` particles, its subhalo and its place there; -1 for none. */
  labelMembers(
    request: Threads & Pick<SubhaloTables, "members" | "starts"> & { count: number },
  ): Job<{ subhaloes: Int32Array; ranks: Int32Array }>;
  /** The finder's sum of mass over softened distance, from x, y, z, mass and softening for each particle. */
  potentialDepths(request: Threads & { particles: Float32Array; simd: string }): Job<Float32Array>;
}

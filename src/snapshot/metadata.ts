import { CosmoArray, constants } from "../units/public";
import type { Cosmology } from "./cosmology";
import { forEachType, type ParticleType } from "./particle-types";
import { LENGTH, toQuantity, toScalar } from "./quantities";
import type { AttributeTable, SnapshotReader } from "./reader";
import type { UnitSystem } from "./unit-system";

/** What a snapshot says about itself and its run. The tables are read on first use, so before `close`. */
export class SnapshotMetadata {
  /** "swift", or the other code that wrote the file. */
  readonly format: string;
  /** The three sides of the box. */
  readonly boxSize: CosmoArray<Float64Array>;
  /** Whether the box wraps around. True if the file does not say. */
  readonly periodic: boolean;
  /** 1, 2 or 3. Coordinates always have three columns. */
  readonly dimension: number;
  /** Whether the universe of the run expands. */
  readonly cosmological: boolean;
  /** 1 if the run is not cosmological. */
  readonly scaleFactor: number;
  /** 0 if the run is not cosmological. */
  readonly redshift: number;
  /** The header's time: the age of the universe in a cosmological snapshot. */
  readonly time: CosmoArray<Float64Array>;
  /** Undefined if the run is not cosmological or, as in initial conditions, the file does not give it. */
  readonly cosmology: Cosmology | undefined;
  /** The base units of the stored numbers. */
  readonly units: UnitSystem;
  /** The number of particles of each type in the whole snapshot, by its header. A set's `length` is what is here. */
  readonly counts: Readonly<Record<ParticleType, number>>;
  /** The name of the run; empty if it has none. */
  readonly runName: string;
  private readonly tables = new Map<string, AttributeTable>();

  /** @internal */
  constructor(private readonly reader: SnapshotReader) {
    this.format = reader.format;
    this.units = reader.units;
    this.cosmological = reader.cosmological;
    this.scaleFactor = reader.scaleFactor;
    this.redshift = reader.redshift;
    this.cosmology = reader.cosmological ? reader.cosmology : undefined;
    this.boxSize = toQuantity(Float64Array.from(reader.boxSize), [3], LENGTH, this);
    this.periodic = reader.periodic;
    this.dimension = reader.dimension;
    this.time = new CosmoArray(Float64Array.of(reader.time), {
      unit: this.units.time,
      shape: [],
      h: reader.cosmology?.h,
    });
    this.counts = reader.headerCounts ?? forEachType((type) => reader.count(type));
    this.runName = reader.runName;
  }

  /** @internal Whether the run's baryons were particles of their own, whether or not the file holds any. */
  get hasBaryons(): boolean {
    return this.reader.hasBaryons;
  }

  /** @internal The run's own G where it records one, and otherwise the measured one. */
  get gravitationalConstant(): CosmoArray {
    const { gravitationalConstant: cgs } = this.reader;
    return cgs === undefined ? constants.G : constants.G.toCgs().withValues(Float64Array.of(cgs), []);
  }

  /** @internal The physical, Plummer-equivalent softening of a type at this epoch, if the run records it. */
  softening(type: ParticleType): CosmoArray | undefined {
    const length = this.reader.softening?.(type);
    return length === undefined ? undefined : toScalar(length, { ...LENGTH, storedPhysical: true }, this);
  }

  /** The `Header` group. */
  get header(): AttributeTable {
    return this.attributes("Header");
  }

  /** The run's parameters, as text, under names such as "FOF:min_group_size". */
  get parameters(): AttributeTable {
    return this.attributes("Parameters");
  }

  /** The version and the build of SWIFT. */
  get code(): AttributeTable {
    return this.attributes("Code");
  }

  /** Which parts of SWIFT were switched on. */
  get policy(): AttributeTable {
    return this.attributes("Policy");
  }

  /** The gravity solver's settings. Values are in the run's internal units. */
  get gravityScheme(): AttributeTable {
    return this.attributes("GravityScheme");
  }

  /** The hydrodynamics scheme and its kernel. */
  get hydroScheme(): AttributeTable {
    return this.attributes("HydroScheme");
  }

  /** The kernel of the stars. */
  get starsScheme(): AttributeTable {
    return this.attributes("StarsScheme");
  }

  /** The models of cooling, chemistry and feedback. */
  get subgridScheme(): AttributeTable {
    return this.attributes("SubgridScheme");
  }

  /** The attributes of any group or dataset, as stored; empty if the file has no such thing. */
  attributes(path: string): AttributeTable {
    const table = this.tables.get(path) ?? Object.freeze(this.reader.attributes(path));
    this.tables.set(path, table);
    return table;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): object {
    const { runName, boxSize, periodic, cosmological, scaleFactor, redshift, time, counts, cosmology } = this;
    return { runName, boxSize, periodic, cosmological, scaleFactor, redshift, time, counts, cosmology };
  }
}

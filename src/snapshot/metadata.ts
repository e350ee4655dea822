import type { AttributeValue, Hdf5File } from "../hdf5";
import { CosmoArray } from "../units/public";
import type { Cosmology } from "./cosmology";
import { readBoxSides, readCounts, readEpoch, readPeriodic } from "./header";
import { forEachType, type ParticleType } from "./particle-types";
import { usualMeaning } from "./quantities";
import { readCosmology } from "./swift/cosmology";
import { readUnitSystem, type UnitSystem } from "./unit-system";

/** The attributes of a group, by their names in the file. */
export type AttributeTable = Readonly<Record<string, AttributeValue>>;

/** What a snapshot says about itself and its run. The tables are read on first use, so before `close`. */
export class SnapshotMetadata {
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
  constructor(
    private readonly file: Hdf5File,
    given: { units?: UnitSystem; periodic?: boolean } = {},
  ) {
    const header = file.attributes("Header");
    ({
      cosmological: this.cosmological,
      scaleFactor: this.scaleFactor,
      redshift: this.redshift,
    } = readEpoch(file));
    const stated = readUnitSystem(file);
    this.units = stated.known ? stated : (given.units ?? stated);
    const sides = readBoxSides(file);
    const length = usualMeaning({ dimensions: [0, 1, 0, 0, 0], scaleExponent: 1 }, this);
    this.boxSize = new CosmoArray(Float64Array.from(sides), length);
    this.periodic = given.periodic ?? readPeriodic(file) ?? sides.some((side) => side > 0);
    this.dimension = header.number("Dimension") ?? 3;
    this.time = new CosmoArray(Float64Array.of(header.number("Time") ?? 0), {
      unit: this.units.time,
      shape: [],
    });
    this.cosmology = this.cosmological ? readCosmology(file, this.redshift) : undefined;
    const counts = readCounts(file, "Total");
    this.counts = forEachType((_, index) => counts[index]);
    this.runName = header.text("RunName") ?? "";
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
    const table = this.tables.get(path) ?? Object.freeze(this.file.attributes(path).toRecord());
    this.tables.set(path, table);
    return table;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): object {
    const { runName, boxSize, periodic, cosmological, scaleFactor, redshift, time, counts, cosmology } = this;
    return { runName, boxSize, periodic, cosmological, scaleFactor, redshift, time, counts, cosmology };
  }
}

import { asNumbers } from "../arrays/numeric-array";
import { type Hdf5File, openHdf5 } from "../hdf5";
import { checkOptions, describeValue } from "../support/options";
import type { CosmoArray } from "../units/public";
import { ByParticleType } from "./by-particle-type";
import { checkIsSnapshot } from "./header";
import { SnapshotMetadata } from "./metadata";
import { type ParticleSelection, ParticleSet } from "./particle-set";
import { ParticleSource } from "./particle-source";
import { forEachType, PARTICLE_TYPES, type ParticleType } from "./particle-types";
import { Pieces } from "./pieces";
import type { Bounds, Region } from "./region";
import { type SaveSnapshotOptions, saveSnapshot } from "./save";
import { type AssumedUnits, assumedUnitSystem, type UnitSystem } from "./unit-system";

/** Options of `openSnapshot`. */
export interface SnapshotOptions {
  /** The most bytes of decoded chunks to keep for regions and galaxies. 512 MiB by default. */
  cacheBytes?: number;
  /** The units of a file that states none, as initial conditions often do. A file's own units come first. */
  units?: AssumedUnits;
  /** Whether the box wraps around, in place of what the file says. */
  periodic?: boolean;
}

/** Opens a SWIFT snapshot or initial conditions: a single file, a virtual file, or any one of its pieces. */
export async function openSnapshot(path: string, options: SnapshotOptions = {}): Promise<Snapshot> {
  checkOptions("openSnapshot", options, ["cacheBytes", "units", "periodic"]);
  const { cacheBytes, periodic } = options;
  if (cacheBytes !== undefined && !(typeof cacheBytes === "number" && cacheBytes >= 0)) {
    throw new RangeError(
      `openSnapshot: expected cacheBytes to be 0 or more, received ${describeValue(cacheBytes)}.`,
    );
  }
  if (periodic !== undefined && typeof periodic !== "boolean") {
    throw new TypeError(
      `openSnapshot: expected periodic to be true or false, received ${describeValue(periodic)}.`,
    );
  }
  const units = options.units === undefined ? undefined : assumedUnitSystem(options.units);
  const file = await openHdf5(path, { cacheBytes });
  try {
    checkIsSnapshot(file);
    const metadata = new SnapshotMetadata(file, { units, periodic });
    const pieces = new Pieces(file);
    const sets = forEachType((type) => new ParticleSet(new ParticleSource(type, metadata, pieces)));
    return new Snapshot(pieces, metadata, sets);
  } catch (error) {
    file.close();
    throw error;
  }
}

/** A snapshot, or a region or mask of one. A type that the file lacks is a set of no particles. */
export class Snapshot extends ByParticleType<ParticleSet> {
  /** The box, the epoch, the cosmology and the settings of the run. */
  readonly metadata: SnapshotMetadata;
  private readonly pieces: Pieces;
  /** The regions that this was cut to, in the terms of the first type's coordinates. */
  private readonly cuts: readonly Bounds[];

  /** @internal */
  constructor(
    pieces: Pieces,
    metadata: SnapshotMetadata,
    sets: Record<ParticleType, ParticleSet>,
    cuts: readonly Bounds[] = [],
  ) {
    super(sets);
    this.cuts = cuts;
    this.pieces = pieces;
    this.metadata = metadata;
  }

  /** The absolute path of the file that was opened. */
  get path(): string {
    return this.file.path;
  }

  /** The base units of the stored numbers. */
  get units(): UnitSystem {
    return this.metadata.units;
  }

  /** The types of which the file holds particles. */
  get types(): readonly ParticleType[] {
    return PARTICLE_TYPES.filter((type) => this[type].source.length > 0);
  }

  /** @internal */
  get file(): Hdf5File {
    return this.pieces.file;
  }

  /** @internal Every file that the snapshot reads: its pieces and the sources of its virtual fields. */
  inputPaths(): string[] {
    const sources = PARTICLE_TYPES.flatMap((type) => this[type].source.sourcePaths());
    return [...new Set([this.path, ...this.pieces.paths, ...sources])];
  }

  /** The particles in a sphere or a box. Only the cells that it reaches are read. Positions stay as stored. */
  region(region: Region): Snapshot {
    const cut = this.firstSource.boundsOf(region);
    const fixed = { ...region };
    return this.subset([...this.cuts, cut], (set) => () => positionsInside(set, fixed));
  }

  /** @internal Whether no region has cut into a sphere. */
  holdsSphere(centre: CosmoArray, radius: CosmoArray): boolean {
    const stored = this.firstSource.read("Coordinates", []);
    return this.cuts.every((cut) => cut.holdsSphere(centre.like(stored).values, radius.like(stored).value));
  }

  /** The particles that each type's mask, or list of positions, picks. A type that is left out stays whole. */
  masked(masks: Partial<Record<ParticleType, ParticleSelection>>): Snapshot {
    checkOptions("masked", masks ?? null, PARTICLE_TYPES);
    return this.subset(this.cuts, (set) => {
      const selection = masks[set.type];
      if (selection === undefined) return undefined;
      const positions = set.positionsOf(selection);
      return () => positions;
    });
  }

  /** Writes these particles, with their attached fields, as a snapshot that halotree and swiftsimio open. */
  save(path: string, options?: SaveSnapshotOptions): Promise<void> {
    return saveSnapshot(this, path, options);
  }

  /** Closes the files, for this snapshot and all its regions, masks and galaxies. Fields already read remain. */
  close(): void {
    this.file.close();
  }

  /** The file, its epoch, its box and its particle counts. */
  override toString(): string {
    const { cosmological, redshift, time, boxSize } = this.metadata;
    const epoch = cosmological ? `z = ${Number(redshift.toFixed(4))}` : `t = ${time}`;
    const counts = this.types.map((type) => `${this[type].length} ${type}`).join(", ");
    return `Snapshot ${this.path}\n  ${epoch}, box ${boxSize}\n  ${counts || "no particles"}`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  private get firstSource(): ParticleSource {
    return this[this.types[0] ?? "gas"].source;
  }

  /** `choose` gives, for each set, what finds the positions to keep when they are first needed. */
  private subset(
    cuts: readonly Bounds[],
    choose: (set: ParticleSet) => (() => ArrayLike<number>) | undefined,
  ): Snapshot {
    const sets = forEachType((type) => {
      const parent = this[type];
      const find = choose(parent);
      if (!find) return new ParticleSet(parent.source, parent.rows).inheritFrom(parent);
      let found: ArrayLike<number> | undefined;
      const positions = (): ArrayLike<number> => {
        found ??= find();
        return found;
      };
      const rows = (): ArrayLike<number> => (parent.rows ? parent.rowsAt(positions()) : positions());
      return new ParticleSet(parent.source, rows).inheritFrom(parent, positions);
    });
    return new Snapshot(this.pieces, this.metadata, sets, cuts);
  }
}

function positionsInside(set: ParticleSet, region: Region): ArrayLike<number> {
  if (!set.rows) return set.source.rowsInside(region);
  const [bounds, points] = [set.source.boundsOf(region), asNumbers(set.coordinates.values)];
  return Uint32Array.from({ length: set.length }, (_, i) => i).filter((i) => bounds.holds(points, 3 * i));
}

import { asNumbers } from "../arrays/numeric-array";
import type { Hdf5File } from "../hdf5";
import { checkOptions } from "../support/options";
import { ByParticleType } from "./by-particle-type";
import type { Coverage } from "./coverage";
import { SnapshotMetadata } from "./metadata";
import { type ParticleSelection, ParticleSet } from "./particle-set";
import { ParticleSource } from "./particle-source";
import { forEachType, PARTICLE_TYPES, type ParticleType } from "./particle-types";
import type { SnapshotReader } from "./reader";
import { type Region, volumeOf } from "./region";
import { type SaveSnapshotOptions, saveSnapshot } from "./save";
import { selectionReader } from "./selection-reader";
import type { UnitSystem } from "./unit-system";

/** A snapshot, or a region or mask of one. A type that the file lacks is a set of no particles. */
export class Snapshot extends ByParticleType<ParticleSet> {
  /** The box, the epoch, the cosmology and the settings of the run. */
  readonly metadata: SnapshotMetadata;
  /** @internal The whole snapshot, whatever this selects from it. */
  readonly reader: SnapshotReader;

  /** @internal */
  constructor(reader: SnapshotReader, metadata: SnapshotMetadata, sets: Record<ParticleType, ParticleSet>) {
    super(sets);
    this.reader = reader;
    this.metadata = metadata;
  }

  /** @internal All the particles of a reader. */
  static of(reader: SnapshotReader): Snapshot {
    const metadata = new SnapshotMetadata(reader);
    const sets = forEachType((type) => new ParticleSet(new ParticleSource(type, metadata, reader)));
    return new Snapshot(reader, metadata, sets);
  }

  /** The absolute path of the file that was opened. */
  get path(): string {
    return this.reader.name;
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
  get file(): Hdf5File | undefined {
    return this.reader.file;
  }

  /** @internal Every file that the snapshot reads: its pieces and the sources of its virtual fields. */
  inputPaths(): string[] {
    return this.reader.paths();
  }

  /** @internal These particles alone, with their attached fields, as the finders and the writer take them. */
  toReader(): SnapshotReader {
    return selectionReader(this.reader, this);
  }

  /** The particles in a sphere or a box. Only the cells that it reaches are read. Positions stay as stored. */
  region(region: Region): Snapshot {
    const volume = volumeOf(region, this.metadata);
    const fixed = { ...region };
    return this.subset(
      (coverage) => coverage.within(volume),
      (set) => () => positionsInside(set, fixed),
    );
  }

  /** The particles that each type's mask, or list of positions, picks. A type that is left out stays whole. */
  masked(masks: Partial<Record<ParticleType, ParticleSelection>>): Snapshot {
    checkOptions("masked", masks ?? null, PARTICLE_TYPES);
    return this.subset(
      (coverage) => coverage.with({ isMasked: true }),
      (set) => {
        const selection = masks[set.type];
        if (selection === undefined) return undefined;
        const positions = set.positionsOf(selection);
        return () => positions;
      },
    );
  }

  /** Writes these particles, with their attached fields, as a snapshot that halotree and swiftsimio open. */
  async save(path: string, options?: SaveSnapshotOptions): Promise<void> {
    return saveSnapshot(this.toReader(), path, options);
  }

  /** Closes the files, for this snapshot and all its regions, masks and galaxies. Fields already read remain. */
  close(): void {
    this.reader.close();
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

  /**
   * `choose` gives, for each set, what finds the positions to keep when they are first needed. `narrow` gives the
   * coverage of a set that loses any.
   */
  private subset(
    narrow: (coverage: Coverage) => Coverage,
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
      const coverage = (): Coverage =>
        positions().length < parent.length ? narrow(parent.coverage) : parent.coverage;
      return new ParticleSet(parent.source, rows).inheritFrom(parent, positions).covering(coverage);
    });
    return new Snapshot(this.reader, this.metadata, sets);
  }
}

function positionsInside(set: ParticleSet, region: Region): ArrayLike<number> {
  if (!set.rows) return set.source.rowsInside(region);
  return set.source.boundsOf(region).positionsInside(asNumbers(set.coordinates.values));
}

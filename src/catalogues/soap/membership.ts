import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { toFloat64 } from "../../arrays/number-types";
import { type Dataset, FileError, type Hdf5File, joinDatasets, namesThroughLinks } from "../../hdf5";
import { groupNameOf } from "../../snapshot/particle-types";
import type { ParticleType, Snapshot } from "../../snapshot/public";
import { memoised } from "../opening";
import type { MembersByLabel } from "../reader";

export const LABELS = "GroupNr_bound";
export const RANKS = "Rank_bound";
const FILE_NUMBER = /\{file_nr(?::0?(\d+)d)?\}/g;

/** Finds which subhalo each particle is bound to: in a virtual snapshot, or else in the membership files. */
export class SoapMembership {
  private opened?: Hdf5File[];
  private readonly dataset = memoised((type: ParticleType) => this.join(type, LABELS));

  constructor(
    private readonly catalogue: Hdf5File,
    private readonly given: string | readonly string[] | undefined,
  ) {}

  /** Undefined for a type that SOAP gave no labels, such as neutrinos. */
  labels(type: ParticleType, snapshot: Snapshot): MembersByLabel["labels"] | undefined {
    if (this.isIn(snapshot)) return snapshot[type].source.has(LABELS) ? LABELS : undefined;
    const dataset = this.dataset(type);
    if (!dataset) return undefined;
    const { length } = snapshot[type].source;
    if (dataset.length === length) return (rows) => dataset.read(rows);
    const counts = `it labels ${dataset.length} ${type} particles, but ${snapshot.path} has ${length}`;
    throw new FileError(dataset.filePath, `${counts}. It belongs to another snapshot.`);
  }

  /** `LABELS` or `RANKS` of every particle of a type: -1 for a type without labels, and undefined if not stored. */
  read(type: ParticleType, snapshot: Snapshot, name: string): Int32Array | undefined {
    const { source } = snapshot[type];
    if (!this.labels(type, snapshot)) return new Int32Array(source.length).fill(-1);
    const stored = this.isIn(snapshot) ? source.has(name) && source.field(name) : this.join(type, name);
    if (!stored) return undefined;
    const values = stored.read();
    return values instanceof Int32Array ? values : Int32Array.from(toFloat64(values));
  }

  private isIn(snapshot: Snapshot): boolean {
    return this.given === undefined && snapshot.types.some((type) => snapshot[type].source.has(LABELS));
  }

  private join(type: ParticleType, name: string): Dataset | undefined {
    this.opened ??= this.open();
    const path = `${groupNameOf(type)}/${name}`;
    const holders = this.opened.filter((file) => file.has(path));
    return holders.length > 0 ? joinDatasets(holders.map((file) => file.dataset(path))) : undefined;
  }

  private open(): Hdf5File[] {
    const open = (path: string): Hdf5File => this.catalogue.openPiece(this.existing([path]));
    if (typeof this.given === "object") return this.given.map(open);
    const patterns = this.given === undefined ? this.recordedPatterns() : [asPattern(this.given)];
    const firstPaths = patterns.map((pattern) => numbered(pattern, 0));
    const pattern = patterns[firstPaths.indexOf(this.existing(firstPaths))];
    const files = [open(numbered(pattern, 0))];
    if (numbered(pattern, 1) === pattern) return files;
    const count = files[0].attributes("Header").number("NumFilesPerSnapshot");
    const hasMore = (): boolean =>
      count ? files.length < count : existsSync(numbered(pattern, files.length));
    while (hasMore()) files.push(open(numbered(pattern, files.length)));
    return files;
  }

  /** Where the catalogue says that its membership files are, and where they would be had it been moved. */
  private recordedPatterns(): string[] {
    const parameters = this.catalogue.attributes("Parameters");
    const number = String(parameters.number("snapshot_nr") ?? 0);
    const recorded = parameters
      .text("membership_filename")
      ?.replace(/\{snap_nr(?::0?(\d+)d)?\}/g, (_, width) => number.padStart(Number(width ?? 0), "0"));
    if (!recorded) return [];
    const nearby = [`${basename(dirname(recorded))}/${basename(recorded)}`, basename(recorded), recorded];
    const folders = namesThroughLinks(this.catalogue.path).map((name) => dirname(name));
    return [...new Set(folders.flatMap((folder) => nearby.map((path) => resolve(folder, path))))];
  }

  private existing(candidates: string[]): string {
    const found = candidates.find((path) => existsSync(path));
    if (found) return found;
    const problem = candidates.length > 0 ? `there is no ${candidates.join(" or ")}` : "it does not name one";
    throw new FileError(
      this.catalogue.path,
      `a membership file is needed to find a halo's particles, and ${problem}. Give its path as ` +
        `openSoap(path, { membership }), or open SOAP's virtual snapshot, which has ${LABELS}.`,
    );
  }
}

/** One piece, such as "membership.3.hdf5", stands for all. */
function asPattern(path: string): string {
  return path.replace(/\.\d+(\.hdf5)$/, ".{file_nr}$1");
}

function numbered(pattern: string, file: number): string {
  return pattern.replace(FILE_NUMBER, (_, width) => String(file).padStart(Number(width ?? 0), "0"));
}

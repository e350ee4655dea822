import { toFloat64 } from "../../arrays/number-types";
import { sumOf } from "../../arrays/numeric-array";
import { FileError, type Hdf5File } from "../../hdf5";
import { checkPieceCount, differingAttribute, MOST_PIECES, piecePaths, SHARED_BY_PIECES } from "../locate";
import { readCounts } from "./header";

/** The files over which a snapshot is spread, in order. A single or virtual snapshot has one. */
export class Pieces {
  readonly paths: readonly string[];
  private readonly opened: Hdf5File[] = [];

  /** Finds the other pieces beside `file`, and refuses the snapshot if one is missing. */
  constructor(readonly file: Hdf5File) {
    const count = file.attributes("Header").number("NumFilesPerSnapshot") ?? 1;
    const isAlone = checkPieceCount(file.path, count) <= 1 || isWhole(file);
    this.paths = isAlone ? [file.path] : piecePaths(file.path, count, "snapshot");
  }

  open(index: number): Hdf5File {
    if (this.paths.length === 1) return this.file;
    if (!this.opened[index]) {
      const piece = this.file.openPiece(this.paths[index]);
      const differs = differingAttribute(piece, this.file, SHARED_BY_PIECES);
      if (differs || (piece.attributes("Header").number("ThisFile") ?? index) !== index) {
        const problem = `this is not piece ${index} of the snapshot ${this.file.path}`;
        throw new FileError(piece.path, `${problem}: ${differs ?? "ThisFile"} in its header does not match.`);
      }
      this.opened[index] = piece;
    }
    return this.opened[index];
  }

  /** How many particles of a type each piece holds. */
  lengths(typeIndex: number): number[] {
    const total = readCounts(this.file, "Total")[typeIndex];
    if (this.paths.length === 1) return [lengthOfOnlyFile(this.file, typeIndex, total)];
    if (total === 0) return [0];
    // The cell index tells without opening what may be thousands of files.
    const fromCells = particlesPerFile(this.file, `PartType${typeIndex}`, this.paths.length);
    if (fromCells && sumOf(fromCells) === total) return fromCells;
    const fromHeaders = this.paths.map((_, index) => readCounts(this.open(index), "ThisFile")[typeIndex]);
    if (sumOf(fromHeaders) === total) return fromHeaders;
    const claim = `its header claims ${total} particles in PartType${typeIndex}`;
    throw new FileError(this.file.path, `${claim}, but its pieces hold ${sumOf(fromHeaders)}.`);
  }
}

/** A subset that swiftsimio wrote still has its parent's totals, in two attributes that agree. */
function lengthOfOnlyFile(file: Hdf5File, typeIndex: number, total: number): number {
  const here = readCounts(file, "ThisFile")[typeIndex];
  const repeated = file.attributes("Header").numbers("TotalNumberOfParticles")?.[typeIndex];
  if (here === total || (here < total && total === (repeated ?? total % 2 ** 32))) return here;
  const claims = `its header claims ${total} particles in PartType${typeIndex} in all, and ${here} in its only file`;
  throw new FileError(file.path, `${claims}: the header is corrupt.`);
}

/** Whether a file that was joined from pieces, or cut from them, still counts them in its header. */
function isWhole(file: Hdf5File): boolean {
  const isVirtual = file.attributes("Header").number("Virtual") === 1;
  const holdsAll = String(readCounts(file, "ThisFile")) === String(readCounts(file, "Total"));
  return isVirtual || (holdsAll && file.attributes("Header").has("NumPart_Total"));
}

/** By the cell index; undefined if that does not say. */
export function particlesPerFile(file: Hdf5File, group: string, most = MOST_PIECES): number[] | undefined {
  if (!file.has(`Cells/Files/${group}`) || !file.has(`Cells/Counts/${group}`)) return undefined;
  const [files, counts] = ["Files", "Counts"].map((name) =>
    toFloat64(file.dataset(`Cells/${name}/${group}`).read()),
  );
  const totals: number[] = [];
  for (let cell = 0; cell < files.length; cell++) {
    if (counts[cell] === 0) continue;
    if (!(files[cell] >= 0 && files[cell] < most && counts[cell] > 0)) return undefined;
    while (totals.length <= files[cell]) totals.push(0);
    totals[files[cell]] += counts[cell];
  }
  return totals;
}

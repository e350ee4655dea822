import { toFloat64 } from "../../arrays/number-types";
import { RowRanges } from "../../arrays/rows";
import { Dataset, FileError } from "../../hdf5";
import { warn } from "../../support/warn";
import { openAllPieces, SHARED_BY_PIECES } from "../locate";
import { wholeCounts } from "../swift/header";
import type { Piece } from "./piece";

/** The particles of one type number, over all the pieces of a snapshot. */
export class StoredType {
  readonly length: number;
  readonly fieldNames: readonly string[];
  private readonly parts: readonly { piece: Piece; length: number }[];
  private readonly datasets = new Map<string, Dataset>();

  constructor(
    readonly number: number,
    pieces: readonly Piece[],
  ) {
    this.parts = pieces
      .map((piece) => ({ piece, length: piece.length(number) }))
      .filter(({ length }) => length > 0);
    this.length = this.parts.reduce((sum, { length }) => sum + length, 0);
    this.fieldNames = this.parts[0]?.piece.fieldNames(number) ?? [];
  }

  /** The first of these names that it has a field of. */
  find(...names: string[]): string | undefined {
    return names.find((name) => this.fieldNames.includes(name));
  }

  dataset(name: string): Dataset {
    let dataset = this.datasets.get(name);
    if (dataset) return dataset;
    const [{ piece, length }] = this.parts;
    dataset = piece.dataset(this.number, name);
    if (dataset.shape[0] !== length) {
      const rows = `${dataset.path} has ${dataset.shape[0] ?? "no"} rows`;
      throw new FileError(piece.path, `${rows}, but the file holds ${length} particles of that type.`);
    }
    if (this.parts.length > 1) {
      const parts = this.parts.map((part) => ({
        ...part,
        open: () => part.piece.dataset(this.number, name),
      }));
      dataset = Dataset.join(dataset, parts);
    }
    this.datasets.set(name, dataset);
    return dataset;
  }

  /** The stored numbers of about `most` rows, in runs spread through the snapshot; of all, if there are no more. */
  sample(name: string, most: number): Float64Array {
    const runs = 16;
    const starts = Array.from({ length: runs }, (_, run) => Math.floor((run * this.length) / runs));
    const ranges = starts.map(
      (start) => [start, Math.min(this.length, start + Math.ceil(most / runs))] as const,
    );
    return toFloat64(this.dataset(name).read(RowRanges.from(ranges), { cache: false }));
  }
}

/** The files of a snapshot, and the particles that they hold together. */
export interface PieceSet {
  pieces: readonly Piece[];
  /** Those with any particles, by rising number. */
  types: readonly StoredType[];
  /** By type number, as the header claims; undefined if it does not say. */
  totals: readonly number[] | undefined;
}

/** Opens the other pieces beside one. A lone file's header may be stale, but pieces must add up to theirs. */
export function openPieces(opened: Piece): PieceSet {
  const header = opened.attributes("Header");
  const totals = readTotals(opened);
  const count = header.number("NumFilesPerSnapshot") ?? 1;
  const holdsAll = totals?.every((total, type) => opened.length(type) === total);
  const isAlone = count === 0 || count === 1 || holdsAll || header.has("CutoutID");
  const pieces = isAlone ? [opened] : openAllPieces(opened, count, "snapshot", SHARED_BY_PIECES);
  const numbers = [...new Set(pieces.flatMap((piece) => piece.typeNumbers))].sort((a, b) => a - b);
  const types = numbers.map((number) => new StoredType(number, pieces)).filter(({ length }) => length > 0);
  for (const [number, total] of isAlone ? [] : (totals ?? []).entries()) {
    const length = types.find((type) => type.number === number)?.length ?? 0;
    const claim = `its header claims ${total} particles in PartType${number}`;
    // Without a high word, a total has only its low 32 bits.
    if (length === total || (!header.has("NumPart_Total_HighWord") && length % 2 ** 32 === total)) continue;
    if (length > 0) throw new FileError(opened.path, `${claim}, but its pieces hold ${length}.`);
    warn(
      "HALOTREE_MISSING_PARTICLES",
      `${opened.path}: ${claim}, but its pieces hold none. They are left out.`,
    );
  }
  return { pieces, types, totals };
}

function readTotals(piece: Piece): number[] | undefined {
  const totals = wholeCounts(piece.attributes("Header"), "NumPart_Total");
  // Initial conditions can leave the totals at zero.
  return totals?.some((total) => total > 0) ? totals : undefined;
}

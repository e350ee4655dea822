import { type Dataset, FileError, type Hdf5File, RowRanges, toFloat64 } from "../../hdf5";
import { memoised } from "../opening";
import type { MembersById } from "../reader";
import { findPiece, requirePiece, type VelociraptorFiles } from "./files";

/** What one rank wrote. Offsets count within its own files. */
interface Piece {
  offsets: Float64Array;
  ids: Dataset;
  types?: Dataset;
}

/** The bound particles of each halo. Member files are opened when a halo in them is first asked for. */
export class VelociraptorMembers {
  private readonly piece = memoised((piece: number) => this.open(piece));

  constructor(
    private readonly first: Hdf5File,
    private readonly files: Required<VelociraptorFiles>,
    private readonly haloesInPiece: readonly number[],
  ) {}

  count(index: number): number {
    return this.locate(index).rows.length;
  }

  /** The members whose type has this number, or those of every type if the types were not written. */
  ofType(index: number, typeNumber: number): MembersById {
    const { piece, rows } = this.locate(index);
    const ids = piece.ids.read(rows) as BigInt64Array;
    if (!piece.types) return { ids };
    const types = piece.types.read(rows);
    const kept = ids.filter((_, i) => Number(types[i]) === typeNumber);
    return { ids: kept, count: kept.length };
  }

  private locate(index: number): { piece: Piece; rows: RowRanges } {
    let [number, row] = [0, index];
    while (row >= this.haloesInPiece[number]) row -= this.haloesInPiece[number++];
    const piece = this.piece(number);
    return {
      piece,
      rows: RowRanges.from([[piece.offsets[row], piece.offsets[row + 1] ?? piece.ids.length]]),
    };
  }

  private open(piece: number): Piece {
    const { catalogGroups, catalogParticles, catalogParttypes } = this.files;
    const required = (name: string): Hdf5File =>
      this.first.openPiece(requirePiece(name, piece, this.haloesInPiece.length));
    const groups = required(catalogGroups);
    const offsets = toFloat64(groups.dataset("Offset").read());
    if (offsets.length !== this.haloesInPiece[piece]) {
      const counts = `it lists ${offsets.length} haloes, and its .properties file ${this.haloesInPiece[piece]}`;
      throw new FileError(groups.path, `${counts}. They come from different runs.`);
    }
    const ids = required(catalogParticles).dataset("Particle_IDs");
    const typesPath = findPiece(catalogParttypes, piece);
    const types = typesPath ? this.first.openPiece(typesPath).dataset("Particle_types") : undefined;
    return { offsets, ids, types };
  }
}

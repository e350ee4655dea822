import { toFloat64 } from "../../arrays/number-types";
import { RowRanges } from "../../arrays/rows";
import { type Dataset, FileError, type Hdf5File } from "../../hdf5";
import { memoised } from "../opening";
import { requirePiece, type VelociraptorFiles } from "./files";

/** What one rank wrote. Offsets count within its own files. */
interface Piece {
  offsets: Float64Array;
  ids: Dataset;
}

/** The bound particles of each halo. Member files are opened when a halo in them is first asked for. */
export class VelociraptorMembers {
  private readonly piece = memoised((piece: number) => this.open(piece));
  private latest?: { index: number; ids: BigInt64Array };

  constructor(
    private readonly first: Hdf5File,
    private readonly files: Required<VelociraptorFiles>,
    private readonly haloesInPiece: readonly number[],
  ) {}

  /** The IDs of all types together. The last answer is kept, as each type asks in turn. */
  ids(index: number): BigInt64Array {
    if (this.latest?.index === index) return this.latest.ids;
    let [piece, row] = [0, index];
    while (row >= this.haloesInPiece[piece]) row -= this.haloesInPiece[piece++];
    const { offsets, ids } = this.piece(piece);
    const rows = RowRanges.from([[offsets[row], offsets[row + 1] ?? ids.length]]);
    this.latest = { index, ids: ids.read(rows) as BigInt64Array };
    return this.latest.ids;
  }

  private open(piece: number): Piece {
    const required = (name: string): Hdf5File =>
      this.first.openPiece(requirePiece(name, piece, this.haloesInPiece.length));
    const groups = required(this.files.catalogGroups);
    const offsets = toFloat64(groups.dataset("Offset").read());
    if (offsets.length !== this.haloesInPiece[piece]) {
      const counts = `it lists ${offsets.length} haloes, and its .properties file ${this.haloesInPiece[piece]}`;
      throw new FileError(groups.path, `${counts}. They come from different runs.`);
    }
    return { offsets, ids: required(this.files.catalogParticles).dataset("Particle_IDs") };
  }
}

import { FileError } from "../../../hdf5";
import {
  CLASSIC_HEADER_BYTES,
  type FileBytes,
  type FileRecord,
  type Layout,
  numbersIn,
  typesInGadget4Header,
} from "./records";

/** A binary header, under the names of the HDF5 `Header` group. */
export type BinaryHeader = Record<"NumPart_ThisFile" | "NumPart_Total" | "MassTable", number[]> &
  Partial<Record<string, number[]>>;

/** The header of GADGET-2 and 3 and of AREPO: each entry's name, type, offset and count. */
const CLASSIC_ENTRIES = [
  ["NumPart_ThisFile", "int32", 0, 6],
  ["MassTable", "float64", 24, 6],
  ["Time", "float64", 72, 1],
  ["Redshift", "float64", 80, 1],
  ["Flag_Sfr", "int32", 88, 1],
  ["Flag_Feedback", "int32", 92, 1],
  ["NumPart_Total", "uint32", 96, 6],
  ["Flag_Cooling", "int32", 120, 1],
  ["NumFilesPerSnapshot", "int32", 124, 1],
  ["BoxSize", "float64", 128, 1],
  ["Omega0", "float64", 136, 1],
  ["OmegaLambda", "float64", 144, 1],
  ["HubbleParam", "float64", 152, 1],
  // Some writers leave what follows as padding, which need not be zeros.
  ["Flag_StellarAge", "int32", 160, 1],
  ["Flag_Metals", "int32", 164, 1],
  ["NumPart_Total_HighWord", "uint32", 168, 6],
  ["Flag_Entropy_ICs", "int32", 192, 1],
] as const;

function gadget4Entries(types: number) {
  const scalars = 24 * types;
  return [
    ["NumPart_ThisFile", "int64", 0, types],
    ["NumPart_Total", "int64", 8 * types, types],
    ["MassTable", "float64", 16 * types, types],
    ["Time", "float64", scalars, 1],
    ["Redshift", "float64", scalars + 8, 1],
    ["BoxSize", "float64", scalars + 16, 1],
    ["NumFilesPerSnapshot", "int32", scalars + 24, 1],
  ] as const;
}

/** The least that a particle takes in a file: three 4-byte coordinates. */
const LEAST_PARTICLE_BYTES = 12;
/** A high word above this would count more than 1e12 particles of one type: it is padding. */
const MOST_HIGH_WORD = 255;

/** Reads the first record, and refuses counts that the file has no room for. */
export function readBinaryHeader(
  file: FileBytes,
  layout: Layout,
  { offset, size }: FileRecord,
): BinaryHeader {
  const types = typesInGadget4Header(size);
  if (size !== CLASSIC_HEADER_BYTES && !types) {
    throw new FileError(file.path, `its header has ${size} bytes, which is no size that Gadget writes.`);
  }
  const read = numbersIn(file.read(offset, size), layout);
  const header = Object.fromEntries(
    (types ? gadget4Entries(types) : CLASSIC_ENTRIES).map(([name, type, at, count]) => [
      name,
      read(type, at, count),
    ]),
  ) as BinaryHeader;
  const counts = header.NumPart_ThisFile;
  const total = counts.reduce((sum, count) => sum + count, 0);
  if (counts.some((count) => count < 0) || total * LEAST_PARTICLE_BYTES > file.size) {
    const claim = `its header counts [${counts.join(", ")}] particles, which a file of ${file.size} bytes cannot hold`;
    throw new FileError(file.path, `${claim}: it is truncated or corrupt.`);
  }
  const isInPieces = (header.NumFilesPerSnapshot?.[0] ?? 1) > 1;
  if (!isInPieces || header.NumPart_Total_HighWord?.some((word) => word > MOST_HIGH_WORD)) {
    delete header.NumPart_Total_HighWord;
  }
  return header;
}

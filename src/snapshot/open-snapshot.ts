import { closingOnError, FileError, type Hdf5File, openHdf5 } from "../hdf5";
import { checkOptions, checkPath, describeValue, wrongType } from "../support/options";
import { isBinarySnapshot, openBinaryPiece } from "./gadget/binary/binary-piece";
import { checkConventionOptions } from "./gadget/conventions";
import { isGadgetFamily } from "./gadget/dialect";
import { checkTypeChoices } from "./gadget/particle-roles";
import { hdf5Piece } from "./gadget/piece";
import { gadgetReader } from "./gadget/reader";
import { withInferredCoverage } from "./inferred-coverage";
import { locateOutput } from "./locate";
import type { ParticleType } from "./particle-types";
import type { SnapshotReader } from "./reader";
import { Snapshot } from "./snapshot";
import { swiftReader } from "./swift/reader";
import { type AssumedUnits, assumedUnitSystem } from "./unit-system";

/** Options of `openSnapshot`. */
export interface SnapshotOptions {
  /** The most bytes of decoded chunks to keep for regions and galaxies. 512 MiB by default. */
  cacheBytes?: number;
  /** The units of a file that states none, as initial conditions often do. A file's own units come first. */
  units?: AssumedUnits;
  /** Whether the box wraps around, in place of what the file says. */
  periodic?: boolean;
  /** For the Gadget family: the h to remove, in place of the file's `HubbleParam`. 1 removes none. */
  h?: number;
  /** For the Gadget family: whether the universe of the run expands, in place of what the file suggests. */
  cosmological?: boolean;
  /** For the Gadget family: the set that a type number goes in, such as `{ 2: "stars" }`; null leaves it out. */
  particleTypes?: Readonly<Record<number, ParticleType | null>>;
}

/**
 * Opens a snapshot or initial conditions of SWIFT, GADGET, AREPO, GIZMO or EAGLE: a single file, a virtual file,
 * any one of its pieces, or their folder. Values have no h, and velocities are peculiar.
 */
export async function openSnapshot(path: string, options: SnapshotOptions = {}): Promise<Snapshot> {
  checkOptions("openSnapshot", options, [
    "cacheBytes",
    "units",
    "periodic",
    "h",
    "cosmological",
    "particleTypes",
  ]);
  checkPath("openSnapshot", path);
  const { cacheBytes, periodic } = options;
  if (cacheBytes !== undefined && !(typeof cacheBytes === "number" && cacheBytes >= 0)) {
    throw new RangeError(
      `openSnapshot: expected cacheBytes to be 0 or more, received ${describeValue(cacheBytes)}.`,
    );
  }
  if (periodic !== undefined && typeof periodic !== "boolean") {
    throw wrongType("openSnapshot", "periodic to be true or false", periodic);
  }
  const reader = await openReader(path, options);
  return Snapshot.of({ ...reader, periodic: periodic ?? reader.periodic });
}

interface ReaderOptions extends Omit<SnapshotOptions, "periodic"> {
  /** Reads HDF5 as SWIFT would, with none of Gadget's factors removed. */
  asStored?: boolean;
}

interface NonHdf5Format {
  /** By the file's contents. `path` may lead to nothing. */
  recognises(path: string): boolean;
  open(path: string, options: ReaderOptions): Promise<SnapshotReader>;
}

const NON_HDF5_FORMATS: readonly NonHdf5Format[] = [{ recognises: isBinarySnapshot, open: openGadgetBinary }];

/** Whether a file is a snapshot that is not HDF5, and so is neither a catalogue nor a parameter file. */
export function isNonHdf5Snapshot(path: string): boolean {
  return NON_HDF5_FORMATS.some((format) => format.recognises(path));
}

/** The reader for a file's format. */
export async function openReader(given: string, options: ReaderOptions): Promise<SnapshotReader> {
  const { cacheBytes } = options;
  checkConventionOptions("openSnapshot", options);
  checkTypeChoices("openSnapshot: particleTypes", options.particleTypes);
  const path = locateOutput(given, "snapshot");
  const format = NON_HDF5_FORMATS.find(({ recognises }) => recognises(path));
  if (format) return withInferredCoverage(await format.open(path, options));
  const file = await openHdf5(path, { cacheBytes });
  return withInferredCoverage(closingOnError(file, () => hdf5Reader(file, options)));
}

async function openGadgetBinary(path: string, options: ReaderOptions): Promise<SnapshotReader> {
  const piece = await openBinaryPiece(path);
  return closingOnError(piece, () => gadgetReader(piece, options));
}

function hdf5Reader(file: Hdf5File, options: ReaderOptions): SnapshotReader {
  const gadgetOption = (["h", "cosmological", "particleTypes"] as const).find(
    (name) => options[name] !== undefined,
  );
  if (!options.asStored && isGadgetFamily(file, gadgetOption !== undefined))
    return gadgetReader(hdf5Piece(file), options);
  const reader = swiftReader(file, options.units && assumedUnitSystem(options.units));
  if (!gadgetOption) return reader;
  throw new FileError(
    file.path,
    `this is a SWIFT file, and the option ${gadgetOption} is for the Gadget family.`,
  );
}

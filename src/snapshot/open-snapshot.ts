import { openHdf5 } from "../hdf5";
import { checkOptions, describeValue } from "../support/options";
import { withInferredCoverage } from "./inferred-coverage";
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
  const reader = await openReader(path, options);
  return Snapshot.of({ ...reader, periodic: periodic ?? reader.periodic });
}

/** The reader for a file's format. */
export async function openReader(
  path: string,
  options: Omit<SnapshotOptions, "periodic">,
): Promise<SnapshotReader> {
  const units = options.units === undefined ? undefined : assumedUnitSystem(options.units);
  const file = await openHdf5(path, { cacheBytes: options.cacheBytes });
  try {
    return withInferredCoverage(swiftReader(file, units));
  } catch (error) {
    file.close();
    throw error;
  }
}

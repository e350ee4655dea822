import { FileError } from "../hdf5";
import { type ActivityControls, trackActivity } from "../support/activity";
import { checkOptions, wrongType } from "../support/options";
import { isAmong } from "../support/output-files";
import { Progress } from "../support/progress";
import type { SnapshotReader } from "./reader";
import { withStandardNames } from "./transforms";
import { namedFields, writeSnapshotFile } from "./writer/particles";

/** Options of `snapshot.save`. */
export interface SaveSnapshotOptions extends ActivityControls {
  /** The fields to write, for each type that has them. All by default. */
  fields?: readonly string[];
  /** Whether to deflate the fields. True by default. */
  compress?: boolean;
}

export async function saveSnapshot(
  given: SnapshotReader,
  path: string,
  options: SaveSnapshotOptions = {},
): Promise<void> {
  checkOptions("save", options, ["fields", "compress", "signal", "onProgress"]);
  const { fields, compress = true } = options;
  if (typeof path !== "string") throw wrongType("save", "a path", path);
  if (isAmong(path, given.paths()))
    throw new FileError(path, "the snapshot is read from this file. Save it under another name.");
  if (fields !== undefined && !(Array.isArray(fields) && fields.length > 0)) {
    throw wrongType("save", "fields to be a list of names", fields);
  }
  const reader = given.format === "swift" ? given : withStandardNames(given);
  const writes = fields && namedFields(reader, fields);
  await trackActivity("Saving a snapshot", options, (controls) =>
    writeSnapshotFile(path, reader, { compress, writes }, new Progress(controls)),
  );
}

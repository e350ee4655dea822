// The checks that the library's write methods share.

import type { SnapshotReader } from "../../snapshot/reader";
import { namedFields, writeSnapshotFile } from "../../snapshot/writer/particles";
import { trackActivity } from "../../support/activity";
import { checkInteger, checkOptions, expected } from "../../support/options";
import { prepareOutputs, writeTogether } from "../../support/output-files";
import { Progress } from "../../support/progress";

/** How haloes and seeds are written. */
export interface FofWriteOptions {
  /** The deflate level, from 0 (the default) to 9. */
  compression?: number;
  /** Cancels the call, which then leaves no file. */
  signal?: AbortSignal;
  /** Told how far the call is, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/** How a snapshot with `FOFGroupIDs` is written. */
export interface SnapshotWriteOptions extends FofWriteOptions {
  /** The fields to copy, by their names in the file. By default all. */
  fields?: readonly string[];
}

const WRITE_OPTIONS = ["compression", "signal", "onProgress"];

/** Checks the options and the path of a write method, and lets `write` fill a file that takes that name once whole. */
export async function writeOutput(
  caller: string,
  path: string,
  input: SnapshotReader,
  options: FofWriteOptions | undefined,
  write: (temporary: string, compression: number, progress: Progress) => Promise<void>,
): Promise<void> {
  checkOptions(caller, options, WRITE_OPTIONS);
  const compression = checkInteger(`${caller}: compression`, options?.compression ?? 0, 0, 9);
  prepareOutputs([path], input.paths());
  await trackActivity("Writing", options, async (controls) => {
    const progress = new Progress(controls);
    await writeTogether(
      new Map([[path, (temporary) => write(temporary, compression, progress)]]),
      controls.signal,
    );
    controls.onProgress?.(1);
  });
}

/** `writeSnapshot`, of particles with `labels` that are written whichever others are chosen. */
export async function writeSnapshotWith(
  labels: string | readonly string[],
  path: string,
  content: SnapshotReader,
  options?: SnapshotWriteOptions,
): Promise<void> {
  checkOptions("writeSnapshot", options, [...WRITE_OPTIONS, "fields"]);
  const { fields, ...rest } = options ?? {};
  if (fields !== undefined && !Array.isArray(fields))
    throw expected("writeSnapshot: fields", "a list of names", fields);
  const writes = fields && namedFields(content, [...fields, ...[labels].flat()]);
  await writeOutput("writeSnapshot", path, content, rest, (temporary, compress, progress) =>
    writeSnapshotFile(temporary, content, { compress, writes }, progress),
  );
}

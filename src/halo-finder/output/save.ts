// The checks that the library's write methods share.
import { trackActivity } from "../../support/activity";
import { checkInteger, checkOptions, expected } from "../../support/options";
import { Progress } from "../../support/progress";
import type { FofResult } from "../find-groups";
import { EVERY_FIELD, narrowed } from "../parameters/output-selection";
import type { Simulation } from "../simulation";
import { type Layout, writeParticles } from "./hdf5-files";
import { prepareOutputs, writeTogether } from "./output-set";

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

export async function save(
  caller: string,
  path: string,
  result: FofResult,
  options: FofWriteOptions | undefined,
  write: (temporary: string, layout: Layout, progress: Progress) => Promise<void>,
): Promise<void> {
  checkOptions(caller, options, WRITE_OPTIONS);
  const compression = checkInteger(`${caller}: compression`, options?.compression ?? 0, 0, 9);
  prepareOutputs([path], result.simulation.paths());
  await trackActivity("Writing", options, async (controls) => {
    const progress = new Progress(controls);
    await writeTogether(
      new Map([[path, (temporary) => write(temporary, { compression }, progress)]]),
      controls.signal,
    );
    controls.onProgress?.(1);
  });
}

export async function saveSnapshot(
  path: string,
  result: FofResult,
  content: Simulation,
  options?: SnapshotWriteOptions,
): Promise<void> {
  checkOptions("writeSnapshot", options, [...WRITE_OPTIONS, "fields"]);
  const { fields, ...rest } = options ?? {};
  if (fields !== undefined && !Array.isArray(fields))
    throw expected("writeSnapshot: fields", "a list of names", fields);
  const selection = narrowed(EVERY_FIELD, fields, content);
  await save("writeSnapshot", path, result, rest, (temporary, layout, progress) =>
    writeParticles(temporary, result, content, { ...layout, selection }, progress),
  );
}

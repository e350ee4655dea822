import { accessSync, constants, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { temporaryNameFor } from "./atomic-file";
import { describeValue } from "./options";

const ABANDONED_AFTER_MS = 24 * 3600 * 1000;

/** Files to write together, each by its path. */
export type OutputSet = Map<string, (path: string) => Promise<void>>;

/** Adds a file, unless it has no path and so is not wanted. */
export function addFile(
  files: OutputSet,
  path: string | undefined,
  write: (path: string) => Promise<void>,
): void {
  if (path) files.set(path, write);
}

/** The same for every name of a file, links included. */
function identity(path: string): string {
  const found = statSync(path, { bigint: true, throwIfNoEntry: false });
  return found ? `${found.dev}:${found.ino}` : resolve(path);
}

/** Whether `path` is one of `files`, under any name. */
export function isAmong(path: string, files: readonly string[]): boolean {
  const target = identity(path);
  return files.some((file) => identity(file) === target);
}

/** Makes the outputs' folders, and refuses a path that cannot be written or that is an input under any name. */
export function prepareOutputs(outputs: readonly string[], inputs: readonly string[]): void {
  const written = new Set<string>();
  for (const path of outputs) {
    if (typeof path !== "string" || path === "") {
      throw new TypeError(`Expected the path of a file to write, received ${describeValue(path)}.`);
    }
    try {
      mkdirSync(dirname(path), { recursive: true });
      accessSync(dirname(path), constants.W_OK | constants.X_OK);
    } catch (cause) {
      throw new Error(`Cannot write ${path}: ${(cause as Error).message}.`, { cause });
    }
    if (isAmong(path, inputs))
      throw new Error(`The output ${path} would replace an input. Give it another name.`);
    if (written.has(resolve(path)))
      throw new Error(`Two outputs would both be ${path}. Give them different names.`);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
      throw new Error(`Cannot write ${path}: it is a folder.`);
    written.add(resolve(path));
    removeAbandoned(path);
  }
}

/** A run that was killed outright could not remove its temporary files, which are hidden and can be large. */
function removeAbandoned(path: string): void {
  try {
    for (const name of readdirSync(dirname(path))) {
      if (/^\.\.?(.+?)(\.[0-9a-f]{8}\.partial){1,2}$/.exec(name)?.[1] !== basename(path)) continue;
      const temporary = join(dirname(path), name);
      if (Date.now() - statSync(temporary).mtimeMs > ABANDONED_AFTER_MS) rmSync(temporary);
    }
  } catch {
    // Another user's files, or a folder that cannot be listed, are no reason to stop.
  }
}

/** Says which output failed, by its own name and not its temporary one. */
export function writeFailure(error: unknown, path: string, temporary: string): unknown {
  if (!(error instanceof Error)) return error;
  const problem = error.message.replaceAll(basename(temporary), basename(path));
  const remedy = /write failed|truncate|ENOSPC|EDQUOT|EFBIG|space|quota|too large/i.test(problem)
    ? " The disk is probably full, or over its quota: free some space, or write elsewhere."
    : "";
  return new Error(`Nothing was written, as ${path} failed. ${problem}${remedy}`, { cause: error });
}

/** Gives the files their names only once all are whole, so that a failed run cannot leave a mismatched pair. */
export async function writeTogether(
  outputs: OutputSet,
  signal?: AbortSignal,
  backUpExisting?: (path: string) => Promise<void>,
): Promise<void> {
  const staged = [...outputs].map(([path, write]) => ({ path, write, temporary: temporaryNameFor(path) }));
  try {
    for (const { path, write, temporary } of staged) {
      await write(temporary).catch((error: unknown) => {
        throw signal?.aborted ? error : writeFailure(error, path, temporary);
      });
    }
    signal?.throwIfAborted();
    for (const { path } of staged) await backUpExisting?.(path);
    for (const { path, temporary } of staged) renameSync(temporary, path);
  } finally {
    for (const { temporary } of staged) rmSync(temporary, { force: true });
  }
}

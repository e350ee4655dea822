// Files that belong together, when one of them is reached through a symbolic link. The others may be linked
// beside the link, as git-annex keeps them, or lie only beside the file that it points to.
import { existsSync, lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";
import { FileError } from "./file-error";

const MOST_LINKS = 40;

/** An absolute path. After a linked folder, ".." leads to the parent of its target, as it does for the system. */
export function absolutePath(path: string): string {
  const goesUp = path.split(sep).includes("..") && existsSync(dirname(path));
  return goesUp ? join(realpathSync.native(dirname(path)), basename(path)) : resolve(path);
}

function inFolderOf(path: string, name: string): string {
  return absolutePath(isAbsolute(name) ? name : dirname(path) + sep + name);
}

/** A path, and then the target of each link in turn. */
export function namesThroughLinks(path: string): string[] {
  const names = [path];
  for (
    let name = path;
    names.length <= MOST_LINKS && lstatSync(name, { throwIfNoEntry: false })?.isSymbolicLink();
  ) {
    name = inFolderOf(name, readlinkSync(name));
    names.push(name);
  }
  return names;
}

/** Looks for a file's companions by its path and, while `find` throws a `FileError`, by the target of each link. */
export function findThroughLinks<T>(path: string, find: (path: string) => T): T {
  let failure: unknown;
  for (const name of namesThroughLinks(path)) {
    try {
      return find(name);
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      failure = error;
    }
  }
  throw failure;
}

/** Finds the file that `object` in the file at `path` refers to, as HDF5 does: by its own name, then beside that file. */
export function locateSource(path: string, name: string, object: string): string {
  if (isAbsolute(name) && existsSync(name)) return absolutePath(name);
  const candidates = namesThroughLinks(path).map((from) =>
    inFolderOf(from, isAbsolute(name) ? basename(name) : name),
  );
  const [first, ...others] = candidates.filter((candidate) => existsSync(candidate));
  if (!first) {
    const missing = isAbsolute(name) ? name : candidates[candidates.length - 1];
    const problem = `this file is missing, and ${path} takes ${object} from it`;
    throw new FileError(missing, `${problem}. Keep a virtual file and its sources together.`);
  }
  const rival = others.find((other) => !isSameFile(first, other));
  if (!rival) return first;
  const problem = `this link takes ${object} from ${name}, which could be either ${first} or ${rival}`;
  throw new FileError(path, `${problem}. Open ${realpathSync.native(path)} itself.`);
}

function isSameFile(...paths: [string, string]): boolean {
  const [one, other] = paths.map((path) => statSync(path, { bigint: true }));
  return one.dev === other.dev && one.ino === other.ino;
}

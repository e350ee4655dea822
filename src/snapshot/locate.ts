// From what a user names (a file, a folder, or what the pieces' names start with) to a file.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Attributes, FileError, findThroughLinks } from "../hdf5";
import { refuseOtherFolder, refuseOtherFormat } from "./other-formats";

const CATALOGUE = /^(fof_subhalo_tab|subhalo_tab|fof_tab|groups)_\d+/;
const NOT_SNAPSHOT = /^(fof_|groups_|subhalo_|trees|offsets_|eagle_subfind_|group_tab_)/;

/** A name without its piece number and extension. */
export function outputName(name: string): string {
  return name.replace(/(\.\d+)?(\.(hdf5|h5|hdf))?$/i, "");
}

/**
 * A file of the snapshot or catalogue at `path`, unless it is of a format that is not read. A path that leads to
 * nothing is returned as it is.
 */
export function locateOutput(path: string, kind: "snapshot" | "catalogue"): string {
  const file = findFile(path, kind);
  refuseOtherFormat(file);
  return file;
}

/** Whether a path is a folder that holds group catalogues and no snapshot. */
export function isCatalogueFolder(path: string): boolean {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  return isFolder && namesIn(path, "catalogue").length > 0 && namesIn(path, "snapshot").length === 0;
}

/** A whole or virtual file comes before its pieces, and the first piece before the rest. */
function namesIn(folder: string, kind: "snapshot" | "catalogue"): string[] {
  return readdirSync(folder)
    .filter((name) => /(\.hdf5|\.h5|\.\d+|^snap(shot)?_\d+)$/.test(name) && !name.startsWith("."))
    .filter((name) => (kind === "catalogue" ? CATALOGUE.test(name) : !NOT_SNAPSHOT.test(name)))
    .sort((a, b) => a.length - b.length || a.localeCompare(b));
}

function findFile(path: string, kind: "snapshot" | "catalogue"): string {
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status) return [".hdf5", ".0.hdf5", ".0"].map((ending) => path + ending).find(existsSync) ?? path;
  if (!status.isDirectory()) return path;
  refuseOtherFolder(path);
  const names = namesIn(path, kind);
  const outputs = [...new Set(names.map(outputName))];
  if (outputs.length === 1) return join(path, names[0]);
  const found =
    outputs.length === 0
      ? `no ${kind}`
      : `${outputs.length} outputs (${outputs.slice(0, 3).join(", ")}${outputs.length > 3 ? ", ..." : ""})`;
  throw new FileError(path, `this is a folder with ${found}. Give the file itself.`);
}

export const MOST_PIECES = 2 ** 20;
/** The attributes of the header that are the same in every piece of a snapshot. */
export const SHARED_BY_PIECES = ["Time", "NumFilesPerSnapshot", "NumPart_Total"];

interface HasHeader {
  readonly path: string;
  attributes(group: string): Attributes;
}

/** The first of the `shared` attributes in which two files' headers differ. */
export function differingAttribute(
  one: HasHeader,
  other: HasHeader,
  shared: readonly string[],
): string | undefined {
  const [ours, theirs] = [one, other].map((file) => file.attributes("Header"));
  return shared.find((name) => String(ours.numbers(name)) !== String(theirs.numbers(name)));
}

/** All `count` pieces of an output, given any one. Their headers must agree in the `shared` attributes. */
export function openAllPieces<File extends HasHeader & { openPiece(path: string): File }>(
  opened: File,
  count: number,
  kind: "snapshot" | "catalogue",
  shared: readonly string[],
): File[] {
  return piecePaths(opened.path, count, kind).map((path) => {
    const piece = path === opened.path ? opened : opened.openPiece(path);
    const differs = differingAttribute(piece, opened, shared);
    if (!differs) return piece;
    throw new FileError(
      path,
      `this is not a piece of the ${kind} ${opened.path}: ${differs} in its header differs.`,
    );
  });
}

export function checkPieceCount(path: string, count: number): number {
  if (Number.isInteger(count) && count >= 0 && count <= MOST_PIECES) return count;
  throw new FileError(path, `its header claims ${count} files, which cannot be: it is corrupt.`);
}

/** The paths of all `count` pieces, given any one. Refuses the output if one is missing. */
export function piecePaths(path: string, count: number, kind: "snapshot" | "catalogue"): string[] {
  checkPieceCount(path, count);
  return findThroughLinks(path, (known) => pathsBeside(known, count, kind));
}

function pathsBeside(path: string, count: number, kind: string): string[] {
  const [, base, number, extension = ""] = /^(.*)\.(\d+)(\.[^./\\]+)?$/.exec(path) ?? [];
  if (base === undefined || Number(number) >= count) {
    const problem = `this is one of ${count} pieces of a ${kind}, and the others cannot be found`;
    throw new FileError(
      path,
      `${problem}: their names must end in .0.hdf5, .1.hdf5 and so on, or in .0, .1.`,
    );
  }
  return Array.from({ length: count }, (_, index) => {
    const piece = `${base}.${index}${extension}`;
    if (existsSync(piece)) return piece;
    const problem = `this file is missing. It is one of the ${count} pieces of the ${kind} ${path}`;
    throw new FileError(piece, `${problem}, and they must be kept together.`);
  });
}

import { existsSync } from "node:fs";
import { closingAfter, FileError, openHdf5 } from "../hdf5";
import { isCatalogueFolder, locateOutput } from "../snapshot/locate";
import { isNonHdf5Snapshot } from "../snapshot/open-snapshot";
import { otherKindOf } from "../snapshot/swift/other-files";
import { checkChoice, checkOptions, checkPath } from "../support/options";
import { isCaesar, openCaesar } from "./caesar";
import type { HaloCatalogue } from "./halo-catalogue";
import { isSoap, openSoap } from "./soap";
import { isSubfind, openSubfind } from "./subfind";
import { isSwiftFof, openSwiftFof } from "./swift-fof";
import { openVelociraptor } from "./velociraptor";
import { findPiece } from "./velociraptor/files";

type Format = "SOAP" | "SWIFT FOF" | "Caesar" | "Velociraptor" | "Subfind";

/** The format of a catalogue, by its contents; undefined for another file, such as a snapshot. */
export async function catalogueFormatOf(path: string): Promise<Format | undefined> {
  if (typeof path === "string" && !existsSync(path) && findPiece(`${path}.properties`, 0))
    return "Velociraptor";
  if (isCatalogueFolder(checkPath("openCatalogue", path))) return "Subfind";
  const located = locateOutput(path, "snapshot");
  if (isNonHdf5Snapshot(located)) return undefined;
  return closingAfter(await openHdf5(located), (file) => {
    if (isSubfind(file)) return "Subfind";
    if (isSoap(file)) return "SOAP";
    if (isSwiftFof(file)) return "SWIFT FOF";
    if (isCaesar(file)) return "Caesar";
    return file.has("Num_of_files") && file.has("File_id") ? "Velociraptor" : undefined;
  });
}

async function notCatalogue(path: string): Promise<FileError> {
  const located = locateOutput(path, "snapshot");
  const other = !isNonHdf5Snapshot(located) && (await closingAfter(await openHdf5(located), otherKindOf));
  return new FileError(
    path,
    `not a SOAP, SWIFT FOF, Velociraptor, Caesar or Subfind catalogue.${other ? ` It is ${other.kind}.` : ""}`,
  );
}

/** Opens a catalogue of any built-in format, which it tells by its contents. `groupType` is for Caesar and Subfind. */
export async function openCatalogue(
  path: string,
  options: { groupType?: "halo" | "galaxy" | "subhalo" | "group" } = {},
): Promise<HaloCatalogue> {
  checkOptions("openCatalogue", options, ["groupType"]);
  const format = await catalogueFormatOf(path);
  if (!format) throw await notCatalogue(path);
  const { groupType } = options;
  if (groupType === "galaxy" && format !== "Caesar") {
    throw new RangeError(`openCatalogue: only Caesar has a table of galaxies, and this is ${format}.`);
  }
  const what = `openCatalogue: groupType of a ${format} catalogue`;
  if (format === "Subfind") {
    return openSubfind(path, {
      groupType: checkChoice(what, groupType ?? "subhalo", ["subhalo", "group"] as const),
    });
  }
  const table = checkChoice(what, groupType ?? "halo", ["halo", "galaxy"]);
  if (format === "Caesar") return openCaesar(path, { groupType: table });
  return { SOAP: openSoap, "SWIFT FOF": openSwiftFof, Velociraptor: openVelociraptor }[format](path);
}

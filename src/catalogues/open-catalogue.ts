import { existsSync } from "node:fs";
import { FileError, openHdf5 } from "../hdf5";
import { otherKindOf } from "../snapshot/swift/other-files";
import { checkOptions } from "../support/options";
import { isCaesar, openCaesar } from "./caesar";
import type { HaloCatalogue } from "./halo-catalogue";
import { isSoap, openSoap } from "./soap";
import { isSwiftFof, openSwiftFof } from "./swift-fof";
import { openVelociraptor } from "./velociraptor";
import { findPiece } from "./velociraptor/files";

type Format = "SOAP" | "SWIFT FOF" | "Caesar" | "Velociraptor";

/** The format of a catalogue, by its contents; undefined for another HDF5 file, such as a snapshot. */
export async function catalogueFormatOf(path: string): Promise<Format | undefined> {
  if (typeof path === "string" && !existsSync(path) && findPiece(`${path}.properties`, 0))
    return "Velociraptor";
  const file = await openHdf5(path);
  try {
    if (isSoap(file)) return "SOAP";
    if (isSwiftFof(file)) return "SWIFT FOF";
    if (isCaesar(file)) return "Caesar";
    return file.has("Num_of_files") && file.has("File_id") ? "Velociraptor" : undefined;
  } finally {
    file.close();
  }
}

async function notCatalogue(path: string): Promise<FileError> {
  const file = await openHdf5(path);
  const other = otherKindOf(file);
  file.close();
  return new FileError(
    path,
    `not a SOAP, SWIFT FOF, Velociraptor or Caesar catalogue.${other ? ` It is ${other.kind}.` : ""}`,
  );
}

/** Opens a catalogue of any built-in format, which it tells by its contents. `groupType` is for Caesar. */
export async function openCatalogue(
  path: string,
  options: { groupType?: "halo" | "galaxy" } = {},
): Promise<HaloCatalogue> {
  checkOptions("openCatalogue", options, ["groupType"]);
  const format = await catalogueFormatOf(path);
  if (!format) throw await notCatalogue(path);
  if (format === "Caesar") return openCaesar(path, { groupType: options.groupType ?? "halo" });
  if (options.groupType === "galaxy") {
    throw new RangeError(`openCatalogue: only Caesar has a table of galaxies, and this is ${format}.`);
  }
  return { SOAP: openSoap, "SWIFT FOF": openSwiftFof, Velociraptor: openVelociraptor }[format](path);
}

// HDF5 files that sit beside snapshots, and that some tools would open as a snapshot of no particles.
import type { Hdf5File } from "../../hdf5";

/** The values of `OutputType` in a snapshot, less any "Subset". */
const SNAPSHOT_TYPES = ["", "FullVolume", "Volume", "SubSampled", "Snapshot"];
const OPEN_SNAPSHOT = "Open a snapshot of the same run.";

/** What a file is and what to do with it, if it is known to be something other than a snapshot. */
export function otherKindOf(file: Hdf5File): { kind: string; remedy: string } | undefined {
  const header = file.attributes("Header");
  const outputType = header.text("OutputType")?.replace(/Subset$/, "");
  const has = (path: string): boolean => file.has(path);
  const catalogue = (tool: string, opener: string): [string, string] => [
    `a ${tool} halo catalogue`,
    `Use ${opener}.`,
  ];
  const hasCounts = header.has("NumPart_Total") || header.has("NumPart_ThisFile");
  const kinds: [isOne: boolean, kind: string, remedy: string][] = [
    [has("Groups/GroupIDs") || outputType === "FOF", ...catalogue("SWIFT FOF", "openSwiftFof")],
    [has("InputHalos") || outputType === "SOAP", ...catalogue("SOAP", "openSoap")],
    [has("halo_data") || has("galaxy_data"), ...catalogue("Caesar", "openCaesar")],
    [header.has("Ngroups_ThisFile"), ...catalogue("Subfind", "openSubfind")],
    [
      has("TreeHalos") || has("FOF/GroupLength"),
      "a Subfind tree or EAGLE group file, which halotree does not read",
      OPEN_SNAPSHOT,
    ],
    [has("Num_of_files") && has("File_id"), ...catalogue("Velociraptor", "openVelociraptor")],
    [
      outputType === "Membership" && !file.list().some((group) => has(`${group}/Coordinates`)),
      "a SOAP membership file",
      "Open the snapshot itself, and give this file as openSoap(catalogue, { membership }).",
    ],
    [
      outputType === "LineOfSight" || has("LineOfSightParameters"),
      "a SWIFT line-of-sight file",
      OPEN_SNAPSHOT,
    ],
    [file.attributes("Lightcone").has("nr_shells"), "the index of a SWIFT light cone", OPEN_SNAPSHOT],
    [has("Lightcone"), "a SWIFT light-cone particle file", OPEN_SNAPSHOT],
    [has("Shell") && !hasCounts, "a SWIFT light-cone HEALPix map", OPEN_SNAPSHOT],
    [has("Ewald_x"), "SWIFT's table of Ewald corrections", OPEN_SNAPSHOT],
    [
      !hasCounts && header.names.length === 1 && header.has("NumFilesPerSnapshot") && has("Code"),
      "a SWIFT file of orphan particles, written for Velociraptor",
      OPEN_SNAPSHOT,
    ],
    [
      !SNAPSHOT_TYPES.includes(outputType ?? "") &&
        !file.list().some((group) => group.startsWith("PartType")),
      `an output of the kind "${outputType}"`,
      OPEN_SNAPSHOT,
    ],
  ];
  const [, kind, remedy] = kinds.find(([isOne]) => isOne) ?? [];
  return kind && remedy ? { kind, remedy } : undefined;
}

// Formats that are not read, recognised so that the error can name them.
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { FileError, isHdf5 } from "../hdf5";
import { firstBytes } from "./gadget/binary/records";

const CONVERT = "which halotree does not read. Convert it to Gadget's HDF5 layout first";

/** Refuses a file of a known format that is not read. */
export function refuseOtherFormat(path: string): void {
  const [name, start] = [basename(path), firstBytes(path)];
  if (start.length === 0 || isHdf5(path)) return;
  if (/^(fof_subhalo_tab|fof_tab|subhalo_tab|subhalo_ids|group_tab|group_ids|sub)_\d+(\.\d+)?$/.test(name)) {
    const problem = "this is a binary Subfind catalogue, which halotree does not read";
    throw new FileError(path, `${problem}. openSubfind takes the HDF5 ones, written with SnapFormat 3.`);
  }
  if (/^((amr|hydro|part|grav)_\d{5}\.out\d{5}|info_\d{5}\.txt)$/.test(name) || /^ncpu +=/.test(`${start}`)) {
    throw new FileError(path, `this is part of a RAMSES output, ${CONVERT}.`);
  }
  if (isTipsy(start)) throw new FileError(path, `this is a Tipsy snapshot, ${CONVERT}.`);
}

/** Refuses a folder that is a RAMSES output. */
export function refuseOtherFolder(path: string): void {
  const number = /^output_(\d{5})$/.exec(basename(path))?.[1];
  if (number && existsSync(join(path, `info_${number}.txt`))) {
    throw new FileError(path, `this is a RAMSES output, ${CONVERT}.`);
  }
}

/** Tipsy's header is a time, then 32-bit numbers: all particles, the dimensions, gas, dark matter and stars. */
function isTipsy(start: Buffer): boolean {
  if (start.length < 28) return false;
  return (["readUInt32LE", "readUInt32BE"] as const).some((read) => {
    const [total, dimensions, gas, dark, stars] = [8, 12, 16, 20, 24].map((at) => start[read](at));
    return dimensions === 3 && total > 0 && total === gas + dark + stars;
  });
}

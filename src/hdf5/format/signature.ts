import { closeSync, openSync, readSync, statSync } from "node:fs";

export const SIGNATURE: Uint8Array = Buffer.from("\x89HDF\r\n\x1a\n", "latin1");

/** Whether a file is, or by its name should be, HDF5. */
export function isHdf5(path: string): boolean {
  if (/\.(hdf5|h5|hdf)$/i.test(path)) return true;
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const [start, descriptor] = [Buffer.alloc(SIGNATURE.length), openSync(path, "r")];
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return start.equals(SIGNATURE);
}

/** How much of the start of a file tells its format. */
export const TELLING_BYTES = 256;

/** For a file that is not HDF5, a sentence on what its first bytes show it to be; empty if they show nothing. */
export function describeOtherFormat(start: Buffer): string {
  const text = start.toString("latin1");
  if (text.includes("SWIFT-restart-file"))
    return " It is a SWIFT restart file, which only SWIFT reads. Open a snapshot of the same run.";
  if (text.includes("Xdmf")) return " It is an XDMF index of snapshots. Open one of the files that it lists.";
  if (text.startsWith("version https://git-lfs")) return " It is a Git LFS pointer. Run git lfs pull.";
  const isText = start.every((byte) => byte >= 0x20 || "\t\n\r".includes(String.fromCharCode(byte)));
  return isText
    ? " It is a text file, such as a run's parameters, statistics, time steps or power spectra."
    : "";
}

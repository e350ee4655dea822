// A simulation's own parameter file gives our outputs the names of its first snapshot and catalogue.

import { existsSync, renameSync } from "node:fs";
import { openHdf5 } from "../../hdf5";
import { TIME } from "../../snapshot/quantities";
import type { SnapshotReader } from "../../snapshot/reader";
import { readUnitSystem } from "../../snapshot/swift/unit-attributes";
import type { Warn } from "../../swift-parameters/sections";

/** Whether another program wrote a file, at another epoch: it is then no earlier run on the same particles. */
async function isOriginal(path: string, input: SnapshotReader): Promise<boolean> {
  const file = await openHdf5(path).catch(() => undefined);
  if (!file) return false;
  try {
    if (file.attributes("Code").has("FOF finder")) return false;
    const header = file.attributes("Header");
    const { units, cosmological } = input;
    const stated = readUnitSystem(file);
    const [theirs, ours] = cosmological
      ? [header.number("Scale-factor"), input.scaleFactor]
      : [header.number("Time"), input.time * (stated.known ? units.factorTo(stated, TIME.dimensions) : 1)];
    return !(theirs !== undefined && Math.abs(theirs - ours) <= 1e-6 * Math.abs(ours));
  } catch {
    // What cannot be understood is not known to be dispensable.
    return true;
  } finally {
    file.close();
  }
}

/** Renames a file that an output is about to replace, unless running a finder again would bring it back. */
export async function backUpExisting(path: string, input: SnapshotReader, warn: Warn): Promise<void> {
  if (!path.endsWith(".hdf5") || !existsSync(path) || !(await isOriginal(path, input))) return;
  let kept = `${path}.bak`;
  for (let n = 2; existsSync(kept); n++) kept = `${path}.bak${n}`;
  renameSync(path, kept);
  warn(
    `${path} held another epoch, and was not written by halotree, so it is kept as ${kept}. Use -o or another basename to leave a simulation's own files in place.`,
  );
}

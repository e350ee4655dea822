// A simulation's own parameter file gives our outputs the names of its first snapshot and catalogue.
import { existsSync, renameSync } from "node:fs";
import { openHdf5 } from "../../hdf5";
import { storedUnits } from "../field-meaning";
import type { Warn } from "../parameters/sections";
import type { Simulation } from "../simulation";

/** Whether another program wrote a file, at another epoch: it is then no earlier run on the same particles. */
async function isOriginal(path: string, simulation: Simulation): Promise<boolean> {
  const file = await openHdf5(path).catch(() => undefined);
  if (!file) return false;
  try {
    if (file.attributes("Code").has("FOF finder")) return false;
    const header = file.attributes("Header");
    const { units, isCosmological } = simulation;
    const [theirs, ours] = isCosmological
      ? [header.number("Scale-factor"), simulation.scaleFactor]
      : [header.number("Time"), (simulation.time * units[2]) / (storedUnits(file, "Units") ?? units)[2]];
    return !(theirs !== undefined && Math.abs(theirs - ours) <= 1e-6 * Math.abs(ours));
  } catch {
    // What cannot be understood is not known to be dispensable.
    return true;
  } finally {
    file.close();
  }
}

/** Renames a file that an output is about to replace, unless running a finder again would bring it back. */
export async function keepOriginal(path: string, simulation: Simulation, warn: Warn): Promise<void> {
  if (!path.endsWith(".hdf5") || !existsSync(path) || !(await isOriginal(path, simulation))) return;
  let kept = `${path}.bak`;
  for (let n = 2; existsSync(kept); n++) kept = `${path}.bak${n}`;
  renameSync(path, kept);
  warn(
    `${path} held another epoch, and was not written by halotree, so it is kept as ${kept}. Use -o or another basename to leave a simulation's own files in place.`,
  );
}

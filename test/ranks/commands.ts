import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Hdf5File, openHdf5 } from "../../src/hdf5";
import { packagePath } from "../../src/support/package-root";

export const halotree = [process.execPath, packagePath("dist/cli/main.js")];

/** What may differ between the files of one process and those of ranks. */
const INCIDENTAL = ["SnapshotDate", "Virtual", "Snapshots:distributed"];
/** Copied from the input, and slow to read. */
const SKIPPED = /Particles$|UnusedParameters|Subgrid|RecordingTriggers/;

const hash = (data: NodeJS.ArrayBufferView | string): string => createHash("sha1").update(data).digest("hex");

function* objectsOf(file: Hdf5File, group: string): Iterable<[path: string, digest: string]> {
  for (const path of file.list(group || "/").map((name) => `${group}/${name}`)) {
    if (!group && SKIPPED.test(path)) continue;
    const attributes = Object.entries(file.attributes(path).toStored())
      .filter(([name]) => !INCIDENTAL.includes(name))
      .map(([name, { values }]) => `${name} ${values}`);
    yield [`${path} attributes`, attributes.sort().join("\n")];
    if (file.kind(path) === "group") yield* objectsOf(file, path);
    else if (!file.holdsText(path)) yield [path, hash(file.dataset(path).read())];
  }
}

/** The attributes, and a hash of every dataset and text file, in a folder. Pieces show through their virtual file. */
export async function contents(folder: string): Promise<Record<string, string>> {
  const found: Record<string, string> = {};
  for (const name of readdirSync(folder).filter((each) => !/\.\d+\.hdf5$/.test(each))) {
    if (!name.endsWith(".hdf5")) {
      found[name] = hash(readFileSync(join(folder, name)));
      continue;
    }
    const file = await openHdf5(join(folder, name));
    for (const [path, digest] of objectsOf(file, "")) found[name + path] = digest;
    file.close();
  }
  return found;
}

// One snapshot's catalogue and membership file, which `halotree subhaloes` and `halotree trees` both write.
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { closingAfter, FileError, openHdf5 } from "../hdf5";
import { outputName } from "../snapshot/locate";
import type { Snapshot } from "../snapshot/public";
import type { AttributeTable } from "../snapshot/reader";
import { withStandardNames } from "../snapshot/transforms";
import { namedFields, writeSnapshotFile } from "../snapshot/writer/particles";
import { MEMBERSHIP_FIELDS } from "../subhaloes/files";
import { findSubhaloesAt } from "../subhaloes/find-subhaloes";
import type { ActivityControls } from "../support/activity";
import { prepareOutputs, writeTogether } from "../support/output-files";
import { Progress, stage } from "../support/progress";
import { quantity } from "../units/public";
import { snapshotOptions } from "./snapshot-flags";
import { warnOfStrayPieces } from "./stray-pieces";
import type { SubhaloFlags } from "./subhalo-flags";
import { warn } from "./terminal";

export const SEARCH_SHARE = 0.85;
const FINGERPRINT_ROWS = 1024;

export interface SubhaloFiles {
  catalogue: string;
  membership: string;
}

export function subhaloFiles(snapshotPath: string, folder: string): SubhaloFiles {
  const name = join(folder, outputName(basename(snapshotPath)));
  return { catalogue: `${name}_halo_properties.hdf5`, membership: `${name}_membership.hdf5` };
}

/** What the flags ask for, with the outputs checked to be writable. */
export function planSubhaloFiles(snapshot: Snapshot, flags: SubhaloFlags) {
  const { linkingLength, linkingLengthRatio, minSize, threads, backend } = flags;
  const [softening, apertures] = [flags.softening, flags.apertures].map((kpc) =>
    kpc === undefined ? undefined : quantity(kpc, "pkpc"),
  );
  const { catalogue, membership } = subhaloFiles(snapshot.path, flags.outputDir);
  const chosen = flags.fields && namedFields(withStandardNames(snapshot.reader), flags.fields);
  prepareOutputs(flags.snapshot ? [catalogue, membership] : [catalogue], snapshot.inputPaths());
  const writes: typeof chosen =
    chosen && ((type, field) => MEMBERSHIP_FIELDS.includes(field) || chosen(type, field));
  return {
    catalogue,
    membership,
    writes,
    linking: { linkingLength, linkingLengthRatio },
    options: { minSize, softening, apertures, threads, backend },
    parameters: () => ({
      ...(flags.snapshot && { membership_filename: basename(membership) }),
      search_options: searchOptionsOf(flags),
      snapshot_fingerprint: fingerprintOf(snapshot),
    }),
  };
}

/** Finds the subhaloes and writes them. Resolves to what was found and written, as text. */
export async function writeSubhaloFiles(
  snapshot: Snapshot,
  flags: SubhaloFlags,
  controls: ActivityControls,
): Promise<string> {
  const { catalogue, membership, linking, options, writes, parameters } = planSubhaloFiles(snapshot, flags);
  const { compression: compress } = flags;
  const subhaloes = await findSubhaloesAt(snapshot, linking, {
    ...options,
    ...stage(controls, 0, SEARCH_SHARE),
  });

  const writing = new Progress(stage(controls, SEARCH_SHARE, 1));
  const layout = { compress, parameters: parameters() };
  const files = new Map([
    [catalogue, (to: string) => subhaloes.writeColumns(to, layout, writing.stage(0, 0.2))],
  ]);
  if (flags.snapshot) {
    files.set(membership, async (to) =>
      writeSnapshotFile(
        to,
        await subhaloes.labelledParticles(),
        { compress, writes, onUnreadable: warn, threads: subhaloes.result.threads },
        writing.stage(0.2, 1),
      ),
    );
  }
  await writeTogether(files, controls.signal);
  if (flags.snapshot) warnOfStrayPieces(membership, 0, snapshot.inputPaths());
  return `${subhaloes.census()}\nWrote ${[...files.keys()].join(", ")}`;
}

/** Whether both files are whole, of this snapshot, and newer than it. Throws if they are, but of another search. */
export async function canReuse(
  { catalogue, membership }: SubhaloFiles,
  snapshot: Snapshot,
  flags: SubhaloFlags,
): Promise<boolean> {
  const changed = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;
  const written = Math.min(changed(catalogue), changed(membership));
  if (snapshot.inputPaths().some((path) => changed(path) > written)) return false;
  const [recorded, labels] = [await parametersOf(catalogue), await parametersOf(membership)];
  if (
    !labels ||
    recorded?.membership_filename !== basename(membership) ||
    recorded.snapshot_fingerprint !== fingerprintOf(snapshot)
  )
    return false;
  if (recorded.search_options === searchOptionsOf(flags)) return true;
  // Neither replace what may have taken hours, nor join unlike catalogues in one tree.
  throw new Error(
    `${catalogue} was made with the options ${recorded.search_options}, and these are ${searchOptionsOf(flags)}. ` +
      "Give the same ones, choose another folder with -o, or delete it.",
  );
}

/** Undefined for a file that is cut short or is not HDF5. */
async function parametersOf(path: string): Promise<AttributeTable | undefined> {
  try {
    return await closingAfter(await openHdf5(path), (file) => file.attributes("Parameters").toRecord());
  } catch (error) {
    if (error instanceof FileError) return undefined;
    throw error;
  }
}

/** The flags that change the catalogue. */
export function searchOptionsOf(flags: SubhaloFlags): string {
  const { linkingLength, linkingLengthRatio, minSize, softening, apertures } = flags;
  return JSON.stringify({
    linkingLength,
    linkingLengthRatio,
    minSize,
    softening,
    apertures,
    ...snapshotOptions(flags),
  });
}

/** Tells a snapshot from that of another run with the same name, box and epoch, by the first positions of each type. */
function fingerprintOf(snapshot: Snapshot): string {
  const hash = createHash("sha256").update(String(snapshot.metadata.scaleFactor));
  for (const type of snapshot.types) {
    const { source } = snapshot[type];
    hash.update(` ${type} ${source.length} `);
    if (!source.has("Coordinates")) continue;
    const rows = new Uint32Array(Math.min(source.length, FINGERPRINT_ROWS)).map((_, row) => row);
    hash.update(source.field("Coordinates").read(rows, { cache: false }));
  }
  return hash.digest("hex");
}

// Large snapshots for the benchmarks, made by repeating a small one: chunks of 2^20 rows, shuffled and
// deflated, with a cell index. h5wasm cannot write two filters at once, so h5py writes them.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { PARTICLE_TYPES, type ParticleType, sampleData } from "../../../src/snapshot/public";
import { writeAtomically } from "../../../src/support/atomic-file";
import { cachePath } from "../../../src/support/cache-folder";
import { withFolderLock } from "../../../src/support/folder-lock";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { runCommand } from "../../../src/support/run-command";

export interface TilingOptions {
  /** Copies along each axis. 5 by default, which makes 8.2e6 particles of the sample. */
  tiles?: number;
  /** All by default. The catalogue is right only if every type of the source is kept. */
  types?: readonly ParticleType[];
  /** By default the sample, with SOAP's `GroupNr_bound`. */
  source?: { snapshot: string; fof: string; soap?: string };
}

const SAMPLE = { snapshot: sampleData.soapSnapshot, fof: sampleData.fof, soap: sampleData.soap };

/**
 * The paths of a tiled snapshot and its FOF catalogue, which are made on first use.
 *
 * Tile t = (i * tiles + j) * tiles + k is moved by (i, j, k) boxes. The copy of a group whose wrapped centre
 * is in tile t has the FOF ID (id - 1) * tiles^3 + t + 1, and the `GroupNr_bound` index + (top index + 1) * t.
 */
export async function tiledSnapshot(options: TilingOptions = {}): Promise<{ snapshot: string; fof: string }> {
  const { tiles = 5, types = PARTICLE_TYPES, source = SAMPLE } = options;
  const script = join(__dirname, "tile.py");
  const job = { ...source, tiles, types: types.map((type) => PARTICLE_TYPES.indexOf(type)) };
  const hash = createHash("sha256").update(readFileSync(script)).update(readFileSync(source.snapshot));
  const name = `${basename(source.snapshot, ".hdf5")}-x${tiles}-${hash.update(String(job.types)).digest("hex").slice(0, 8)}`;
  const folder = cachePath("tiled", name);
  const paths = { snapshot: join(folder, "snap.hdf5"), fof: join(folder, "fof_output.hdf5") };
  await withFolderLock(folder, async () => {
    if (existsSync(paths.snapshot)) return;
    const { python } = await pythonEnvironment("peers");
    process.stderr.write(`Tiling ${basename(source.snapshot)} ${tiles} x ${tiles} x ${tiles} times (once)\n`);
    mkdirSync(folder, { recursive: true });
    await writeAtomically(paths.snapshot, async (snapshotOut) => {
      await runCommand(python, [script, JSON.stringify({ ...job, snapshotOut, fofOut: paths.fof })]);
    });
  });
  return paths;
}

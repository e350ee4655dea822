// `halotree fof` from start to exit, as a job script runs it: reading, linking and writing included.
import { existsSync, mkdirSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { toFloat64 } from "../../../src/arrays/number-types";
import { findHaloes } from "../../../src/halo-finder/public";
import { openHdf5 } from "../../../src/hdf5";
import { openSnapshot, sampleData } from "../../../src/snapshot/public";
import { cachePath } from "../../../src/support/cache-folder";
import { packagePath } from "../../../src/support/package-root";
import { runCommand } from "../../../src/support/run-command";
import { formatBytes, formatSeconds, table, verdict } from "../format";
import { alternate, type Measurement } from "../measure";
import { tiledSnapshot } from "../snapshots/tiled";
import type { BenchSettings, Section, Suite } from "../suite";

const TARGET_BYTES = 100;
const CASES = [
  { name: "Catalogue only", flags: ["--no-snapshot"] },
  { name: "Catalogue, and a snapshot of every field", flags: [] },
];

/** 256^3 dark-matter particles: the reference box if it is at hand, and otherwise the sample's. */
function chooseBox(): { name: string; tiles: number; source: { snapshot: string; fof: string } } {
  const folder = join(process.env.HALOTREE_REFERENCE_DATA ?? "", "dmo50");
  const source = { snapshot: join(folder, "snap_0001.hdf5"), fof: join(folder, "fof_output_0001.hdf5") };
  if (existsSync(source.snapshot)) return { name: "a 50 Mpc dark-matter box at z = 0", tiles: 4, source };
  return {
    name: "the sample's dark matter",
    tiles: 8,
    source: { snapshot: sampleData.snapshot, fof: sampleData.fof },
  };
}

async function groupCount(path: string): Promise<{ groups: number; members: number }> {
  const file = await openHdf5(path);
  const sizes = toFloat64(file.dataset("Groups/Sizes").read());
  file.close();
  return { groups: sizes.length, members: sizes.reduce((sum, size) => sum + size, 0) };
}

async function run({ runs, threads, only = "" }: BenchSettings): Promise<Section[]> {
  const { name, tiles, source } = chooseBox();
  const { snapshot } = await tiledSnapshot({ tiles, source, types: ["darkMatter"] });
  const tile = await openSnapshot(source.snapshot);
  const particles = tile.darkMatter.length * tiles ** 3;
  // Without its baryons the sample would be taken for a dark-matter-only run, so its length is given.
  const haloes = await findHaloes(tile, { attachingTypes: [] });
  const length = tile.gas.length > 0 ? ["--linking-length", String(haloes.linkingLength.value)] : [];
  const expected = {
    groups: haloes.length * tiles ** 3,
    members: haloes.column("Sizes").sum().value * tiles ** 3,
  };
  tile.close();

  mkdirSync(cachePath(), { recursive: true });
  const folder = mkdtempSync(cachePath("fof-command-"));
  const time = async (flags: string[]): Promise<Measurement> => {
    const args = ["fof", snapshot, "-v", "1", "-t", String(threads), "-o", folder, ...length, ...flags];
    const start = performance.now();
    const printed = await runCommand(process.execPath, [packagePath("dist", "cli", "main.js"), ...args]);
    const seconds = (performance.now() - start) / 1000;
    const found = await groupCount(join(folder, "snap_groups.hdf5"));
    if (found.groups !== expected.groups || Math.abs(found.members / expected.members - 1) > 1e-5) {
      throw new Error(`Found ${JSON.stringify(found)}, but the tiles hold ${JSON.stringify(expected)}.`);
    }
    return { seconds, peakBytes: Number(/Peak memory: (\d+) MiB/.exec(printed)?.[1]) * 2 ** 20 };
  };
  try {
    const cases = CASES.filter(({ name }) => name.includes(only));
    const medians = await alternate(
      cases.map(
        ({ flags }) =>
          () =>
            time(flags),
      ),
      runs,
    );
    let targets = "";
    const rows = medians.map(({ seconds, peakBytes }, i) => {
      const each = peakBytes / particles;
      targets += verdict(`${cases[i].name}, bytes a particle`, each, { most: TARGET_BYTES });
      return [cases[i].name, formatSeconds(seconds), formatBytes(peakBytes), each.toFixed(0)];
    });
    const markdown =
      `The whole command, from start to exit, on ${name} tiled ${tiles} x ${tiles} x ${tiles}: ` +
      `${particles.toLocaleString("en")} particles with float64 coordinates in a deflated file of ` +
      `${formatBytes(statSync(snapshot).size)}, and ${expected.groups.toLocaleString("en")} groups. ` +
      "Outputs are not compressed, and are flushed to disk. Memory is that of the whole process, Node included.\n\n" +
      table(["Output", "Time", "Peak memory", "Bytes a particle"], rows);
    return [{ id: "fof-command", title: "`halotree fof`", markdown, targets }];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const suite: Suite = {
  summary: "halotree fof on 1.7e7 particles: time and peak memory (needs dist/)",
  run,
};

// `halotree fof` from start to exit, as a job script runs it: reading, linking and writing included.
import { existsSync, mkdirSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { toFloat64 } from "../../../src/arrays/number-types";
import { findHaloes } from "../../../src/halo-finder/public";
import { openHdf5 } from "../../../src/hdf5";
import { openSnapshot, sampleData } from "../../../src/snapshot/public";
import { fofLabels } from "../../../src/spatial/public";
import { cachePath } from "../../../src/support/cache-folder";
import { packagePath } from "../../../src/support/package-root";
import { runCommand } from "../../../src/support/run-command";
import { formatBytes, formatCount, formatRatio, formatSeconds, table, verdict } from "../format";
import { alternate, type Measurement, measure } from "../measure";
import { type TilingOptions, tiledSnapshot } from "../snapshots/tiled";
import type { BenchSettings, Section, Suite } from "../suite";

interface Case {
  name: string;
  tiling: TilingOptions & { tiles: number };
  writesSnapshot?: boolean;
  /** The least ratio to the release at 638aabc, and the most bytes a particle. */
  speedUp?: number;
  bytes?: number;
  needsFull?: boolean;
}

const MOST_SERIAL_SHARE = 0.05;

function cases(): Case[] {
  const folder = join(process.env.HALOTREE_REFERENCE_DATA ?? "", "dmo50");
  const source = { snapshot: join(folder, "snap_0001.hdf5"), fof: join(folder, "fof_output_0001.hdf5") };
  // 256^3 particles either way.
  const dark = existsSync(source.snapshot) ? { tiles: 4, source } : { tiles: 8 };
  return [
    { name: "Catalogue", tiling: { tiles: 5 }, speedUp: 3 },
    { name: "Catalogue and snapshot", tiling: { tiles: 5 }, writesSnapshot: true, speedUp: 2.5 },
    { name: "Dark matter alone", tiling: { ...dark, types: ["darkMatter"] }, bytes: 60 },
    { name: "A large box", tiling: { tiles: 11 }, bytes: 45, needsFull: true },
  ];
}

/** A tiled snapshot, with what the command must find in it. */
async function prepare({ tiling }: Case) {
  const { snapshot: path } = await tiledSnapshot(tiling);
  const tile = await openSnapshot(tiling.source?.snapshot ?? sampleData.snapshot);
  const haloes = await findHaloes(tile, tiling.types ? { attachingTypes: [] } : {});
  const copies = tiling.tiles ** 3;
  const particles = (tiling.types ?? tile.types).reduce((sum, type) => sum + tile[type].length, 0) * copies;
  tile.close();
  const expected = { groups: haloes.length * copies, members: haloes.column("Sizes").sum().value * copies };
  return { path, particles, expected, linkingLength: haloes.linkingLength.value };
}

type Job = Awaited<ReturnType<typeof prepare>>;

async function timeCommand(root: string, job: Job, flags: string[], folder: string): Promise<Measurement> {
  const args = [
    "fof",
    job.path,
    "-v",
    "1",
    "-o",
    folder,
    "--linking-length",
    String(job.linkingLength),
    ...flags,
  ];
  rmSync(folder, { recursive: true, force: true });
  const start = performance.now();
  const printed = await runCommand(process.execPath, [join(root, "dist", "cli", "main.js"), ...args]);
  const seconds = (performance.now() - start) / 1000;
  const file = await openHdf5(join(folder, "snap_groups.hdf5"));
  const sizes = toFloat64(file.dataset("Groups/Sizes").read());
  file.close();
  const found = { groups: sizes.length, members: sizes.reduce((sum, size) => sum + size, 0) };
  if (found.groups !== job.expected.groups || Math.abs(found.members / job.expected.members - 1) > 1e-5) {
    throw new Error(`Found ${JSON.stringify(found)}, but the tiles hold ${JSON.stringify(job.expected)}.`);
  }
  return { seconds, peakBytes: Number(/Peak memory: (\d+) MiB/.exec(printed)?.[1]) * 2 ** 20 };
}

/** Decoding the fields that the command needs, and linking the dark matter, in a process that is already running. */
async function timeFloor(
  { path, linkingLength }: Job,
  everyField: boolean,
  threads: number,
): Promise<Measurement> {
  const snapshot = await openSnapshot(path, { cacheBytes: 0 });
  const { seconds } = await measure(async () => {
    for (const { source } of snapshot.types.map((type) => snapshot[type])) {
      const names = everyField ? source.fieldNames : ["Coordinates", source.storedName("Masses") ?? ""];
      for (const name of names) {
        const values = source.field(name).read(undefined, { threads });
        if (source.type !== "darkMatter" || name !== "Coordinates") continue;
        await fofLabels(toFloat64(values), { linkingLength, boxSize: snapshot.reader.boxSize, threads });
      }
    }
  });
  snapshot.close();
  return { seconds, peakBytes: Number.NaN };
}

async function run({ runs, threads, only = "", full }: BenchSettings): Promise<Section[]> {
  const release = process.env.HALOTREE_RELEASE;
  mkdirSync(cachePath(), { recursive: true });
  const folder = mkdtempSync(cachePath("fof-command-"));
  const [rows, notes] = [[] as string[][], [] as string[]];
  let targets = "";
  try {
    for (const each of cases().filter(({ name, needsFull }) => name.includes(only) && (full || !needsFull))) {
      const job = await prepare(each);
      const output = each.writesSnapshot ? [] : ["--no-snapshot"];
      const command =
        (root: string, count = threads, input = job) =>
        () =>
          timeCommand(root, input, ["-t", String(count), ...output], folder);
      const contenders = [
        command(packagePath()),
        () => timeFloor(job, Boolean(each.writesSnapshot), threads),
      ];
      const [ours, floor, old] = await alternate(
        release ? [...contenders, command(release)] : contenders,
        runs,
      );
      const bytes = ours.peakBytes / job.particles;
      rows.push([
        each.name,
        `${formatCount(Number(job.particles.toPrecision(2)))}, in ${formatBytes(statSync(job.path).size)}`,
        formatSeconds(ours.seconds),
        formatSeconds(floor.seconds),
        formatBytes(ours.peakBytes),
        bytes.toFixed(0),
      ]);
      if (each.bytes) targets += verdict(`${each.name}, bytes a particle`, bytes, { most: each.bytes });
      if (old) {
        const what = `${each.name}, against the release's ${formatSeconds(old.seconds)} and ${formatBytes(old.peakBytes)}`;
        targets += verdict(what, old.seconds / ours.seconds, { least: each.speedUp ?? 1 });
      }
      if (each.name !== "Catalogue" || threads < 2) continue;

      const tiny = await prepare({ name: "", tiling: { tiles: 1 } });
      const [one, all, startUp] = await alternate(
        [command(packagePath(), 1), command(packagePath()), command(packagePath(), 1, tiny)],
        runs,
      );
      const speedUp = (one.seconds - startUp.seconds) / (all.seconds - startUp.seconds);
      const share = (threads / speedUp - 1) / (threads - 1);
      const isNoise = !(share >= 0);
      const meaning = isNoise
        ? "which only noise can give, so this run does not measure the serial share."
        : `which by Amdahl's law is a serial share of ${(100 * share).toFixed(0)}%. That counts waiting for memory as serial.`;
      notes.push(
        `Start-up, timed as the command on one tile, is ${formatSeconds(startUp.seconds)}. The rest of the first case is ` +
          `${formatRatio(speedUp)} as fast on ${threads} threads as on one, ${meaning}`,
      );
      if (!isNoise) targets += verdict("Serial share", share, { most: MOST_SERIAL_SHARE });
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const markdown = [
    "The whole command, from start to exit, on tiled snapshots with float64 coordinates, shuffled and deflated. " +
      "Outputs are not compressed, and are flushed to disk. Memory is that of the whole process, Node included. " +
      "The floor is the time to decode the fields that the command needs and to link the dark matter, in a process that is already running.",
    table(["Case", "Particles", "Time", "Floor", "Peak memory", "Bytes a particle"], rows),
    ...notes,
  ].join("\n\n");
  return [{ id: "fof-command", title: "`halotree fof`", markdown, targets }];
}

export const suite: Suite = {
  summary: "halotree fof: time and peak memory; HALOTREE_RELEASE names a built checkout to compare with",
  run,
};

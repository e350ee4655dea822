// `halotree fof` and `halotree subhaloes` on ranks, from start to exit, and what that suggests for 2048^3 particles.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { prepareLaunch } from "../../../src/ranks/launch/command";
import { openSnapshot } from "../../../src/snapshot/public";
import { cachePath } from "../../../src/support/cache-folder";
import { packagePath } from "../../../src/support/package-root";
import { runCommand } from "../../../src/support/run-command";
import { isolatedLauncher } from "../../isolated-mpi";
import { formatBytes, formatCount, formatSeconds, table } from "../format";
import { alternate } from "../measure";
import { tiledSnapshot } from "../snapshots/tiled";
import type { BenchSettings, Section, Suite } from "../suite";

const COMMANDS = ["fof", "subhaloes"] as const;
type Command = (typeof COMMANDS)[number];

/** Nearly the same number of particles a rank. */
const [SMALL, LARGE] = [
  { ranks: 2, tiles: 5 },
  { ranks: 8, tiles: 8 },
];
const PROJECTED = { particles: 2048 ** 3, ranks: [128, 1024] };
/** Assumed, in bytes a second: of the whole file system, and of one rank's network. */
const [DISK_RATE, NETWORK_RATE] = [10e9, 0.5e9];

/** The most that any rank used, and the sizes of the files. */
interface Run {
  particles: number;
  groups: number;
  seconds: number;
  peakBytes: number;
  bytesRead: number;
  bytesSent: number;
  bytesWritten: number;
}

async function runOnRanks(
  command: Command,
  { ranks, tiles }: typeof SMALL,
  flags: string[] = [],
): Promise<Run> {
  process.env.HALOTREE_MPI = "mpich";
  const { snapshot: path } = await tiledSnapshot({ tiles, types: ["darkMatter"] });
  const snapshot = await openSnapshot(path);
  const particles = snapshot.darkMatter.length;
  snapshot.close();
  const { prefix, env } = await prepareLaunch(ranks, await isolatedLauncher("mpich", 1800, false));
  const folder = mkdtempSync(cachePath("rank-commands-"));
  try {
    const [outputs, usages] = ["outputs", "usages"].map((name) => join(folder, name));
    mkdirSync(usages);
    const node = [process.execPath, "--require", join(__dirname, "../ranks/usage.cjs")];
    const args = [command, path, "--distributed", "-t", "1", "-o", outputs, ...flags];
    const [program, ...words] = [...prefix, ...node, packagePath("dist/cli/main.js"), ...args];
    const start = performance.now();
    const printed = await runCommand(program, words, { env: { ...env, BENCH_USAGE: usages } });
    const seconds = (performance.now() - start) / 1000;
    const all: Run[] = readdirSync(usages).map((name) =>
      JSON.parse(readFileSync(join(usages, name), "utf8")),
    );
    const most = (key: keyof Run): number => Math.max(...all.map((usage) => usage[key]));
    return {
      particles,
      groups: Number(/(\d+) groups/.exec(printed)?.[1]),
      seconds,
      peakBytes: most("peakBytes"),
      bytesRead: most("bytesRead"),
      bytesSent: most("bytesSent"),
      bytesWritten: readdirSync(outputs).reduce((sum, name) => sum + statSync(join(outputs, name)).size, 0),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const gigabytes = (bytes: number): string => `${Number((bytes / 1e9).toPrecision(2))} GB`;
const roughly = (seconds: number): string => `${Number(seconds.toPrecision(2))} s`;

async function footprintSection(): Promise<Section> {
  const [rows, projections] = [[] as string[][], [] as string[][]];
  for (const command of COMMANDS) {
    const tile = await runOnRanks(command, { ranks: SMALL.ranks, tiles: 1 });
    for (const size of [SMALL, LARGE]) {
      const run = await runOnRanks(command, size);
      if (run.groups !== tile.groups * size.tiles ** 3)
        throw new Error(`${command} found ${run.groups} groups in ${size.tiles}^3 tiles of ${tile.groups}.`);
      const share = run.particles / size.ranks;
      const [memory, read] = (["peakBytes", "bytesRead"] as const).map(
        (key) => (run[key] - tile[key]) / share,
      );
      const [sent, written] = [run.bytesSent / share, run.bytesWritten / run.particles];
      const count = formatCount(Number(run.particles.toPrecision(2)));
      const each = [memory, read, sent, written].map((bytes) => bytes.toFixed(0));
      rows.push([command, String(size.ranks), count, formatBytes(run.peakBytes), ...each]);
      console.error(rows.at(-1)?.join("  "));
      for (const ranks of size === LARGE ? PROJECTED.ranks : []) {
        const [all, own] = [PROJECTED.particles, PROJECTED.particles / ranks];
        const sizes = [tile.peakBytes + memory * own, sent * own, read * all, written * all].map(gigabytes);
        const waits = [((read + written) * all) / DISK_RATE, (sent * own) / NETWORK_RATE].map(roughly);
        projections.push([command, String(ranks), ...sizes, ...waits]);
      }
    }
  }
  const markdown = [
    "The whole commands with `--distributed`, on tiled dark matter with float64 coordinates, deflated; the output " +
      "snapshot has every field, uncompressed. MPICH, on one node. The last four columns are bytes for each particle " +
      "of a rank's share; memory and reading are beyond those of a run on one tile. All but the last are the worst rank's.",
    table(["Command", "Ranks", "Particles", "Peak a rank", "Memory", "Read", "Sent", "Written"], rows),
    `**A projection, not a measurement:** 2048^3 particles, from the rows for ${LARGE.ranks} ranks, with the same bytes ` +
      `a particle. The times assume ${gigabytes(DISK_RATE)}/s for the whole file system and ${gigabytes(NETWORK_RATE)}/s ` +
      "for each rank's network. The tiles have no large cluster, and one rank holds the largest group whole in `subhaloes`.",
    table(
      ["Command", "Ranks", "Memory a rank", "Sent by a rank", "Read", "Written", "On disk", "On the network"],
      projections,
    ),
  ].join("\n\n");
  return { id: "rank-commands", title: "The commands on ranks: memory, files and traffic", markdown };
}

async function timeSection(runs: number): Promise<Section> {
  const rows: string[][] = [];
  for (const command of COMMANDS) {
    let particles = 0;
    const [startUp, catalogue, whole] = await alternate(
      [
        () => runOnRanks(command, { ...SMALL, tiles: 1 }),
        () => runOnRanks(command, SMALL, ["--no-snapshot"]),
        async () => {
          const run = await runOnRanks(command, SMALL);
          particles = run.particles;
          return run;
        },
      ],
      runs,
    );
    const each = (whole.seconds - startUp.seconds) / (particles / SMALL.ranks);
    const projected = PROJECTED.ranks.map((ranks) => startUp.seconds + (each * PROJECTED.particles) / ranks);
    const measured = [startUp, catalogue, whole].map(({ seconds }) => formatSeconds(seconds));
    rows.push([command, ...measured, ...projected.map(roughly)]);
  }
  const markdown = [
    `From start to exit on ${SMALL.ranks} ranks of one thread, with ${SMALL.tiles}^3 tiles, reading and writing included. ` +
      "Start-up is the command on one tile. **The last two columns are a projection** to 2048^3 particles on ranks of one " +
      "thread, with the same time a particle. The files here are local: on a cluster, add the times on disk and on the network from above. It leaves out " +
      "imbalance between ranks, and the growth of unbinding with the size of a group.",
    table(
      [
        "Command",
        "Start-up",
        "Catalogue",
        "With the snapshot",
        ...PROJECTED.ranks.map((ranks) => `On ${ranks} ranks`),
      ],
      rows,
    ),
  ].join("\n\n");
  return { id: "rank-commands-time", title: "The commands on ranks: time", markdown };
}

async function run({ runs, only = "" }: BenchSettings): Promise<Section[]> {
  mkdirSync(cachePath(), { recursive: true });
  return [
    ...("memory".includes(only) ? [await footprintSection()] : []),
    ...("time".includes(only) ? [await timeSection(runs)] : []),
  ];
}

export const suite: Suite = {
  summary: "halotree fof and subhaloes on ranks: memory, files, traffic and time, projected to 2048^3",
  run,
};

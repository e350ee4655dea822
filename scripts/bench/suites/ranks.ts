import { launchRanks } from "../../../src/ranks/public";
import { isolatedLauncher } from "../../isolated-mpi";
import { formatBytes, formatCount, formatRatio, formatSeconds, table, verdict } from "../format";
import { INPUT_KINDS, pointsFile } from "../points/inputs";
import type * as Task from "../ranks/task";
import type { BenchSettings, Section, Suite } from "../suite";

const CALLS = ["fof", "knn"] as const;
const RANK_COUNTS = [2, 3, 4, 8];
const [MOST_TIME, MOST_MEMORY] = [1.3, 2];
const PROJECTED = { points: 2048 ** 3, ranks: 64 };

const family = process.env.HALOTREE_MPI === "openmpi" ? "openmpi" : "mpich";
const mpiName = family === "mpich" ? "MPICH" : "Open MPI";

async function onRanks<Name extends keyof typeof Task>(
  ranks: number,
  name: Name,
  given: Parameters<(typeof Task)[Name]>[1],
): Promise<Awaited<ReturnType<(typeof Task)[Name]>>[]> {
  process.env.HALOTREE_MPI = family;
  // launchRanks itself throttles more ranks than cores.
  const launcher = ranks > 1 ? await isolatedLauncher(family, 600, false) : undefined;
  const args = { module: require.resolve("../ranks/task"), name, given };
  return launchRanks((world, { module, name, given }) => require(module)[name](world, given), {
    ranks,
    launcher,
    args,
  });
}

const percent = (fraction: number): string => `${Number((100 * fraction).toPrecision(2))}%`;
const gigabytes = (bytes: number): string => `${Number((bytes / 1e9).toPrecision(2))} GB`;

async function timeSection(count: number, { runs, only = "" }: BenchSettings): Promise<Section> {
  const rows: string[][] = [];
  let targets = "";
  for (const call of CALLS) {
    for (const kind of INPUT_KINDS.filter((name) => `time ${call}, ${name}`.includes(only))) {
      const job = { call, count, input: await pointsFile(kind, count) };
      const [[alone, ranks]] = await onRanks(2, "race", { job, runs });
      const times = [alone, ranks].map(({ seconds }) => formatSeconds(seconds));
      const ratio = ranks.seconds / alone.seconds;
      rows.push([`${call}, ${kind}`, ...times, formatRatio(ratio)]);
      targets += verdict(`${call}, ${kind}, ratio`, ratio, { most: MOST_TIME });
      console.error(rows.at(-1)?.join("  "));
    }
  }
  const markdown = [
    `${formatCount(count)} shuffled float32 points in a periodic box; k = 16, b = 0.2; ${mpiName}, on one node. ` +
      `Each rank starts with half of the rows and ends with their results, as 64-bit indices. Medians of ${runs} ` +
      `runs, each after an untimed one of its own kind. The results are checked to be identical.`,
    table(["Case", "1 process, 2 threads", "2 ranks, 1 thread each", "Ratio"], rows),
  ].join("\n\n");
  return { id: "ranks-time", title: "Ranks against threads", markdown, targets };
}

async function trafficSection(count: number): Promise<Section> {
  const input = await pointsFile("cosmological", count);
  const jobs = CALLS.map((call) => ({ call, count, input }));
  const [single] = await onRanks(1, "footprints", jobs);
  const { idleBytes } = single[0];
  const rows: string[][][] = CALLS.map(() => []);
  const projections: string[][] = [];
  let targets = "";
  for (const ranks of RANK_COUNTS) {
    const byRank = await onRanks(ranks, "footprints", jobs);
    for (const [i, call] of CALLS.entries()) {
      const most = (key: keyof Task.Footprint): number => Math.max(...byRank.map((found) => found[i][key]));
      const share = count / ranks;
      const ghosts = byRank.reduce((sum, found) => sum + found[i].ghosts, 0) / count;
      const memory = most("peakBytes") - idleBytes;
      const ratio = memory / ((single[i].peakBytes - idleBytes) / ranks);
      const cells = [
        formatRatio(most("pointsOwned") / share),
        percent(ghosts),
        formatBytes(most("bytesSent")),
      ];
      rows[i].push([call, String(ranks), ...cells, formatBytes(memory), formatRatio(ratio)]);
      if (ranks !== RANK_COUNTS.at(-1)) continue;
      targets += verdict(`${call}, memory over its share at ${ranks} ranks`, ratio, { most: MOST_MEMORY });
      const growth = PROJECTED.points / PROJECTED.ranks / share;
      const sent = (most("bytesSent") * growth * (1 - 1 / PROJECTED.ranks)) / (1 - 1 / ranks);
      projections.push([
        call,
        percent(ghosts / Math.cbrt(growth)),
        gigabytes(sent),
        gigabytes(memory * growth),
      ]);
    }
  }
  const alone = CALLS.map((call, i) => [
    call,
    "1",
    "",
    "",
    "",
    formatBytes(single[i].peakBytes - idleBytes),
    "",
  ]);
  const markdown = [
    `${formatCount(count)} shuffled cosmological float32 points in a periodic box; k = 16, b = 0.2; ${mpiName}. ` +
      "Ghosts are counted over all ranks, as a fraction of the points; the other columns are the worst rank's. " +
      "Memory is the peak beyond an idle Node, with the input, the output and MPI itself. The rows for one rank " +
      "are the plain functions, and a rank's share is their memory over the number of ranks.",
    table(
      ["Call", "Ranks", "Points owned, over the mean", "Ghosts", "Sent", "Memory", "Over its share"],
      CALLS.flatMap((_, i) => [alone[i], ...rows[i]]),
    ),
    `**A projection, not a measurement:** 2048^3 points on ${PROJECTED.ranks} ranks, from the rows for 8. It takes ` +
      "ghosts to go as a domain's surface over its volume, memory as a rank's points, and bytes as the points that " +
      "change rank. Fixed costs are scaled up with the rest, so the memory errs high. It says nothing of time.",
    table(["Call", "Ghosts", "Sent by a rank", "Memory a rank"], projections),
  ].join("\n\n");
  return { id: "ranks-traffic", title: "Ghosts, traffic and memory a rank", markdown, targets };
}

async function run(settings: BenchSettings): Promise<Section[]> {
  const count = Math.max(...settings.sizes);
  const { only = "" } = settings;
  return [
    ...(only === "traffic" ? [] : [await timeSection(count, settings)]),
    ...("traffic".includes(only) ? [await trafficSection(count)] : []),
  ];
}

export const suite: Suite = {
  summary: "MPI ranks against one process: time, ghosts, bytes sent and memory",
  run,
};

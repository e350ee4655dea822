import { statSync } from "node:fs";
import { join } from "node:path";
import { sampleData } from "../../../src/snapshot/public";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { formatBytes, formatRatio, formatSeconds, table, verdict } from "../format";
import { alternate } from "../measure";
import { Runner, TYPESCRIPT } from "../runner";
import type { ReadingAnswer, ReadingJob } from "../snapshots/ours";
import { type TilingOptions, tiledSnapshot } from "../snapshots/tiled";
import type { Suite } from "../suite";

const CASES: { name: string; target: number; box?: ReadingJob["box"]; tiling?: TilingOptions }[] = [
  { name: "Four whole fields", target: 3 },
  { name: "A 6 Mpc region", target: 12, box: [28, 34] },
  { name: "A 6 Mpc region across the box's corner", target: 12, box: [-3, 3] },
  {
    name: "A 6 Mpc region, four times as much gas in the file",
    target: 12,
    box: [28, 34],
    tiling: { tiles: 8, types: ["gas"] },
  },
];

const METHOD =
  "Each run opens the tiled snapshot (8.2e6 particles, in chunks of 2^20 rows, shuffled and deflated) and reads " +
  "the coordinates, velocities, masses and densities of its gas. halotree decodes on every core, and swiftsimio on one. Both have their libraries " +
  "loaded, and find the file in the system's cache. halotree also cuts the cells to the exact region; the results " +
  "are compared. A region's memory is that of the chunks it touches, whatever the size of the file.";

function checkAgreement(name: string, ours: ReadingAnswer, theirs: ReadingAnswer): void {
  const agrees = ours.sums.every((sum, i) => Math.abs(sum / theirs.sums[i] - 1) < 1e-10);
  if (agrees && ours.count === theirs.count) return;
  throw new Error(
    `${name}: halotree gives ${JSON.stringify(ours)}, and swiftsimio ${JSON.stringify(theirs)}.`,
  );
}

/** Otherwise glibc keeps one job's freed buffers, and the next job seems to need no memory. */
const RETURN_FREED_MEMORY = { MALLOC_MMAP_THRESHOLD_: "65536" };

function bothSides(python: string, env: NodeJS.ProcessEnv = {}): Runner[] {
  const folder = join(__dirname, "..", "snapshots");
  return [
    new Runner(process.execPath, ["--expose-gc", ...TYPESCRIPT, join(folder, "ours.ts")], env),
    new Runner(python, [join(folder, "peer.py")], env),
  ];
}

async function peakMemory(runner: Runner, job: ReadingJob): Promise<string> {
  if (!runner.isRunning) await runner.ask({ path: sampleData.snapshot, box: [0, 6] });
  return formatBytes((await runner.ask<ReadingAnswer>(job)).peakBytes ?? Number.NaN);
}

export const suite: Suite = {
  summary: "whole fields and regions of a snapshot, against swiftsimio",
  async run({ runs, only = "" }) {
    const { python } = await pythonEnvironment("peers");
    const [runners, frugalRunners] = [bothSides(python), bothSides(python, RETURN_FREED_MEMORY)];
    const lines: string[][] = [];
    let targets = "";
    let peerName = "swiftsimio";
    try {
      for (const { name, target, box, tiling } of CASES.filter((each) => each.name.includes(only))) {
        const job: ReadingJob = { path: (await tiledSnapshot(tiling)).snapshot, box };
        const contenders = runners.map((runner) => () => runner.ask<ReadingAnswer>(job));
        const [ourFirst, theirFirst] = [await contenders[0](), await contenders[1]()];
        checkAgreement(name, ourFirst, theirFirst);
        peerName = `swiftsimio ${theirFirst.version}`;
        const [ours, theirs] = await alternate(contenders, runs);
        targets += verdict(`${name}, ratio`, theirs.seconds / ours.seconds, { least: target });
        lines.push([
          name,
          formatBytes(statSync(job.path).size),
          ...[ours, theirs].map(({ seconds }) => formatSeconds(seconds)),
          formatRatio(theirs.seconds / ours.seconds),
          ...(await Promise.all(frugalRunners.map((runner) => peakMemory(runner, job)))),
        ]);
      }
    } finally {
      for (const runner of [...runners, ...frugalRunners]) runner.close();
    }
    const header = ["Job", "File", "halotree", peerName, "Ratio", "Our peak memory", "Its peak memory"];
    return [
      {
        id: "reading",
        title: "Reading snapshots",
        markdown: `${METHOD}\n\n${table(header, lines)}`,
        targets,
      },
    ];
  },
};

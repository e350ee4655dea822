import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cachePath } from "../../../src/support/cache-folder";
import { withFolderLock } from "../../../src/support/folder-lock";
import { packagePath } from "../../../src/support/package-root";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { runCommand } from "../../../src/support/run-command";
import { formatBytes, formatCount, formatRatio, formatSeconds, table, verdict } from "../format";
import type { MatchingAnswer, MatchingJob } from "../matching/ours";
import { alternate } from "../measure";
import { Runner, TYPESCRIPT } from "../runner";
import type { Suite } from "../suite";

const FOLDER = join(__dirname, "..", "matching");
const SIZES = [1e6, 1e7];
const PEER_BUDGET_SECONDS = 45;

const METHOD =
  "Each run opens two made-up GADGET-4 outputs with their Subfind catalogues, reads the IDs, and finds each subhalo of " +
  "the first in the second. Half of the particles are in subhaloes, and the IDs are in random order. pynbody uses " +
  "`OrderBridge.match_halos`, which goes one way; halotree goes both ways. The two must give the same rows.";

async function outputsOf(python: string, particles: number): Promise<MatchingJob["outputs"]> {
  const folder = cachePath("tiled", `matching-${formatCount(particles)}`);
  const finished = join(folder, "finished");
  await withFolderLock(folder, async () => {
    if (existsSync(finished)) return;
    mkdirSync(folder, { recursive: true });
    const source = packagePath("test", "fixtures", "subfind", "gadget4");
    await runCommand(python, [join(FOLDER, "make_outputs.py"), source, folder, String(particles)]);
    writeFileSync(finished, "");
  });
  return [0, 1].map((i) => ({
    snapshot: join(folder, `snapshot_00${i}.hdf5`),
    catalogue: join(folder, `fof_subhalo_tab_00${i}.hdf5`),
  }));
}

export const suite: Suite = {
  summary: "matching the subhaloes of two outputs, against pynbody's bridge",
  async run({ runs, threads, full, only = "" }) {
    const { python } = await pythonEnvironment("bench");
    const runners = [
      new Runner(process.execPath, ["--expose-gc", ...TYPESCRIPT, join(FOLDER, "ours.ts")]),
      new Runner(python, [join(FOLDER, "peer.py")]),
    ];
    const lines: string[][] = [];
    let [targets, peerName] = ["", "pynbody"];
    try {
      for (const particles of SIZES.filter((size) => formatCount(size).includes(only))) {
        const job: MatchingJob = { outputs: await outputsOf(python, particles), threads };
        const contenders = runners.map((runner) => () => runner.ask<MatchingAnswer>(job));
        const [{ rows }, peer] = [await contenders[0](), await contenders[1]()];
        if (rows.join() !== peer.rows.join())
          throw new Error(`At ${particles} particles, halotree and pynbody match other subhaloes.`);
        peerName = `pynbody ${peer.version}`;
        const [ours, theirs] = await alternate(contenders, runs, full ? Infinity : PEER_BUDGET_SECONDS);
        const ratio = theirs.seconds / ours.seconds;
        if (particles === 1e7) targets += verdict("Matching at 1e7, ratio", ratio, { least: 10 });
        lines.push([
          formatCount(particles),
          String(rows.length),
          formatSeconds(ours.seconds),
          formatBytes(ours.peakBytes),
          formatSeconds(theirs.seconds),
          formatRatio(ratio),
        ]);
      }
    } finally {
      for (const runner of runners) runner.close();
    }
    const markdown = `${METHOD}\n\n${table(["Particles", "Subhaloes", "halotree", "Its memory", peerName, "Ratio"], lines)}`;
    return [{ id: "matching", title: "Matching haloes", markdown, targets }];
  },
};

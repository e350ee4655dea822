import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cachePath } from "../../../src/support/cache-folder";
import { withFolderLock } from "../../../src/support/folder-lock";
import { packagePath } from "../../../src/support/package-root";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { runCommand } from "../../../src/support/run-command";
import { formatRatio, formatSeconds, table, verdict } from "../format";
import type { GadgetAnswer, GadgetJob } from "../gadget/ours";
import { alternate } from "../measure";
import { Runner, TYPESCRIPT } from "../runner";
import type { Suite } from "../suite";

const FOLDER = join(__dirname, "..", "gadget");
const PARTICLES = 1e7;
const CASES = [
  { name: "Four whole fields", target: 1 },
  { name: "One subhalo's particles", target: 5, subhalo: 0 },
];

const METHOD =
  "Each run opens an uncompressed GADGET-4 snapshot of 1e7 dark-matter particles, tiled from a few real groups, and " +
  "reads the coordinates, velocities, masses and IDs, with h removed and velocities peculiar. For a subhalo it also " +
  "opens the Subfind catalogue. Both sides have their libraries loaded and find the files in the system's cache; " +
  "the results are compared. Each frees the arrays of its last run just before the next, so both get pages that " +
  "were lately in use. Our masses, which come from the mass table, share their pages until they are written to.";

async function tiled(python: string): Promise<GadgetJob> {
  const folder = cachePath("tiled", "gadget4-1e7");
  const finished = join(folder, "finished");
  await withFolderLock(folder, async () => {
    if (existsSync(finished)) return;
    process.stderr.write("Tiling a GADGET-4 snapshot (once)\n");
    mkdirSync(folder, { recursive: true });
    const source = packagePath("test", "fixtures", "subfind", "gadget4");
    await runCommand(python, [join(FOLDER, "tile.py"), source, folder, String(PARTICLES)]);
    writeFileSync(finished, "");
  });
  return { snapshot: join(folder, "snapshot_002.hdf5"), catalogue: join(folder, "fof_subhalo_tab_002.hdf5") };
}

function checkAgreement(name: string, ours: GadgetAnswer, theirs: GadgetAnswer): void {
  // The two differ on the solar mass in its fourth digit.
  const agrees = ours.sums.every((sum, i) => Math.abs(sum / theirs.sums[i] - 1) < 1e-3);
  if (agrees && ours.count === theirs.count && Math.abs(ours.sums[3] / theirs.sums[3] - 1) < 1e-12) return;
  throw new Error(`${name}: halotree gives ${JSON.stringify(ours)}, and pynbody ${JSON.stringify(theirs)}.`);
}

export const suite: Suite = {
  summary: "a GADGET-4 snapshot and its Subfind catalogue, against pynbody",
  async run({ runs, only = "" }) {
    const { python } = await pythonEnvironment("bench");
    const files = await tiled(python);
    const runners = [
      new Runner(process.execPath, ["--expose-gc", ...TYPESCRIPT, join(FOLDER, "ours.ts")]),
      new Runner(python, [join(FOLDER, "peer.py")]),
    ];
    const lines: string[][] = [];
    let [targets, peerName] = ["", "pynbody"];
    try {
      for (const { name, target, subhalo } of CASES.filter((each) => each.name.includes(only))) {
        const contenders = runners.map((runner) => () => runner.ask<GadgetAnswer>({ ...files, subhalo }));
        const [ourFirst, theirFirst] = [await contenders[0](), await contenders[1]()];
        checkAgreement(name, ourFirst, theirFirst);
        peerName = `pynbody ${theirFirst.version}`;
        const [ours, theirs] = await alternate(contenders, runs);
        const ratio = theirs.seconds / ours.seconds;
        targets += verdict(`${name}, ratio`, ratio, { least: target });
        lines.push([
          name,
          String(ourFirst.count),
          formatSeconds(ours.seconds),
          formatSeconds(theirs.seconds),
          formatRatio(ratio),
        ]);
      }
    } finally {
      for (const runner of runners) runner.close();
    }
    const markdown = `${METHOD}\n\n${table(["Job", "Particles", "halotree", peerName, "Ratio"], lines)}`;
    return [{ id: "gadget", title: "Reading Gadget snapshots", markdown, targets }];
  },
};

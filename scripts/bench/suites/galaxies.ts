import { join } from "node:path";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { formatBytes, formatRatio, formatSeconds, table, verdict } from "../format";
import { APERTURE_KPC, chooseRows, galaxyFiles } from "../galaxies/job";
import { alternate, type Measurement } from "../measure";
import { Runner, TYPESCRIPT } from "../runner";
import type { Suite } from "../suite";

interface Answer extends Measurement {
  version?: string;
  /** By catalogue row: for gas and then stars, a count and three sums. */
  results: Record<string, number[]>;
}

const FOLDER = join(__dirname, "..", "galaxies");
const CASES = [
  { name: "One galaxy", count: 1, target: 10 },
  { name: "200 galaxies", count: 200, target: 500 },
];
/** How many galaxies the peer visits in a run without --full. */
const SOME_VISITS = 10;

function checkAgreement(ours: Answer, theirs: Answer): void {
  for (const [row, expected] of Object.entries(theirs.results)) {
    const found = ours.results[row];
    const agrees = (value: number, i: number): boolean =>
      i % 4 === 0 ? value === found[i] : Math.abs(value - found[i]) <= 1e-5 * value;
    if (!expected.every(agrees))
      throw new Error(`Row ${row}: swiftgalaxy gives ${expected}, and halotree ${found}.`);
  }
}

export const suite: Suite = {
  summary: "openGalaxy and mapGalaxies against swiftgalaxy (--full times it on all 200 galaxies)",
  async run({ runs, only = "", full }) {
    const files = await galaxyFiles();
    const { python } = await pythonEnvironment("peers");
    const runners = [
      new Runner(process.execPath, [...TYPESCRIPT, join(FOLDER, "ours.ts"), files.snapshot, files.soap]),
      new Runner(python, [join(FOLDER, "peer.py"), files.snapshot, files.soap]),
    ];
    const latest: Answer[] = [];
    const race = (rows: number[], times: number): Promise<Measurement[]> => {
      const job = { rows, apertureKpc: APERTURE_KPC, visits: full ? rows.length : SOME_VISITS };
      const contenders = runners.map((runner, i) => async () => {
        latest[i] = await runner.ask<Answer>(job);
        return latest[i];
      });
      return alternate(contenders, times);
    };
    try {
      // Neither side is timed while it loads its libraries.
      await race(await chooseRows(files, 1), 1);
      const lines: string[][] = [];
      let targets = "";
      for (const { name, count, target } of CASES.filter((each) => each.name.includes(only))) {
        const [ours, theirs] = await race(await chooseRows(files, count), runs);
        checkAgreement(latest[0], latest[1]);
        const note = count > SOME_VISITS && !full ? " (estimated)" : "";
        targets += verdict(`${name}, ratio`, theirs.seconds / ours.seconds, { least: target });
        if (count === 1)
          targets += verdict(`${name}, our memory over theirs`, ours.peakBytes / theirs.peakBytes, {
            most: 1,
          });
        lines.push([
          name,
          formatSeconds(ours.seconds),
          formatSeconds(theirs.seconds) + note,
          formatRatio(theirs.seconds / ours.seconds) + note,
          `${formatBytes(ours.peakBytes)}, ${formatBytes(theirs.peakBytes)}`,
        ]);
      }
      const header = ["Job", "halotree", `swiftgalaxy ${latest[1].version}`, "Ratio", "Memory: ours, theirs"];
      return [
        {
          id: "galaxies",
          title: "Galaxies",
          markdown: `${method(full)}\n\n${table(header, lines)}`,
          targets,
        },
      ];
    } finally {
      for (const runner of runners) runner.close();
    }
  },
};

function method(full: boolean | undefined): string {
  const job =
    "Each run opens the tiled snapshot (8.2e6 particles) and its SOAP catalogue, keeps each galaxy's bound gas " +
    `and stars within ${APERTURE_KPC} kpc, and sums their three spherical velocities. The results are compared. Memory is the whole process's peak so far. ` +
    "For many galaxies the peer uses its iterator, `SWIFTGalaxies`.";
  const estimate =
    ` It is set up for all 200 but stopped after ${SOME_VISITS}, and the time of its loop is scaled up; ` +
    "`--full` runs it to the end.";
  return full ? job : job + estimate;
}

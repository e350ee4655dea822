import { join } from "node:path";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { formatBytes, formatRatio, formatSeconds, table } from "../format";
import { APERTURE_KPC, analyseRows, chooseRows, galaxyFiles } from "../galaxies/job";
import { alternate, type Measurement, measure } from "../measure";
import { Runner } from "../runner";
import type { Suite } from "../suite";

interface PeerAnswer {
  seconds: number;
  version: string;
  results: Record<number, number[]>;
}

const CASES = [
  { name: "One galaxy", count: 1, target: 2 },
  { name: "200 galaxies", count: 200, target: 50 },
];
/** How many galaxies the peer visits in a run without --full. */
const SOME_VISITS = 10;

function checkAgreement(rows: number[], ours: number[][], { results }: PeerAnswer): void {
  for (const [row, theirs] of Object.entries(results)) {
    const mine = ours[rows.indexOf(Number(row))];
    // A particle at the very centre has no direction, so each code may split its speed differently.
    const agrees = (value: number, i: number): boolean =>
      i % 4 === 0 ? value === mine[i] : Math.abs(value - mine[i]) <= 1e-5 * value;
    if (!theirs.every(agrees))
      throw new Error(`Row ${row}: swiftgalaxy gives ${theirs}, and halotree ${mine}.`);
  }
}

export const suite: Suite = {
  summary: "openGalaxy and mapGalaxies against swiftgalaxy (--full times it on all 200 galaxies)",
  async run({ runs, only = "", full }) {
    const files = await galaxyFiles();
    const { python } = await pythonEnvironment("peers");
    const peer = new Runner(python, [
      join(__dirname, "..", "galaxies", "peer.py"),
      files.snapshot,
      files.soap,
    ]);
    const ask = (rows: number[]): Promise<PeerAnswer> =>
      peer.ask({ rows, apertureKpc: APERTURE_KPC, visits: full ? rows.length : SOME_VISITS });
    try {
      // Neither side is timed while it loads its libraries.
      const first = await chooseRows(files, 1);
      const { version } = await ask(first);
      const lines: string[][] = [];
      for (const { name, count, target } of CASES.filter((each) => each.name.includes(only))) {
        const rows = await chooseRows(files, count);
        let results: number[][] = [];
        const ours = async (): Promise<Measurement> => {
          const measured = await measure(() => analyseRows(files, rows));
          results = measured.result;
          return measured;
        };
        const theirs = async (): Promise<Measurement> => {
          const answer = await ask(rows);
          checkAgreement(rows, results, answer);
          return { seconds: answer.seconds, peakBytes: Number.NaN };
        };
        const [mine, peers] = await alternate([ours, theirs], runs);
        const note = count > SOME_VISITS && !full ? " (estimated)" : "";
        const ratio = formatRatio(peers.seconds / mine.seconds);
        const times = [formatSeconds(mine.seconds), formatSeconds(peers.seconds) + note];
        lines.push([name, ...times, ratio + note, `${target}x`, formatBytes(mine.peakBytes)]);
      }
      const header = ["Job", "halotree", `swiftgalaxy ${version}`, "Ratio", "Target", "Our peak memory"];
      const markdown = `${method(full)}\n\n${table(header, lines)}`;
      return [{ id: "galaxies", title: "Galaxies", markdown }];
    } finally {
      peer.close();
    }
  },
};

function method(full: boolean | undefined): string {
  const job =
    "Each run opens the tiled snapshot (8.2e6 particles) and its SOAP catalogue, keeps each galaxy's bound gas " +
    `and stars within ${APERTURE_KPC} kpc, and sums their three spherical velocities. The results are compared. ` +
    "For many galaxies the peer uses its iterator, `SWIFTGalaxies`.";
  const estimate =
    ` It is set up for all 200 but stopped after ${SOME_VISITS}, and the time of its loop is scaled up; ` +
    "`--full` runs it to the end.";
  return full ? job : job + estimate;
}

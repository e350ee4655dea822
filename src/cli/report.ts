import { accessSync, constants, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Command } from "commander";
import { writeFileAtomically } from "../support/atomic-file";
import type { CosmoArray } from "../units/public";
import { positiveNumber, wholeNumber } from "./arguments";
import { type SnapshotFlags, snapshotOptions } from "./snapshot-flags";
import { runInTerminal, say, warn } from "./terminal";

interface ReportFlags extends SnapshotFlags {
  output: string;
  top: number;
  linkingLength?: number;
  threads?: number;
}

/** `halotree report`: a snapshot's haloes and galaxies, as a table and as one offline page. */
export function addReportCommand(program: Command): void {
  program
    .command("report")
    .description(
      "find a snapshot's haloes and galaxies, list the largest, and draw them in one offline HTML page",
    )
    .argument("[snapshot]", "a snapshot (default: the sample)")
    .option("-o, --output <file>", "the page to write", "halotree-report.html")
    .option("--top <count>", "how many of each to list", wholeNumber(1, 9999), 10)
    .option(
      "--linking-length <length>",
      "comoving, in the snapshot's unit (default: 0.2 mean separations)",
      positiveNumber,
    )
    .option("--threads <count>", "how many threads to use (default: all)", wholeNumber(1, 9999))
    .action(runReport);
}

/** Refuses a page that could not be written, before the work rather than after it. */
function checkOutput(path: string): void {
  if (!/\.html?$/i.test(path)) throw new Error(`the report is a web page, so ${path} should end in .html.`);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${path} is a folder.`);
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch {
    throw new Error(`cannot write in ${dirname(path)}. Name another place with --output.`);
  }
}

async function runReport(path: string | undefined, flags: ReportFlags): Promise<void> {
  const { top, linkingLength, threads } = flags;
  const output = resolve(flags.output);
  checkOutput(output);
  const { openSnapshot, sampleData } = await import("../snapshot/public.js");
  const { findAll } = await import("../report/findings.js");
  const { largestGalaxies } = await import("../report/galaxy-table.js");
  const { largestHaloes } = await import("../report/halo-table.js");
  const { reportPage } = await import("../report/report.js");

  const snapshot = await openSnapshot(path ?? sampleData.snapshot, snapshotOptions(flags));
  try {
    say(`${snapshot}\n`);
    const findings = await runInTerminal("Finding haloes and galaxies", (controls) =>
      findAll(snapshot, linkingLength, { threads, ...controls }, warn),
    );
    const { haloes, subhaloes } = findings;
    if (haloes?.length === 0) say("Found no haloes.");
    else if (haloes) {
      const rows = Array.from({ length: Math.min(top, haloes.length) }, (_, row) => String(row));
      say(
        `Found ${haloes.length} ${haloes.length === 1 ? "halo" : "haloes"}. The largest, with their centres of mass:\n`,
      );
      say(`${textTable({ Halo: rows }, largestHaloes(haloes, top))}\n`);
    }
    if (subhaloes?.length) {
      const { hasStars, rows, kinds, columns } = largestGalaxies(subhaloes, top);
      say(`${subhaloes.census()} The largest${hasStars ? " galaxies" : ""}:\n`);
      say(textTable({ Subhalo: rows.map(String), Kind: kinds }, columns));
    } else if (subhaloes && haloes?.length !== 0) say("Found no bound subhaloes.");
    await runInTerminal("Drawing", async (controls) => {
      const page = await reportPage(snapshot, findings, { top, threads, onProblem: warn, ...controls });
      await writeFileAtomically(output, page);
    });
    say(`\nOpen the report in a browser: ${output}`);
  } finally {
    snapshot.close();
  }
}

/** `labels` are columns of text, which come first. */
function textTable(labels: Record<string, readonly string[]>, table: Record<string, CosmoArray>): string {
  const columns = Object.entries(table).map(([name, column]) => {
    const format = (value: number): string =>
      name === "Particles"
        ? String(value)
        : value.toPrecision(/mass|Vmax/i.test(name) ? 4 : 5).replace("+", "");
    const [unit, frame = ""] = column.unitLabel.split(" ");
    return [name, unit, frame, ...column.toArray().map(format)];
  });
  columns.unshift(...Object.entries(labels).map(([name, cells]) => [name, "", "", ...cells]));
  const widths = columns.map((cells) => Math.max(...cells.map((cell) => cell.length)));
  const line = (row: number): string =>
    columns.map((cells, at) => cells[row].padStart(widths[at])).join("  ");
  return columns[0].map((_, row) => line(row)).join("\n");
}

import { accessSync, constants, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { writeAtomically } from "../support/atomic-file";
import type { CosmoArray } from "../units/public";
import { wholeNumber } from "./arguments";
import { runInTerminal, say, warn } from "./terminal";

interface ReportFlags {
  output: string;
  top: number;
  linkingLength?: number;
  threads?: number;
}

/** `halotree report`: a snapshot's haloes, as a table and as one offline page. */
export function addReportCommand(program: Command): void {
  program
    .command("report")
    .description("find a snapshot's haloes, list the largest, and draw them in one offline HTML page")
    .argument("[snapshot]", "a SWIFT snapshot (default: the sample)")
    .option("-o, --output <file>", "the page to write", "halotree-report.html")
    .option("--top <count>", "how many haloes to list", wholeNumber(1, 9999), 10)
    .option(
      "--linking-length <length>",
      "comoving, in the snapshot's unit (default: 0.2 mean separations)",
      parseLength,
    )
    .option("--threads <count>", "how many threads to use (default: all)", wholeNumber(1, 9999))
    .action(runReport);
}

function parseLength(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Expected a number above 0.");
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
  const { findHaloes } = await import("../halo-finder/public.js");
  const { largestHaloes } = await import("../report/halo-table.js");
  const { reportPage } = await import("../report/report.js");

  const snapshot = await openSnapshot(path ?? sampleData.snapshot);
  try {
    say(`${snapshot}\n`);
    const haloes = await runInTerminal("Finding haloes", (controls) =>
      findHaloes(snapshot, { linkingLength, threads, ...controls }),
    );
    if (haloes.length === 0) say("Found no haloes.");
    else {
      say(`Found ${haloes.length} ${haloes.length === 1 ? "halo" : "haloes"}. The largest:\n`);
      say(textTable(largestHaloes(haloes, top)));
    }
    await runInTerminal("Drawing", async (controls) => {
      const page = await reportPage(snapshot, haloes, { top, threads, onProblem: warn, ...controls });
      await writeAtomically(output, (temporary) => writeFileSync(temporary, page));
    });
    say(`\nOpen the report in a browser: ${output}`);
  } finally {
    snapshot.close();
  }
}

function textTable(table: Record<string, CosmoArray>): string {
  const columns = Object.entries(table).map(([name, column]) => {
    const format = (value: number): string =>
      name === "Particles" ? String(value) : value.toPrecision(name === "Mass" ? 4 : 5).replace("+", "");
    const [unit, frame = ""] = column.unitLabel.split(" ");
    return [name, unit, frame, ...column.toArray().map(format)];
  });
  columns.unshift(["Halo", "", "", ...columns[0].slice(3).map((_, row) => String(row))]);
  const widths = columns.map((cells) => Math.max(...cells.map((cell) => cell.length)));
  const line = (row: number): string =>
    columns.map((cells, at) => cells[row].padStart(widths[at])).join("  ");
  return columns[0].map((_, row) => line(row)).join("\n");
}

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { wholeNumber } from "../../src/cli/arguments";
import { checkChoice } from "../../src/support/options";
import { packagePath } from "../../src/support/package-root";
import { writeSection } from "./document";
import { formatCount } from "./format";
import type { BenchSettings, Suite } from "./suite";

const FOLDER = join(__dirname, "suites");
const NAMES = readdirSync(FOLDER)
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.slice(0, -3));

const load = (name: string): Suite => require(join(FOLDER, name)).suite;

const parseCount = wholeNumber(1);

interface Flags extends Omit<BenchSettings, "sizes"> {
  size?: number[];
  write?: boolean;
}

/** What repeats one suite's part of this run. */
function commandFor(name: string, { size, runs, threads, full }: Flags): string {
  const flags = [
    size && `--size ${size.map(formatCount).join(",")}`,
    runs !== 5 && `--runs ${runs}`,
    threads !== 2 && `--threads ${threads}`,
    full && "--full",
  ];
  return ["npm run bench --", name, ...flags].filter(Boolean).join(" ");
}

async function bench(asked: string[], flags: Flags): Promise<void> {
  const names = asked.length > 0 ? asked.map((name) => checkChoice("suite", name, NAMES)) : NAMES;
  const { size: sizes = [1e6], runs, threads, only, full, write } = flags;
  if (only && write) throw new Error("--write replaces whole tables, so it cannot go with --only.");
  for (const name of names) {
    const start = performance.now();
    for (const section of await load(name).run({ sizes, runs, threads, only, full })) {
      console.log(`\n## ${section.title}\n\n${section.markdown.trim()}\n`);
      if (section.targets) console.log(`Targets:\n${section.targets}`);
      if (!write || section.printOnly) continue;
      await writeSection(packagePath("docs", "performance.md"), section, commandFor(name, flags));
    }
    console.error(`The ${name} suite took ${Math.round((performance.now() - start) / 1000)} s.`);
  }
}

new Command("npm run bench --")
  .description("Times halotree against its fastest peers, and checks that they agree.")
  .argument("[suite...]", "by default, all")
  .option("--size <counts>", "point counts, such as 1e6,1e7 (default: 1e6)", (text) =>
    text.split(",").map(parseCount),
  )
  .option("--runs <count>", "timings to take each median over", parseCount, 5)
  .option("--threads <count>", "threads allowed to every contender", parseCount, 2)
  .option("--only <text>", "only the cases whose names contain this")
  .option("--full", "time slow peers on the whole job and in every run, however long that takes")
  .option("--write", "put the tables and plots in docs/performance.md")
  .addHelpText(
    "after",
    () => `\nSuites:\n${NAMES.map((name) => `  ${name.padEnd(12)}${load(name).summary}`).join("\n")}`,
  )
  .action(bench)
  .parseAsync()
  .catch((error) => {
    console.error(error instanceof Error ? error.message : error);
    process.exitCode = 1;
  });

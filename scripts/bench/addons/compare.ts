// `npx tsx scripts/bench/addons/compare.ts FIRST.node SECOND.node`: two builds of the same sources, side by side.
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { formatSeconds, table } from "../format";
import { alternate, type Measurement } from "../measure";
import { Runner, TYPESCRIPT } from "../runner";

const JOBS = ["knn", "fofLabels", "kde", "pairCounts", "sphProjection", "findSubhaloes"];

async function compare(): Promise<void> {
  const { positionals, values } = parseArgs({
    allowPositionals: true,
    options: { runs: { type: "string", default: "9" }, threads: { type: "string", default: "2" } },
  });
  if (positionals.length !== 2) throw new Error("Name two CPU addons.");
  const args = [...TYPESCRIPT, join(__dirname, "ours.ts")];
  const runners = positionals.map(
    (path) => new Runner(process.execPath, args, { HALOTREE_CPU_ADDON: resolve(path) }),
  );
  const rows: string[][] = [];
  try {
    for (const name of JOBS) {
      const contenders = runners.map(
        (runner) => () => runner.ask<Measurement>({ name, threads: Number(values.threads) }),
      );
      await alternate(contenders, 1); // Reads the files and warms the JIT.
      const [first, second] = (await alternate(contenders, Number(values.runs))).map(
        ({ seconds }) => seconds,
      );
      rows.push([`\`${name}\``, formatSeconds(first), formatSeconds(second), (second / first).toFixed(2)]);
    }
  } finally {
    for (const runner of runners) runner.close();
  }
  console.log(table(["Job", "First", "Second", "Second / first"], rows));
}

compare().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});

// halotree's side of the galaxy benchmarks, in a process of its own like peer.py: one line of JSON in, one out.
import { createInterface } from "node:readline";
import { analyseRows } from "./job";

async function serve(): Promise<void> {
  const [snapshot, soap] = process.argv.slice(2);
  for await (const line of createInterface({ input: process.stdin })) {
    const { rows }: { rows: number[] } = JSON.parse(line);
    const start = performance.now();
    const found = await analyseRows({ snapshot, soap }, rows);
    const seconds = (performance.now() - start) / 1000;
    const results = Object.fromEntries(rows.map((row, i) => [row, found[i]]));
    console.log(JSON.stringify({ seconds, peakBytes: 1024 * process.resourceUsage().maxRSS, results }));
  }
}

serve();

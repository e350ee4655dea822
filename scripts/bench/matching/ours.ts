// halotree's side of the matching benchmark. One line of JSON in, one out.
import { createInterface } from "node:readline";
import { openSubfind } from "../../../src/catalogues/public";
import { matchHaloes } from "../../../src/merger-trees/public";
import { type Measurement, measure } from "../measure";

export interface MatchingJob {
  outputs: { snapshot: string; catalogue: string }[];
  threads: number;
}

export interface MatchingAnswer extends Measurement {
  rows: number[];
  version?: string;
}

async function match({ outputs, threads }: MatchingJob): Promise<Int32Array> {
  const [from, to] = await Promise.all(
    outputs.map(async ({ snapshot, catalogue }) => ({ snapshot, haloes: await openSubfind(catalogue) })),
  );
  const { rows } = await matchHaloes(from, to, { threads });
  for (const { haloes } of [from, to]) haloes.close();
  return rows;
}

(async () => {
  for await (const line of createInterface({ input: process.stdin })) {
    globalThis.gc?.();
    const { result, ...measured } = await measure(() => match(JSON.parse(line)));
    console.log(JSON.stringify({ ...measured, rows: [...result] } satisfies MatchingAnswer));
  }
})();

// Runs halotree for the point suites, as peers.py runs the peers.
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { buildTree, fofLabels, knn, type Points, pairCounts, zsort } from "../../../src/spatial/public";
import { measure } from "../measure";
import type { OurMeasurement, PointJob } from "./contenders";
import { readValues } from "./inputs";

/** Until the last job's arrays are gone, they would hide this one's memory. */
async function collectGarbage(): Promise<void> {
  for (let pass = 0; pass < 2; pass++) {
    globalThis.gc?.();
    await setTimeout(10);
  }
}

function start(pos: Points, { k, linkingLength, radii, call, boxSize, threads }: PointJob): Promise<object> {
  const options = { boxSize, threads, backend: "cpu" } as const;
  if (k) return knn(pos, { k, ...options });
  if (linkingLength) return fofLabels(pos, { linkingLength, ...options });
  if (radii) return pairCounts(pos, { radii, ...options });
  return call === "zsort" ? zsort(pos, options) : buildTree(pos, options);
}

async function answer(job: PointJob): Promise<OurMeasurement> {
  const narrow = readValues(job.input, Float32Array).subarray(0, job.rows && 3 * job.rows);
  const pos = job.precision === "float64" ? new Float64Array(narrow) : narrow;
  await collectGarbage();
  const { result, ...measured } = await measure(() => start(pos, job));
  const outputBytes = Object.values(result).reduce((sum, array) => sum + (array.byteLength ?? 0), 0);
  // Naming the inputs here keeps them alive, so that freeing them does not pass for thrift.
  return { ...measured, outputBytes, inputBytes: Math.max(narrow.byteLength, pos.byteLength) };
}

async function main(): Promise<void> {
  for await (const line of createInterface({ input: process.stdin })) {
    const answered = await answer(JSON.parse(line));
    await collectGarbage();
    console.log(JSON.stringify(answered));
  }
}

main();

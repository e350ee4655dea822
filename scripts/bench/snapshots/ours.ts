// halotree's side of the reading benchmark, in a process of its own so that its memory can be measured.
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { openSnapshot } from "../../../src/snapshot/public";
import { type CosmoArray, quantity } from "../../../src/units/public";
import { type Measurement, measure } from "../measure";

/** `box` holds the lower and upper face of a cube, in Mpc. Without it, whole fields are read. */
export interface ReadingJob {
  path: string;
  box?: [number, number];
}

export interface ReadingAnswer extends Measurement {
  count: number;
  sums: number[];
  version?: string;
}

async function read({ path, box }: ReadingJob): Promise<CosmoArray[]> {
  const snapshot = await openSnapshot(path);
  const [min, max] = (box ?? []).map((face) => quantity([face, face, face], "Mpc"));
  const { gas } = box ? snapshot.region({ min, max }) : snapshot;
  const fields = [gas.coordinates, gas.velocities, gas.masses, gas.densities];
  snapshot.close();
  return fields;
}

async function answer(job: ReadingJob): Promise<ReadingAnswer> {
  const { result, ...measured } = await measure(() => read(job));
  return { ...measured, count: result[0].length, sums: result.map((field) => field.abs().sum().value) };
}

(async () => {
  for await (const line of createInterface({ input: process.stdin })) {
    const answered = await answer(JSON.parse(line));
    // Buffers are freed a little after the collection that finds them.
    for (const pause of [20, 50]) await setTimeout(pause, globalThis.gc?.());
    console.log(JSON.stringify(answered));
  }
})();

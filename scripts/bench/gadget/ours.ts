// halotree's side of the Gadget benchmark. One line of JSON in, one out.
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { openSubfind } from "../../../src/catalogues/public";
import { openGalaxy } from "../../../src/galaxy/public";
import { openSnapshot } from "../../../src/snapshot/public";
import { type Measurement, measure } from "../measure";

/** Without `subhalo`, whole fields are read. */
export interface GadgetJob {
  snapshot: string;
  catalogue: string;
  subhalo?: number;
}

export interface GadgetAnswer extends Measurement {
  count: number;
  /** Of the absolute values: physical kpc, km/s, Msun, and the IDs. */
  sums: number[];
  version?: string;
}

async function read(job: GadgetJob) {
  const snapshot = await openSnapshot(job.snapshot);
  const catalogue = job.subhalo === undefined ? undefined : await openSubfind(job.catalogue);
  const halo = catalogue?.halo(job.subhalo ?? 0);
  const { darkMatter } = halo ? await openGalaxy(snapshot, halo, { autoRecentre: false }) : snapshot;
  const { coordinates, velocities, masses, particleIds } = darkMatter;
  catalogue?.close();
  snapshot.close();
  return { coordinates, velocities, masses, particleIds };
}

/** pynbody's arrays last until the collection that starts its next job, so ours do too. */
const held: unknown[] = [];

async function answer(job: GadgetJob): Promise<GadgetAnswer> {
  held.length = 0;
  // Buffers are freed a little after the collection that finds them, which must not be during the job.
  for (const pause of [20, 50]) await setTimeout(pause, globalThis.gc?.());
  const { result, ...measured } = await measure(() => read(job));
  held.push(result);
  const { coordinates, velocities, masses, particleIds } = result;
  const sums = [
    coordinates.abs().sum().toPhysical().to("kpc").value,
    velocities.abs().sum().to("km/s").value,
    masses.sum().to("Msun").value,
    Number((particleIds.values as BigInt64Array).reduce((sum, id) => sum + id, 0n)),
  ];
  return { ...measured, count: masses.length, sums };
}

(async () => {
  for await (const line of createInterface({ input: process.stdin }))
    console.log(JSON.stringify(await answer(JSON.parse(line))));
})();

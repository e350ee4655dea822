// What each rank does for the rank suite.
import { createHash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { World } from "../../../src/ranks/public";
import type { RankTraffic } from "../../../src/ranks/types";
import { fofLabels, knn } from "../../../src/spatial/public";
import { alternate, type Measurement, measure } from "../measure";
import { BOX_SIZE, linkingLengthFor } from "../points/inputs";

export interface RankJob {
  call: "knn" | "fof";
  input: string;
  count: number;
}

export interface Footprint extends RankTraffic {
  /** Resident memory before the points were read. */
  idleBytes: number;
  /** The most resident memory, with input and output. */
  peakBytes: number;
}

type Result = Record<string, Float32Array | Float64Array | Uint32Array | BigUint64Array>;
type Solver = { knn: typeof knn; fofLabels: typeof fofLabels } | World;

setFlagsFromString("--expose-gc");
const gc: () => void = runInNewContext("gc");

async function collectGarbage(): Promise<void> {
  for (let pass = 0; pass < 2; pass++) {
    gc();
    await setTimeout(10);
  }
}

function readRows(path: string, [begin, end]: [number, number]): Float32Array {
  const pos = new Float32Array(3 * (end - begin));
  const descriptor = openSync(path, "r");
  for (let at = 0; at < pos.byteLength; ) {
    at += readSync(descriptor, pos, at, Math.min(pos.byteLength - at, 2 ** 30), 12 * begin + at);
  }
  closeSync(descriptor);
  return pos;
}

function solve(
  solver: Solver,
  { call, count }: RankJob,
  pos: Float32Array,
  threads: number,
): Promise<Result> {
  const options = { boxSize: BOX_SIZE, backend: "cpu", threads } as const;
  const either = solver as World;
  return call === "knn"
    ? either.knn<"distances" | "indices">(pos, { k: 16, ...options })
    : either.fofLabels(pos, { linkingLength: linkingLengthFor(count), ...options });
}

/** Of the rows from `begin` to `end`, out of `rows`. Indices of either width hash alike. */
function fingerprint(result: Result, rows: number, [begin, end]: [number, number]): string {
  const hash = createHash("sha1");
  for (const name of Object.keys(result).sort()) {
    const width = result[name].length / rows;
    const part = result[name].subarray(begin * width, end * width);
    if (!(part instanceof BigUint64Array)) {
      hash.update(part);
      continue;
    }
    const halves = new Uint32Array(part.buffer, part.byteOffset, 2 * part.length);
    const narrow = new Uint32Array(part.length);
    for (let i = 0; i < narrow.length; i++) narrow[i] = halves[2 * i + 1] === 0 ? halves[2 * i] : 0xffffffff;
    hash.update(narrow);
  }
  return hash.digest("hex");
}

/** Alternates rank 0 alone, with a thread for each rank, and all ranks with one thread each. */
export async function race(
  world: World,
  { job, runs }: { job: RankJob; runs: number },
): Promise<Measurement[]> {
  const shares = await world.allGather(world.share(job.count));
  const own = readRows(job.input, shares[world.rank]);
  const whole = world.rank === 0 ? readRows(job.input, [0, job.count]) : undefined;
  let [wanted, found]: string[][] = [];
  const alone = async (): Promise<Measurement> => {
    await collectGarbage();
    await world.allGather(0);
    const measured = whole && (await measure(() => solve({ knn, fofLabels }, job, whole, world.size)));
    wanted ??= measured ? shares.map((share) => fingerprint(measured.result, job.count, share)) : [];
    return (await world.allGather({ seconds: measured?.seconds ?? 0, peakBytes: 0 }))[0];
  };
  const together = async (): Promise<Measurement> => {
    await collectGarbage();
    await world.allGather(0);
    const { result, seconds } = await measure(() => solve(world, job, own, 1));
    found ??= await world.allGather(fingerprint(result, own.length / 3, [0, own.length / 3]));
    return { seconds: Math.max(...(await world.allGather(seconds))), peakBytes: 0 };
  };
  // Otherwise the one that needs less memory always finds it freshly freed by the other, and on a virtual
  // machine that hands idle pages back to its host, only the other pays to get them again.
  const warmedUp = (contender: () => Promise<Measurement>) => () => contender().then(contender);
  const medians = await alternate([alone, together].map(warmedUp), runs);
  if (whole && String(wanted) !== String(found))
    throw new Error(`The ranks' ${job.call} differs from one process's.`);
  return medians;
}

/** With one rank this measures the plain function, which is what the ranks' memory is judged against. */
export async function footprints(world: World, jobs: RankJob[]): Promise<Footprint[]> {
  await collectGarbage();
  const idleBytes = process.memoryUsage.rss();
  const pos = readRows(jobs[0].input, world.share(jobs[0].count));
  const footprint = async (job: RankJob): Promise<Footprint> => {
    const [before, resident] = [world.traffic(), process.memoryUsage.rss()];
    const { peakBytes } = await measure(() =>
      solve(world.size > 1 ? world : { knn, fofLabels }, job, pos, 1),
    );
    const { pointsOwned, ghosts, bytesSent } = world.traffic();
    return {
      idleBytes,
      peakBytes: resident + peakBytes,
      pointsOwned: pointsOwned - before.pointsOwned,
      ghosts: ghosts - before.ghosts,
      bytesSent: bytesSent - before.bytesSent,
    };
  };
  const found: Footprint[] = [];
  for (const job of jobs) {
    await collectGarbage();
    found.push(await footprint(job));
  }
  return found;
}

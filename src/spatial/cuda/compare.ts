import type { BuildRequest, CoreAddon, KnnRequest, NativeIndex, Reals } from "../addon";
import { makePoints, type Problem, seededRandom } from "./problems";

type Table = Reals | Uint32Array;
type Answer = Table | object;
type Operation = (addon: CoreAddon, index: NativeIndex, queries: NativeIndex) => { result: Promise<Answer> };

const threads = 2;

/** How to index a problem's points on a device. */
export function buildRequest({ dim, periodic, precision }: Problem, device: number): BuildRequest {
  const boxSize = Array(dim).fill(periodic ? 1 : 0);
  return { dim, boxSize, precision, device, threads, name: "pos", forDistances: true };
}

/** A fifth of the mean separation, the usual linking length. */
export function linkingLengthOf({ count, dim }: Problem): number {
  return 0.2 / count ** (1 / dim);
}

function operations(problem: Problem, queryCount: number): Record<string, Operation> {
  const { count, k } = problem;
  const random = seededRandom(3);
  const Values = problem.precision === "float32" ? Float32Array : Float64Array;
  const about = (length: number, mean: number): Reals =>
    new Values(length).map(() => mean * (0.5 + random()));
  const linkingLength = linkingLengthOf(problem);
  const perPoint = about(count, linkingLength / 2);
  const perQuery = about(queryCount, 4 * linkingLength);
  const masses = { values: about(count, 1), width: 1 };
  const vectors = { values: Float64Array.from(about(count * 5, 1)), width: 5 };
  const input = { threads, rowOrder: "input", indexOrder: "input" } as const;
  const z = { threads, rowOrder: "z", indexOrder: "z" } as const;
  const knn: KnnRequest = { ...input, k, distances: true, indices: true };
  const everything = { ...knn, offsets: true, kthDistance: true, meanDistance: true };
  const ball = { radii: Values.of(linkingLength / 2), maxIndices: 2 ** 31 };
  const scatter = { ...input, gather: false, includeSelf: false, bandwidths: perPoint };
  const gather = { ...z, gather: true, includeSelf: true, bandwidths: perQuery, weights: vectors };
  const batch = [count >> 2, count >> 1] as const;
  return {
    "z-order": (on, index) => on.order(index, { threads }),
    "sorted points": (on, index) => on.sortedPoints(index, { threads }),
    knn: (on, index) => on.knn(index, knn),
    "knn of queries": (on, index, queries) => on.knn(index, { ...everything, queries }),
    "knn of a batch": (on, index) => on.knn(index, { ...everything, ...z, batch }),
    balls: (on, index) => on.queryBall(index, { ...ball, ...z }),
    "balls of queries": (on, index, queries) =>
      on.queryBall(index, { ...ball, ...input, queries, radii: perQuery }),
    "kde by scatter": (on, index) => on.kde(index, { ...scatter, kernel: "cubicSpline" }),
    "kde by gather": (on, index, queries) => on.kde(index, { ...gather, queries, kernel: "gaussian" }),
    labels: (on, index) => on.fofLabels(index, { threads, linkingLength, order: "input" }),
    catalogue: (on, index) =>
      on.catalogue(index, { threads, linkingLength, minGroupSize: 3, masses, averaged: vectors }),
  };
}

function tableDifference(name: string, found: Table | undefined, wanted: Table): string[] {
  if (found?.length !== wanted.length) return [`${name}: ${found?.length} values, not ${wanted.length}`];
  const at = wanted.findIndex((value, i) => !Object.is(value, found[i]));
  return at < 0 ? [] : [`${name}[${at}] is ${found[at]}, not ${wanted[at]}`];
}

function differences(name: string, found: Answer, wanted: Answer): string[] {
  if (ArrayBuffer.isView(wanted)) return tableDifference(name, found as Table, wanted as Table);
  const tables = found as Record<string, Table | undefined>;
  return Object.entries(wanted).flatMap(([key, table]) =>
    tableDifference(`${name}.${key}`, tables[key], table),
  );
}

/** Runs every operation on both back ends, and describes each result that is not the same to the last bit. */
export async function compareBackends(
  tested: CoreAddon,
  cpu: CoreAddon,
  problem: Problem,
  device: number,
): Promise<string[]> {
  const queryCount = Math.ceil(problem.count / 10);
  const points = makePoints(problem);
  const queryPoints = makePoints({ ...problem, shape: "uniform", count: queryCount }, 2);
  const releases: (() => void)[] = [];
  const runnerOn = async (addon: CoreAddon): Promise<(operation: Operation) => Promise<Answer>> => {
    const indexOf = async (values: Reals): Promise<NativeIndex> => {
      const built = await addon.buildIndex(values, buildRequest(problem, device)).result;
      releases.push(() => addon.releaseIndex(built));
      return built;
    };
    const [index, queries] = [await indexOf(points), await indexOf(queryPoints)];
    return (operation) => operation(addon, index, queries).result;
  };
  try {
    const [onDevice, onCpu] = [await runnerOn(tested), await runnerOn(cpu)];
    const found: string[] = [];
    for (const [name, operation] of Object.entries(operations(problem, queryCount))) {
      found.push(...differences(name, await onDevice(operation), await onCpu(operation)));
    }
    return found;
  } finally {
    for (const release of releases) release();
  }
}

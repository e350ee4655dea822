import { toFloat64 } from "../arrays/number-types";
import { RowRanges } from "../arrays/rows";
import { type Field, storedOf } from "../snapshot/field";
import { PARTICLE_TYPES, type ParticleType } from "../snapshot/particle-types";
import { requireField, type SnapshotReader } from "../snapshot/reader";
import { MAX_POINTS } from "../spatial/checks";
import type { Progress } from "../support/progress";
import type { NativeArray } from "./addon";
import type { Communicator, Search, Segment } from "./communicator";

/** Three coordinates a particle must fit one array. */
const MOST_PARTICLES = Math.min(MAX_POINTS, Math.floor(2 ** 32 / 3));
/** SWIFT's chunks are this long, and one thread decodes each. */
const CHUNK_ROWS = 2 ** 20;
const MOST_BATCH_ROWS = 2 ** 25;

const WIDTHS = { Coordinates: 3, Masses: 1 };
type Quantity = keyof typeof WIDTHS;

/** Lets `use` have the values of an array from `begin` to `end`, until it is done. */
export type Target = <T>(
  begin: number,
  end: number,
  use: (values: Float64Array) => T | Promise<T>,
) => Promise<T>;

export function arrayTarget(values: Float64Array): Target {
  return async (begin, end, use) => use(values.subarray(begin, end));
}

export function nativeTarget({ addon }: Search, array: NativeArray): Target {
  return async (begin, end, use) => {
    const view = addon.lendView(array, { begin, end });
    try {
      return await use(view);
    } finally {
      addon.returnView(array, view);
    }
  };
}

export function countOf(segments: readonly Segment[]): number {
  return segments.reduce((sum, { length }) => sum + length, 0);
}

/** This process's share of some types, which are checked to have positions and masses. */
export function segmentsOf(
  input: SnapshotReader,
  types: readonly ParticleType[],
  communicator: Pick<Communicator, "share">,
): Segment[] {
  const segments: Segment[] = [];
  for (const type of PARTICLE_TYPES.filter((type) => types.includes(type) && input.count(type) > 0)) {
    for (const quantity of ["Coordinates", "Masses"] as const) fieldOf(input, type, quantity);
    const total = input.count(type);
    const [firstRow, end] = communicator.share(total);
    segments.push({ type, offset: countOf(segments), length: end - firstRow, firstRow, total });
  }
  if (countOf(segments) <= MOST_PARTICLES) return segments;
  throw new RangeError(
    `${countOf(segments)} particles are more than one process takes (${MOST_PARTICLES}). Use more MPI ranks.`,
  );
}

/** Segments cut into parts that are long enough to keep that many threads busy, and short enough to stop between. */
export function batchesOf(threads: number, segments: readonly Segment[]): Segment[] {
  const size = Math.min(CHUNK_ROWS * threads, MOST_BATCH_ROWS);
  return segments.flatMap((segment) => {
    const [batches, end] = [[] as Segment[], segment.firstRow + segment.length];
    for (let firstRow = segment.firstRow; firstRow < end; ) {
      const length = Math.min(size - (firstRow % size), end - firstRow);
      batches.push({ ...segment, firstRow, length, offset: segment.offset + firstRow - segment.firstRow });
      firstRow += length;
    }
    return batches;
  });
}

/** Reads positions, wrapped into a periodic box, or masses. A value that cannot be is an error. */
export async function readParticles(
  search: Search,
  quantity: Quantity,
  segments: readonly Segment[],
  target: Target,
  progress: Progress,
): Promise<void> {
  const { input, addon, core, space } = search;
  const width = WIDTHS[quantity];
  for (const { type, offset, length, firstRow } of batchesOf(2 * core.threads, segments)) {
    await target(width * offset, width * (offset + length), async (values) => {
      const factor = await fill(values, fieldOf(input, type, quantity), firstRow, length, search, progress);
      const prepare = quantity === "Masses" ? addon.prepareMasses : addon.preparePositions;
      const { firstBad } = prepare(values, { ...space, threads: core.threads, factor });
      if (firstBad < 0) return;
      const what = `the ${quantity === "Masses" ? "mass" : "coordinate"} ${values[firstBad]}`;
      throw new RangeError(
        `${input.name}: row ${firstRow + Math.floor(firstBad / width)} of ${type} has ${what}.`,
      );
    });
    await progress.report((offset + length) / countOf(segments));
  }
}

function fieldOf(input: SnapshotReader, type: ParticleType, quantity: Quantity): Field {
  return requireField(input, type, quantity, "finding groups", WIDTHS[quantity]);
}

/** Returns the factor by which the values have still to be multiplied. */
async function fill(
  values: Float64Array,
  field: Field,
  start: number,
  length: number,
  { core }: Search,
  progress: Progress,
): Promise<number> {
  const { dataset, factor } = storedOf(field);
  if (dataset) {
    await dataset.readInto(values, start, start + length, {
      threads: core.threads,
      signal: progress.controls.signal,
    });
    return factor;
  }
  for (const block of field.blocks(RowRanges.from([[start, start + length]]), { threads: core.threads })) {
    values.set(toFloat64(block.values), ((block.start - start) * values.length) / length);
    await progress.report();
  }
  return 1;
}

/** Hands a segment's values in an array of one a particle to `use`, a batch at a time. */
export async function visitBatches(
  search: Search,
  target: Target,
  segment: Segment,
  use: (values: Float64Array) => void,
): Promise<void> {
  for (const { offset, length } of batchesOf(2 * search.core.threads, [segment]))
    await target(offset, offset + length, use);
}

import { toFloat64 } from "../arrays/number-types";
import { RowRanges } from "../arrays/rows";
import type { Field } from "../snapshot/field";
import { PARTICLE_TYPES, type ParticleType } from "../snapshot/particle-types";
import type { SnapshotReader } from "../snapshot/reader";
import { requireField } from "../snapshot/reader";
import { wrap } from "../snapshot/transforms";
import { MAX_POINTS } from "../spatial/checks";
import type { Progress } from "../support/progress";
import type { Communicator, ParticleBlock, Segment } from "./communicator";

/** Three coordinates a particle must fit one array. */
const MOST_PARTICLES = Math.min(MAX_POINTS, Math.floor(2 ** 32 / 3));

/** Reads this process's share of the positions and masses of some types. */
export async function readParticles(
  input: SnapshotReader,
  types: readonly ParticleType[],
  communicator: Pick<Communicator, "share">,
  progress: Progress,
): Promise<ParticleBlock> {
  const segments: Segment[] = [];
  let count = 0;
  for (const type of PARTICLE_TYPES.filter((type) => types.includes(type) && input.count(type) > 0)) {
    const total = input.count(type);
    const [firstRow, end] = communicator.share(total);
    segments.push({ type, offset: count, length: end - firstRow, firstRow, total });
    count += end - firstRow;
  }
  if (count > MOST_PARTICLES) {
    throw new RangeError(
      `${count} particles are more than one process takes (${MOST_PARTICLES}). Use more MPI ranks.`,
    );
  }
  const fields = segments.map(({ type }) => ({
    coordinates: requireField(input, type, "Coordinates", "finding groups", 3),
    masses: requireField(input, type, "Masses", "finding groups"),
  }));
  const isNarrow = fields.every(({ masses }) => masses.type === "float32");
  const positions = new Float64Array(3 * count);
  const masses = isNarrow ? new Float32Array(count) : new Float64Array(count);

  for (const [i, segment] of segments.entries()) {
    const { type, offset, length, firstRow } = segment;
    const refuse = (row: number, what: string): never => {
      throw new RangeError(`${input.name}: row ${row} of ${type} has ${what}.`);
    };
    for (const { start, end, values } of fields[i].coordinates.blocks(
      RowRanges.from([[firstRow, firstRow + length]]),
    )) {
      const target = positions.subarray(3 * (offset + start - firstRow), 3 * (offset + end - firstRow));
      target.set(toFloat64(values));
      const bad = tidyPositions(target, input);
      if (bad >= 0) refuse(start + Math.floor(bad / 3), `the coordinate ${target[bad]}`);
      await progress.report((offset + end - firstRow) / count);
    }
    await readMasses(fields[i].masses, segment, masses, refuse, progress);
  }
  return { segments, positions, masses };
}

/** Wraps positions into a periodic box. Returns the place of the first that is not finite, or -1. */
function tidyPositions(positions: Float64Array, { periodic, boxSize }: SnapshotReader): number {
  for (let axis = 0; axis < 3; axis++) {
    const side = boxSize[axis];
    for (let i = axis; i < positions.length; i += 3) {
      const x = positions[i];
      if (x >= 0 && x < side) continue;
      if (!Number.isFinite(x)) return i;
      if (periodic) positions[i] = wrap(x, side);
    }
  }
  return -1;
}

async function readMasses(
  field: Field,
  { offset, length, firstRow }: Segment,
  masses: Float32Array | Float64Array,
  refuse: (row: number, what: string) => never,
  progress: Progress,
): Promise<void> {
  for (const { start, end, values } of field.blocks(RowRanges.from([[firstRow, firstRow + length]]))) {
    const target = masses.subarray(offset + start - firstRow, offset + end - firstRow);
    target.set(values instanceof Float32Array ? values : toFloat64(values));
    for (let i = 0; i < target.length; i++) {
      if (!(target[i] >= 0 && target[i] < Infinity)) refuse(start + i, `the mass ${target[i]}`);
    }
    await progress.report();
  }
}

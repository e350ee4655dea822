import { runJob } from "../support/addon/run-job";
import type { Progress } from "../support/progress";
import type { Combination, Communicator, Search } from "./communicator";
import { ExactSums } from "./exact-sums";

/** One row a group, over all its members, in the units of the particles. */
export interface GroupProperties {
  sizes: Float64Array;
  masses: Float64Array;
  /** Three a group; in [0, L) where the box is periodic. */
  centres: Float64Array;
  /** The distance from the centre to the furthest member. */
  radii: Float64Array;
}

export function firstGroups(
  { sizes, masses, centres, radii }: GroupProperties,
  count: number,
): GroupProperties {
  return {
    sizes: sizes.slice(0, count),
    masses: masses.slice(0, count),
    centres: centres.slice(0, 3 * count),
    radii: radii.slice(0, count),
  };
}

/** Each axis of a periodic box is cut into this many slabs, one a bit, to find where a group is not. */
const SLABS = 32;

/** Sums the groups' properties over all the processes. */
export async function measureGroups(
  { addon, state, core, space }: Search,
  count: number,
  communicator: Pick<Communicator, "combine">,
  { controls }: Progress,
): Promise<GroupProperties> {
  const box = space.boxSize;
  const request = { ...space, ...core };
  const extents = await runJob(() => addon.groupExtents(state, request), controls);
  const combined = (first: number, width: number, how: Combination): Promise<Float64Array> => {
    const columns = new Float64Array(width * count);
    for (let i = 0; i < columns.length; i++)
      columns[i] = extents[6 * Math.floor(i / width) + first + (i % width)];
    return communicator.combine(columns, how);
  };
  const sizes = await combined(0, 1, "sum");
  const bounds = await combined(1, 2, "max");
  const slabs = await combined(3, 3, "or");
  const cuts = slabs.map((bits, i) => (box[i % 3] > 0 ? (emptySlab(bits) / SLABS) * box[i % 3] : -Infinity));

  // Four sums a group: the mass-weighted position along each axis, and the mass.
  const sums = new ExactSums(
    4 * count,
    (i) => sizes[i >> 2],
    (i) => bounds[2 * (i >> 2)] * (i % 4 === 3 ? 1 : bounds[2 * (i >> 2) + 1]),
  );
  const parts = await runJob(
    () => addon.groupMoments(state, { ...request, cuts, rounders: sums.rounders }),
    controls,
  );
  sums.parts = await communicator.combine(parts, "sum");
  const masses = sizes.map((_, group) => sums.total(4 * group + 3));
  const centres = cuts.map((_, i) => {
    const [group, axis] = [Math.floor(i / 3), i % 3];
    const centre = sums.total(4 * group + axis) / masses[group];
    return box[axis] > 0 ? centre % box[axis] : centre;
  });

  const furthest = await runJob(() => addon.groupReaches(state, { ...request, centres }), controls);
  const radii = (await communicator.combine(furthest, "max")).map(Math.sqrt);
  return { sizes, masses, centres, radii };
}

/**
 * Where to cut a periodic axis so that a group stays in one piece: in the middle of its longest run of empty
 * slabs. A group that goes right round has no true centre; like SWIFT, cut that one in the middle of the box.
 */
function emptySlab(occupied: number): number {
  let [cut, longest, run] = [SLABS / 2, 0, 0];
  for (let slab = 0; slab < 2 * SLABS; slab++) {
    run = (occupied >>> (slab % SLABS)) & 1 ? 0 : run + 1;
    if (run > longest) [cut, longest] = [(slab + 1 - run / 2) % SLABS, run];
  }
  return cut;
}

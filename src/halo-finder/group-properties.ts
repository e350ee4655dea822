import type { Progress } from "../support/progress";
import { type Communicator, type FofParticles, type Membership, UNGROUPED } from "./communicator";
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

/** Each axis of a periodic box is cut into this many slabs, one a bit, to find where a group is not. */
const SLABS = 32;
const STRIDE = 1 << 20;

type Visit = (group: number, mass: number, positions: Float64Array, at: number) => void;

/** Sums the groups' properties over all the processes. */
export async function measureGroups(
  particles: FofParticles,
  membership: Membership,
  boxSize: readonly number[] | undefined,
  communicator: Pick<Communicator, "combine">,
  progress: Progress,
): Promise<GroupProperties> {
  const count = membership.groupCount;
  const box = Float64Array.from(boxSize ?? [0, 0, 0]);
  const eachMember = async (visit: Visit): Promise<void> => {
    for (const role of ["linking", "attaching"] as const) {
      const { positions, masses } = particles[role];
      const groups = membership[role];
      for (let start = 0; start < groups.length; start += STRIDE) {
        const end = Math.min(start + STRIDE, groups.length);
        for (let i = start; i < end; i++) {
          if (groups[i] !== UNGROUPED) visit(groups[i], masses[i], positions, 3 * i);
        }
        await progress.report();
      }
    }
  };

  const counted = new Float64Array(count);
  const largest = new Float64Array(2 * count);
  const occupied = new Uint32Array(3 * count);
  await eachMember((group, mass, positions, at) => {
    counted[group]++;
    largest[2 * group] = Math.max(largest[2 * group], Math.abs(mass));
    for (let axis = 0; axis < 3; axis++) {
      const x = positions[at + axis];
      if (boxSize) occupied[3 * group + axis] |= 1 << Math.min((SLABS * x) / box[axis], SLABS - 1);
      largest[2 * group + 1] = Math.max(largest[2 * group + 1], Math.abs(x) + box[axis]);
    }
  });
  const sizes = await communicator.combine(counted, "sum");
  const bounds = await communicator.combine(largest, "max");
  const slabs = await communicator.combine(Float64Array.from(occupied), "or");
  const cuts = slabs.map((bits, i) => (boxSize ? (emptySlab(bits) / SLABS) * box[i % 3] : -Infinity));

  // Four sums a group: the mass-weighted position along each axis, and the mass.
  const sums = new ExactSums(
    4 * count,
    (i) => sizes[i >> 2],
    (i) => bounds[2 * (i >> 2)] * (i % 4 === 3 ? 1 : bounds[2 * (i >> 2) + 1]),
  );
  await eachMember((group, mass, positions, at) => {
    for (let axis = 0; axis < 3; axis++) {
      const x = positions[at + axis];
      sums.add(4 * group + axis, mass * (x < cuts[3 * group + axis] ? x + box[axis] : x));
    }
    sums.add(4 * group + 3, mass);
  });
  sums.parts = await communicator.combine(sums.parts, "sum");
  const masses = sizes.map((_, group) => sums.total(4 * group + 3));
  const centres = cuts.map((_, i) => {
    const [group, axis] = [Math.floor(i / 3), i % 3];
    const centre = sums.total(4 * group + axis) / masses[group];
    return boxSize ? centre % box[axis] : centre;
  });

  const furthest = new Float64Array(count);
  await eachMember((group, _mass, positions, at) => {
    let squared = 0;
    for (let axis = 0; axis < 3; axis++) {
      const direct = Math.abs(positions[at + axis] - centres[3 * group + axis]);
      const offset = boxSize ? Math.min(direct, box[axis] - direct) : direct;
      squared += offset * offset;
    }
    furthest[group] = Math.max(furthest[group], squared);
  });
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

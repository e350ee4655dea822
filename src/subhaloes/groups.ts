// Which particles are searched together.
import type { FofResult } from "../halo-finder/find-groups";
import { warnOfIncompleteInput, warnOfThinnedInput } from "../halo-finder/incomplete-input";
import { type FindHaloesOptions, type FofHaloes, findHaloes } from "../halo-finder/public";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType, Snapshot } from "../snapshot/public";
import { coverageOf, type SnapshotReader } from "../snapshot/reader";
import type { RunOptions } from "../spatial/public";
import { warn } from "../support/warn";
import { CALLER } from "./options";

export interface Groups {
  count: number;
  /** The place of each group in the catalogue. */
  places: Uint32Array;
  /** For each type that takes part and has particles: the group of each, or of them all. -1 is none. */
  membership: ReadonlyMap<ParticleType, Int32Array | number>;
  /** Absent where the whole snapshot is one group. */
  fof?: FofResult;
}

export type Linking = Pick<FindHaloesOptions, "linkingLength" | "linkingLengthRatio">;

export const DARK_TYPES: readonly ParticleType[] = ["darkMatter", "sidm"];
// Neutrinos move too fast to be bound.
export const BOUND_TYPES: readonly ParticleType[] = PARTICLE_TYPES.filter((type) => type !== "neutrinos");

export function hasMeanSeparation({ metadata, darkMatter }: Snapshot): boolean {
  return metadata.cosmology !== undefined && darkMatter.length > 0;
}

/** SUBFIND's groups: dark matter links, the other types attach, and all count towards a group's size. */
export function hostGroupOptions(snapshot: Snapshot, options: FindHaloesOptions): FindHaloesOptions {
  const isHere = (type: ParticleType): boolean => snapshot[type].length > 0;
  const present = BOUND_TYPES.filter(isHere);
  const linkingTypes = DARK_TYPES.some(isHere) ? DARK_TYPES.filter(isHere) : present;
  const attachingTypes = present.filter((type) => !linkingTypes.includes(type));
  return { linkingTypes, attachingTypes, countAttached: true, ...options };
}

export function findHostGroups(snapshot: Snapshot, options: FindHaloesOptions): Promise<FofHaloes> {
  return findHaloes(snapshot, hostGroupOptions(snapshot, options));
}

/** Whether there is no length at which to link. */
export function isOneGroup(snapshot: Snapshot, { linkingLength, linkingLengthRatio }: Linking): boolean {
  return !hasMeanSeparation(snapshot) && !linkingLength && !linkingLengthRatio;
}

export async function groupsOf(
  snapshot: Snapshot,
  input: SnapshotReader,
  given: FofHaloes | undefined,
  options: RunOptions & Linking,
): Promise<Groups> {
  const types = BOUND_TYPES.filter((type) => input.count(type) > 0);
  if (given) {
    checkSameParticles(given.result.input, input);
    warnOfIncompleteInput(given.result);
  } else if (isOneGroup(snapshot, options)) {
    if (input.cosmological && types.length > 0) warnOfOneGroup(input);
    warnOfPartOfRun(input, types);
    warnOfMissingMass(input, input.cosmological ? [...types, "darkMatter"] : types);
    return { count: 1, places: Uint32Array.of(0), membership: new Map(types.map((type) => [type, 0])) };
  }
  const { result } = given ?? (await findHostGroups(snapshot, options));
  warnOfMissingMass(input, result.settings.linkingTypes);
  const membership = new Map([...result.membership].filter(([type]) => types.includes(type)));
  const places = given ? Uint32Array.from(result.sizes.keys()) : placesBySize(result);
  return { count: places.length, places, membership, fof: result };
}

/** `findHaloes` leaves groups of one size in the order of their particles. Their centres do not depend on that. */
function placesBySize({ sizes, centres }: FofResult): Uint32Array {
  const along = (axis: number, a: number, b: number): number => centres[3 * a + axis] - centres[3 * b + axis];
  const order = Uint32Array.from(sizes.keys()).sort(
    (a, b) => sizes[b] - sizes[a] || along(0, a, b) || along(1, a, b) || along(2, a, b) || a - b,
  );
  const places = new Uint32Array(order.length);
  for (const [place, group] of order.entries()) places[group] = place;
  return places;
}

function warnOfOneGroup({ name, cosmology }: SnapshotReader): void {
  const [lack, effect] = cosmology
    ? ["dark matter", "are bound by their own gravity alone, so masses will be low"]
    : ["cosmology", "have no Hubble flow"];
  warn(
    "HALOTREE_ONE_GROUP",
    `${name} is from a cosmological run but has no ${lack}. Its particles are searched as one group, and ${effect}. ` +
      "To search group by group, pass haloes from findHaloes with a linkingLength, or give a command --linking-length.",
  );
}

/** One group of everything reaches any edge that there is. */
function warnOfPartOfRun(input: SnapshotReader, types: readonly ParticleType[]): void {
  warnOfThinnedInput(input, { linkingTypes: types, attachingTypes: [] });
  if (!types.some((type) => coverageOf(input, type).hasEdges)) return;
  warn(
    "HALOTREE_BEYOND_REGION",
    `${CALLER}: this part of ${input.name} is searched as one group, without the gravity or the members that lie beyond ` +
      "its edge, so masses may be too low. Search the whole snapshot.",
  );
}

/** Types that do not link leave the groups as they are, but their mass binds. The others have had their warning. */
export function warnOfMissingMass(input: SnapshotReader, warned: readonly ParticleType[]): void {
  const masked = BOUND_TYPES.filter((type) => !warned.includes(type) && coverageOf(input, type).isMasked);
  if (masked.length === 0) return;
  warn(
    "HALOTREE_MASKED",
    `${input.name}: some or all of the run's ${masked.join(", ")} were left out. Without their mass and gravity, ` +
      "subhalo masses and circular velocities are too low. Search a snapshot that has every type.",
  );
}

function checkSameParticles(theirs: SnapshotReader, ours: SnapshotReader): void {
  const holdsSame = (type: ParticleType): boolean => {
    if (theirs.count(type) !== ours.count(type)) return false;
    const [a, b] = [theirs.subsetOf?.(type)?.rows, ours.subsetOf?.(type)?.rows];
    for (let i = 0; (a || b) && i < ours.count(type); i++) if ((a?.[i] ?? i) !== (b?.[i] ?? i)) return false;
    return true;
  };
  const isSameFile = theirs.name === ours.name && theirs.scaleFactor === ours.scaleFactor;
  if (isSameFile && PARTICLE_TYPES.every(holdsSame)) return;
  const origin = isSameFile
    ? "another region or mask of this snapshot"
    : `${theirs.name}, and not in ${ours.name}`;
  throw new RangeError(`${CALLER}: the haloes were found in ${origin}. Give both calls the same snapshot.`);
}

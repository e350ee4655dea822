import { allocateRows, type RowList } from "../arrays/rows";
import type { Halo, HaloCatalogue, HaloExtent, Members } from "../catalogues/public";
import type { ParticleSource } from "../snapshot/particle-source";
import { forEachType } from "../snapshot/particle-types";
import {
  PARTICLE_TYPES,
  type ParticleType,
  type Region,
  type Snapshot,
  type SnapshotMetadata,
} from "../snapshot/public";
import type { CosmoArray } from "../units/public";
import type { FieldRoles } from "./field-roles";
import { centreOf, extentOf, mismatch } from "./origin-check";
import { rowsInside, rowsLabelled, rowsNear, rowsWithIds } from "./row-search";

/** Ascending rows of the whole snapshot, for each type. */
export type RowsByType = Record<ParticleType, RowList>;

/** A radius widened for the rounding of lossy files, in the unit of the box. */
export function padded(radius: CosmoArray, { metadata: { boxSize } }: Snapshot): CosmoArray {
  return radius.like(boxSize).reshape([]).mul(1.01).add(boxSize.max().mul(1e-6));
}

/** The rows of a halo's members. Whatever the catalogue knows of their number and place is checked. */
export function findMembers(snapshot: Snapshot, halo: Halo, roles: FieldRoles): RowsByType {
  const { reader } = halo.catalogue;
  const lists = forEachType((type) =>
    snapshot[type].source.length > 0 ? reader.members(halo.index, type, snapshot) : undefined,
  );
  const total = reader.memberCount?.(halo.index);
  const extent = extentOf(halo);
  const isCounted = total !== undefined || PARTICLE_TYPES.every((type) => isCountedAlone(lists[type]));
  let problem = "";
  for (const region of regionsToSearch(snapshot, halo, extent, isCounted)) {
    const rows = forEachType((type) => rowsOf(snapshot[type].source, lists[type], region, roles, halo));
    const miscount = firstMiscount(rows, lists, total);
    if (!miscount) {
      if (extent && PARTICLE_TYPES.some((type) => isTiedToRows(lists[type]))) {
        checkRowOrder(snapshot, halo, { rows, extent }, roles);
      }
      return rows;
    }
    problem = `${halo.label} has ${miscount.expected} ${miscount.what}, but ${miscount.found} were found`;
    if (miscount.found > miscount.expected) break;
  }
  throw mismatch(snapshot, halo.catalogue, problem);
}

function isCountedAlone(members: Members | undefined): boolean {
  return !members || "rows" in members || members.count !== undefined;
}

/** Ever larger spheres, to be tried until the count is met; undefined is the whole box. */
function* regionsToSearch(
  snapshot: Snapshot,
  halo: Halo,
  extent: HaloExtent | undefined,
  isCounted: boolean,
): Iterable<Region | undefined> {
  if (extent && (isCounted || !extent.approximate)) {
    const radius = padded(extent.radius, snapshot);
    for (const factor of [1, 4]) yield { centre: extent.centre, radius: radius.mul(factor) };
    if (!extent.approximate) return;
  }
  const side = snapshot.metadata.boxSize.max();
  if (isCounted)
    for (const parts of [256, 64, 16, 4]) yield { centre: centreOf(halo), radius: side.div(parts) };
  yield undefined;
}

function rowsOf(
  source: ParticleSource,
  members: Members | undefined,
  region: Region | undefined,
  roles: FieldRoles,
  halo: Halo,
): RowList {
  if (!members || ("count" in members && members.count === 0)) return new Uint32Array(0);
  if ("labels" in members) return rowsLabelled(source, rowsNear(source, region), members);
  if ("ids" in members) {
    return rowsWithIds(source, rowsNear(source, region), members, roles.nameOf("ParticleIDs", source));
  }
  if (members.rows?.length === undefined) {
    throw new TypeError(`The members of ${halo.label} must be { rows }, { ids } or { labels, equals }.`);
  }
  const rows = allocateRows(members.rows.length, source.length);
  for (let i = 0; i < rows.length; i++) {
    const row = members.rows[i];
    if (!(Number.isInteger(row) && row >= 0 && row < source.length)) {
      const problem = `${halo.label} lists row ${row} of ${source.type}, which has ${source.length} rows`;
      throw new RangeError(`The catalogue belongs to another snapshot: ${problem}.`);
    }
    rows[i] = row;
  }
  return rows.sort();
}

function firstMiscount(
  rows: RowsByType,
  lists: Record<ParticleType, Members | undefined>,
  total: number | undefined,
): { what: string; expected: number; found: number } | undefined {
  const counts = PARTICLE_TYPES.map((type) => {
    const [members, found] = [lists[type], rows[type].length];
    const expected = members && "count" in members ? (members.count ?? found) : found;
    return { what: `${type} particles`, expected, found };
  });
  const found = counts.reduce((sum, count) => sum + count.found, 0);
  return [...counts, { what: "members", expected: total ?? found, found }].find(
    (count) => count.expected !== count.found,
  );
}

function isTiedToRows(members: Members | undefined): boolean {
  return (
    members !== undefined &&
    ("rows" in members || ("labels" in members && typeof members.labels !== "string"))
  );
}

/** The catalogues whose rows have been seen to fit each snapshot. */
const inOrder = new WeakMap<SnapshotMetadata, WeakSet<HaloCatalogue>>();
const SAMPLE_SIZE = 16;

/** Row numbers fit any snapshot of the same size, so a few are tested, once, for lying near their halo. */
function checkRowOrder(
  snapshot: Snapshot,
  halo: Halo,
  { rows, extent }: { rows: RowsByType; extent: HaloExtent },
  roles: FieldRoles,
): void {
  const passed = inOrder.get(snapshot.metadata) ?? new WeakSet();
  if (passed.has(halo.catalogue)) return;
  // The rarest type that gives a full sample is the cheapest to read.
  const sampled = (type: ParticleType): number => Math.min(SAMPLE_SIZE, rows[type].length);
  const [type] = PARTICLE_TYPES.toSorted(
    (a, b) => sampled(b) - sampled(a) || snapshot[a].source.length - snapshot[b].source.length,
  );
  if (sampled(type) === 0) return;
  const { source } = snapshot[type];
  const step = Math.ceil(rows[type].length / SAMPLE_SIZE);
  const sample = rows[type].filter((_, i) => i % step === 0);
  const region = {
    centre: extent.centre,
    radius: padded(extent.radius, snapshot).mul(extent.approximate ? 3 : 1.5),
  };
  if (2 * rowsInside(source, region, roles.nameOf("Coordinates", source), sample).length < sample.length) {
    const problem = `the rows of ${halo.label} are far from its centre, so the particles are in another order`;
    throw mismatch(snapshot, halo.catalogue, problem);
  }
  inOrder.set(snapshot.metadata, passed.add(halo.catalogue));
}

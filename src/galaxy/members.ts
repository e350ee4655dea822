import { allocateRows, type RowList, RowRanges } from "../arrays/rows";
import type { Halo, HaloExtent, Members, MembersById, MembersByLabel } from "../catalogues/public";
import type { ParticleSource } from "../snapshot/particle-source";
import { forEachType } from "../snapshot/particle-types";
import { PARTICLE_TYPES, type ParticleType, type Region, type Snapshot } from "../snapshot/public";
import type { FieldRoles } from "./field-roles";
import { centreOf, extentOf, mismatch, padded } from "./origin-check";
import { RowCheck, type RowsByType } from "./row-check";
import { rowsLabelled, rowsNear, rowsWithIds } from "./row-search";

/** A halo's members in a snapshot. */
interface FoundMembers {
  rows: RowsByType;
  /** How many more it has, which a cut-out or sub-sample lacks. */
  missing: number;
}

/**
 * The rows of a halo's members. Whatever the catalogue knows of their number and place is checked.
 * A catalogue in memory finds them in another copy of its snapshot too: see `MadeFrom.prepare`.
 */
export function searchMembers(
  snapshot: Snapshot,
  halo: Halo,
  roles: FieldRoles,
  beforeChecking?: (rows: RowsByType) => void,
): FoundMembers {
  const { reader } = halo.catalogue;
  const stated = forEachType((type) =>
    snapshot[type].source.length > 0 ? reader.members(halo.index, type, snapshot) : undefined,
  );
  const lists = forEachType((type) => carriedOver(snapshot, halo, type, stated[type]));
  for (const type of PARTICLE_TYPES) if (needsSearch(lists[type])) snapshot[type].source.decodeCellsAhead();
  const total = reader.memberCount?.(halo.index);
  const isCounted = total !== undefined || PARTICLE_TYPES.every((type) => isCountedAlone(lists[type]));
  const search = (regions: Iterable<Region | undefined>): { rows: RowsByType; miscount?: Miscount } => {
    let last = {
      rows: forEachType((): RowList => new Uint32Array(0)),
      miscount: undefined as Miscount | undefined,
    };
    for (const region of regions) {
      const near = forEachType((type) => candidatesFor(snapshot[type].source, lists[type], region, roles));
      const rows = forEachType((type) => rowsOf(snapshot[type].source, lists[type], near[type], roles, halo));
      last = { rows, miscount: firstMiscount(rows, lists, total) };
      if (!last.miscount || last.miscount.found > last.miscount.expected) break;
    }
    return last;
  };
  // The search reads no coordinates, so a cell index that no longer holds shows only in the count.
  const cellsHold = (): boolean =>
    snapshot.types.map((type) => snapshot[type].source.checkCells()).every(Boolean);
  if (!isCounted) cellsHold();
  let { rows, miscount } = search(regionsToSearch(snapshot, halo, extentOf(halo), isCounted));
  if (miscount && !cellsHold()) ({ rows, miscount } = search([undefined]));

  const found = PARTICLE_TYPES.reduce((count, type) => count + rows[type].length, 0);
  if (miscount && (miscount.found > miscount.expected || !mayLackMembers(snapshot, halo))) {
    const problem = `${halo.label} has ${miscount.expected} ${miscount.what}, but ${miscount.found} were found`;
    throw mismatch(snapshot, halo.catalogue, problem);
  }
  if (miscount && found === 0) {
    throw new RangeError(
      `${snapshot.path} holds only some of its run's particles, and none of ${halo.label}. Use the whole snapshot.`,
    );
  }
  beforeChecking?.(rows);
  if (!reader.madeFrom?.isOriginal(snapshot)) {
    checkOrder(new RowCheck(snapshot, halo, rows, roles), halo, miscount ? lists : stated);
  }
  const stillMissing = miscount && (total === undefined ? miscount.expected - miscount.found : total - found);
  return { rows, missing: stillMissing ?? 0 };
}

/** Whether the file itself explains a shortfall: it is sub-sampled or masked, or ends where the halo may be. */
function mayLackMembers(snapshot: Snapshot, halo: Halo): boolean {
  const extent = extentOf(halo);
  return PARTICLE_TYPES.some((type) => {
    const { coverage, periods } = snapshot[type].source;
    if (!coverage.hasEdges || coverage.share < 1 || coverage.isMasked || coverage.isUnlocated)
      return !coverage.isWhole;
    if (!extent || extent.approximate) return true;
    const centre = extent.centre.like(snapshot.metadata.boxSize).values;
    return coverage.reach(centre, periods) < padded(extent.radius, snapshot).value;
  });
}

/** Rows of the snapshot that a catalogue was made from, as members that can be found in this one. */
function carriedOver(
  snapshot: Snapshot,
  halo: Halo,
  type: ParticleType,
  members: Members | undefined,
): Members | undefined {
  const { madeFrom } = halo.catalogue.reader;
  if (!madeFrom || !members || !("rows" in members) || members.rows.length === 0) return members;
  if (madeFrom.isOriginal(snapshot) || !madeFrom.sharesIds(snapshot)) return members;
  return madeFrom.carryOver(type, Float64Array.from(members.rows), snapshot);
}

function needsSearch(members: Members | undefined): members is MembersById | MembersByLabel {
  return members !== undefined && ("labels" in members || "ids" in members) && members.count !== 0;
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

/** The rows to search. Their labels or IDs are decoded on the other cores while the next type's cells are read. */
function candidatesFor(
  source: ParticleSource,
  members: Members | undefined,
  region: Region | undefined,
  roles: FieldRoles,
): RowRanges {
  if (!needsSearch(members)) return RowRanges.all(0);
  const candidates = rowsNear(source, region);
  const name = "labels" in members ? members.labels : roles.nameOf("ParticleIDs", source);
  // The search of a whole type is threaded by itself, and would flood the cache.
  if (typeof name === "string" && candidates.length < source.length / 2) {
    source.datasetAhead(name)?.decodeAhead(candidates, source.bytesAhead / PARTICLE_TYPES.length);
  }
  return candidates;
}

function rowsOf(
  source: ParticleSource,
  members: Members | undefined,
  candidates: RowRanges,
  roles: FieldRoles,
  halo: Halo,
): RowList {
  if (!members || ("count" in members && members.count === 0)) return new Uint32Array(0);
  if ("labels" in members) return rowsLabelled(source, candidates, members);
  if ("ids" in members) {
    return rowsWithIds(source, candidates, members, roles.nameOf("ParticleIDs", source));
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

interface Miscount {
  what: string;
  expected: number;
  found: number;
}

function firstMiscount(
  rows: RowsByType,
  lists: Record<ParticleType, Members | undefined>,
  total: number | undefined,
): Miscount | undefined {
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

function checkOrder(check: RowCheck, halo: Halo, stated: Record<ParticleType, Members | undefined>): void {
  const forms = Object.values(stated).filter((members) => members !== undefined);
  if (forms.some((members) => "rows" in members)) check.checkRows();
  else if (forms.some((members) => "labels" in members && typeof members.labels !== "string"))
    check.checkSeparateLabels();
  else if (halo.catalogue.reader.rowEvidence) check.checkOwnLabels();
}

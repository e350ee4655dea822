// Finds rows of one particle type by their label, ID or position, reading only the cells that a region reaches.

import { wordsOf } from "../arrays/number-types";
import { asNumbers, isBigIntArray } from "../arrays/numeric-array";
import { allocateRows, joinRows, pickRows, type RowList, RowRanges, type Rows } from "../arrays/rows";
import type { MembersById, MembersByLabel } from "../catalogues/public";
import type { Dataset } from "../hdf5";
import type { ParticleSource } from "../snapshot/particle-source";
import type { Region } from "../snapshot/public";

const ROWS_AT_ONCE = 2 ** 20;
/** Galaxies are visited in the file's order, so the labels of this many rows serve several. */
const WINDOW_ROWS = 2 ** 16;

/** Is given some rows, and says whether to keep the one at each position among them. */
type RowTest = (rows: RowList) => (position: number) => boolean;

/** The rows of the cells that a region reaches; all rows if there is no region, or no cell index. */
export function rowsNear(source: ParticleSource, region: Region | undefined): RowRanges {
  return region && source.has("Coordinates") ? source.candidateRows(region) : RowRanges.all(source.length);
}

export function rowsLabelled(
  source: ParticleSource,
  candidates: RowRanges,
  members: MembersByLabel,
): RowList {
  const { labels, equals } = members;
  const isSmall = typeof labels === "string" && candidates.length <= WINDOW_ROWS;
  const dataset = isSmall ? source.unreadField(labels)?.dataset : undefined;
  if (dataset?.width === 1) return rowsLabelledIn(dataset, candidates, equals);
  const found: RowList[] = [];
  for (const part of candidates.inParts(ROWS_AT_ONCE)) {
    const values = typeof labels === "string" ? source.read(labels, part).values : labels(part.toList());
    const positions: number[] = [];
    findLabel(values, equals, 0, values.length, 0, positions);
    found.push(part.rowsAt(positions));
  }
  return joinRows(found, source.length);
}

function rowsLabelledIn(dataset: Dataset, { ranges }: RowRanges, label: number | bigint): RowList {
  const found: number[] = [];
  for (let i = 0; i < ranges.length; i++) {
    const last = ranges[i][1];
    for (let row = ranges[i][0]; row < last; ) {
      const { start, end, values } = dataset.windowAt(row, WINDOW_ROWS);
      findLabel(values, label, row - start, Math.min(end, last) - start, start, found);
      row = end;
    }
  }
  const rows = allocateRows(found.length, dataset.length);
  rows.set(found);
  return rows;
}

/** Adds to `found` each position from `first` up to `end` that has the label, plus `offset`. */
function findLabel(
  values: ArrayLike<number> | ArrayLike<bigint>,
  label: number | bigint,
  first: number,
  end: number,
  offset: number,
  found: number[],
): void {
  const wanted = typeof values[0] === "bigint" ? BigInt(label) : Number(label);
  if (isBigIntArray(values)) {
    // Most labels differ in their low word, which spares making a BigInt of each.
    const [words, low] = [wordsOf(values), Number(BigInt.asIntN(32, BigInt(wanted)))];
    for (let i = first; i < end; i++)
      if (words[2 * i] === low && values[i] === wanted) found.push(offset + i);
  } else {
    for (let i = first; i < end; i++) if (values[i] === wanted) found.push(offset + i);
  }
}

export function rowsWithIds(
  source: ParticleSource,
  candidates: RowRanges | RowList,
  { ids }: MembersById,
  field: string,
): RowList {
  if (ids.length === 0) return new Uint32Array(0);
  const { sorted, lowBits } = lookupFor(ids);
  const mask = lowBits.length - 1;
  const test: RowTest = (rows) => {
    const values = asUnsigned(source.read(field, rows).values);
    const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
    return (position) => lowBits[words[2 * position] & mask] === 1 && includesId(sorted, values[position]);
  };
  return candidates instanceof RowRanges
    ? filterRows(candidates, source.length, test)
    : keep(candidates, test);
}

/** Of the given rows, or of all, those whose `field` lies in a region. */
export function rowsInside(source: ParticleSource, region: Region, field: string, among?: RowList): RowList {
  if (!among && field === "Coordinates") return source.rowsInside(region);
  const bounds = source.boundsOf(region, field);
  const inside = (rows: Rows): Uint32Array =>
    bounds.positionsInside(asNumbers(source.read(field, rows).values));
  if (among) return pickRows(among, inside(among), source.length);
  const parts = RowRanges.all(source.length).inParts(ROWS_AT_ONCE);
  return joinRows(
    Array.from(parts, (part) => part.rowsAt(inside(part))),
    source.length,
  );
}

/** Most candidates are ruled out by their low bits, which spares making a BigInt of each. */
interface IdLookup {
  /** Not a Set, which holds no more than 2^24 values. */
  sorted: BigUint64Array;
  lowBits: Uint8Array;
}

// One list often serves every type, and every attempt.
const lookups = new WeakMap<object, IdLookup>();

function lookupFor(ids: MembersById["ids"]): IdLookup {
  let lookup = lookups.get(ids);
  if (lookup) return lookup;
  const members = asUnsigned(ids);
  const lowBits = new Uint8Array(2 ** Math.min(28, 4 + Math.ceil(Math.log2(ids.length))));
  const words = new Uint32Array(members.buffer, members.byteOffset, 2 * members.length);
  for (let i = 0; i < words.length; i += 2) lowBits[words[i] & (lowBits.length - 1)] = 1;
  lookup = { sorted: members.slice().sort(), lowBits };
  lookups.set(ids, lookup);
  return lookup;
}

export function includesId(sorted: BigUint64Array, id: bigint): boolean {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < id) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === id;
}

export function asUnsigned(ids: ArrayLike<bigint> | ArrayLike<number>): BigUint64Array {
  if (isBigIntArray(ids)) return new BigUint64Array(ids.buffer, ids.byteOffset, ids.length);
  return BigUint64Array.from(ids as ArrayLike<bigint | number>, (id) => {
    if (typeof id === "bigint" || Number.isSafeInteger(id)) return BigInt(id);
    throw new RangeError(`The particle ID ${id} is not an exact integer. Give IDs past 2^53 as BigInts.`);
  });
}

function keep(rows: RowList, test: RowTest): RowList {
  const isKept = test(rows);
  const kept = rows.slice();
  let count = 0;
  for (let position = 0; position < rows.length; position++)
    if (isKept(position)) kept[count++] = rows[position];
  return kept.slice(0, count);
}

function filterRows(candidates: RowRanges, limit: number, test: RowTest): RowList {
  return joinRows(
    Array.from(candidates.inParts(ROWS_AT_ONCE), (part) => keep(part.toList(), test)),
    limit,
  );
}

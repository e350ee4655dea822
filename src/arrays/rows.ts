/** Row numbers, in any order, with repeats if need be. Doubles hold those past 2^32. */
export type RowList = Uint32Array | Float64Array;

/** A choice of rows: ranges, or a list in the order wanted. */
export type Rows = RowRanges | ArrayLike<number>;

/** Ascending, disjoint, non-empty ranges of rows, each from `start` up to but not including `end`. */
export class RowRanges {
  /** The number of rows in all the ranges. */
  readonly length: number;
  readonly ranges: readonly (readonly [start: number, end: number])[];

  private constructor(ranges: [number, number][]) {
    this.ranges = ranges;
    this.length = ranges.reduce((count, [start, end]) => count + end - start, 0);
  }

  /** The union of any ranges. */
  static from(ranges: Iterable<readonly [start: number, end: number]>): RowRanges {
    const merged: [number, number][] = [];
    for (const [start, end] of [...ranges].sort((a, b) => a[0] - b[0])) {
      if (!Number.isSafeInteger(start) || !Number.isSafeInteger(end) || start < 0 || end < start) {
        throw new RangeError(`Expected a range of rows with 0 <= start <= end, received [${start}, ${end}).`);
      }
      const last = merged.at(-1);
      if (last && start <= last[1]) last[1] = Math.max(last[1], end);
      else if (end > start) merged.push([start, end]);
    }
    return new RowRanges(merged);
  }

  /** Rows 0 to `length` - 1. */
  static all(length: number): RowRanges {
    return RowRanges.from([[0, length]]);
  }

  /** One past the last row. */
  get end(): number {
    return this.ranges.at(-1)?.[1] ?? 0;
  }

  toList(): RowList {
    const list = allocateRows(this.length, this.end);
    let next = 0;
    for (const [start, end] of this.ranges) for (let row = start; row < end; row++) list[next++] = row;
    return list;
  }

  /** The rows at some ascending positions in `toList()`. */
  rowsAt(positions: ArrayLike<number>): RowList {
    const rows = allocateRows(positions.length, this.end);
    let [next, before] = [0, 0];
    for (const [start, end] of this.ranges) {
      const after = before + end - start;
      for (; next < rows.length && positions[next] < after; next++)
        rows[next] = start + positions[next] - before;
      before = after;
    }
    return rows;
  }

  /** The same rows, `most` at a time. */
  *inParts(most: number): Iterable<RowRanges> {
    let [part, room]: [[number, number][], number] = [[], most];
    for (const [first, end] of this.ranges) {
      for (let start = first; start < end; ) {
        const count = Math.min(end - start, room);
        part.push([start, start + count]);
        start += count;
        room -= count;
        if (room > 0) continue;
        yield new RowRanges(part);
        [part, room] = [[], most];
      }
    }
    if (part.length > 0) yield new RowRanges(part);
  }
}

/** A list for `length` row numbers that are all below `limit`. */
export function allocateRows(length: number, limit: number): RowList {
  return limit <= 2 ** 32 ? new Uint32Array(length) : new Float64Array(length);
}

/** 0, 1, and so on up to but not including `count`. */
export function everyRow(count: number): Uint32Array {
  const rows = new Uint32Array(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}

/** Where each of some parts starts when they are laid end to end, and then their total. */
export function startsOf(lengths: Iterable<number>): number[] {
  const starts = [0];
  for (const length of lengths) starts.push(starts[starts.length - 1] + length);
  return starts;
}

/** Row lists laid end to end. All rows are below `limit`. */
export function joinRows(lists: readonly RowList[], limit: number): RowList {
  const joined = allocateRows(
    lists.reduce((count, list) => count + list.length, 0),
    limit,
  );
  let next = 0;
  for (const list of lists) {
    joined.set(list, next);
    next += list.length;
  }
  return joined;
}

/** The entries of `rows` at `positions`. Undefined `rows` stands for all of those below `limit`. */
export function pickRows(
  rows: ArrayLike<number> | undefined,
  positions: ArrayLike<number>,
  limit: number,
): RowList {
  const picked = allocateRows(positions.length, limit);
  for (let i = 0; i < picked.length; i++) picked[i] = rows ? rows[positions[i]] : positions[i];
  return picked;
}

/** Refuses a row that is not among the `length` rows of `what`, and says whether the rows ascend. */
export function checkRows(rows: ArrayLike<number>, length: number, what: string): { ascending: boolean } {
  let ascending = true;
  let previous = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (!Number.isInteger(row) || row < 0 || row >= length) {
      throw new RangeError(`${what} has ${length} rows, so it has no row ${row}.`);
    }
    if (row < previous) ascending = false;
    previous = row;
  }
  return { ascending };
}

/** The index of the last of the ascending `starts` that is at most `row`. */
export function lastAtOrBefore(starts: ArrayLike<number>, row: number): number {
  let low = 0;
  let high = starts.length;
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (starts[middle] <= row) low = middle;
    else high = middle;
  }
  return low;
}

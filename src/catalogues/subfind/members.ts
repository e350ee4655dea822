// Subfind sorts each particle type by group. Inside a group come its subhaloes by rank, each from its most
// bound particle outwards, and then the particles that are bound to none.
import { FileError } from "../../hdf5";
import { memoised } from "../opening";
import type { Table } from "./tables";

/** Finds the rows, among those of one type number, that a row of `table` holds. */
export function memberRanges(
  path: string,
  table: Table,
  groups: Table,
): (index: number, typeNumber: number) => [start: number, end: number] {
  const { kind } = table;
  const groupStarts = memoised((type: number) => runningSum(groups.integers("GroupLenType", type)));
  const earlierSubhaloes = memoised((type: number) => runningSum(table.integers("SubhaloLenType", type)));

  function start(index: number, type: number): number {
    if (table.names.includes(`${kind}OffsetType`)) return table.integerAt(`${kind}OffsetType`, index, type);
    if (kind === "Group") return groupStarts(type)[index];
    const group = table.integers(table.names.includes("SubhaloGroupNr") ? "SubhaloGroupNr" : "SubhaloGrNr")[
      index
    ];
    const first = groups.integers("GroupFirstSub")[group];
    if (!(first <= index)) return Number.NaN;
    return groupStarts(type)[group] + earlierSubhaloes(type)[index] - earlierSubhaloes(type)[first];
  }

  return (index, type) => {
    if (type >= table.dataset(`${kind}LenType`).width) return [0, 0];
    const length = table.integerAt(`${kind}LenType`, index, type);
    const first = length === 0 ? 0 : start(index, type);
    if (Number.isSafeInteger(first) && first >= 0 && length >= 0) return [first, first + length];
    throw new FileError(
      path,
      `the lengths and offsets of row ${index} of ${kind} do not fit together: it is corrupt.`,
    );
  };
}

/** The sum of the entries before each. */
function runningSum(lengths: Float64Array): Float64Array {
  const sums = new Float64Array(lengths.length);
  for (let i = 1; i < sums.length; i++) sums[i] = sums[i - 1] + lengths[i - 1];
  return sums;
}

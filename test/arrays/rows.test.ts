import { expect, it } from "vitest";
import { RowRanges } from "../../src/arrays/rows";

const ranges = RowRanges.from([
  [2, 5],
  [9, 10],
  [2 ** 32 - 3, 2 ** 32 + 5],
]);
const rows = [2, 3, 4, 9, ...Array.from({ length: 8 }, (_, i) => 2 ** 32 - 3 + i)];

it.each([1, 3, 4, 5, 12, 13])("cuts ranges into parts of %i rows", (most) => {
  const expected = rows.flatMap((_, i) => (i % most === 0 ? [rows.slice(i, i + most)] : []));
  expect(Array.from(ranges.inParts(most), (part) => Array.from(part.toList()))).toEqual(expected);
});

it("finds the rows at positions among ranges", () => {
  for (const positions of [[], [3], [0, 2, 4, 11], [...rows.keys()]])
    expect(Array.from(ranges.rowsAt(positions))).toEqual(positions.map((position) => rows[position]));
});

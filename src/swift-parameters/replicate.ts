import { toFloat64 } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { RowRanges } from "../arrays/rows";
import { computedField, type Field, listOf, widthOf } from "../snapshot/field";
import type { SnapshotReader } from "../snapshot/reader";
import { withFields, withoutPlaces } from "../snapshot/transforms";

/** A field repeated `copies` times. `move` may alter the rows of each copy. */
function repeated(
  field: Field,
  copies: number,
  move: (values: NumericArray, copyOf: (row: number) => number) => NumericArray,
): Field {
  const { length } = field;
  return computedField(
    { ...field, length: length * copies },
    (chosen, options) => {
      const rows = listOf(chosen);
      const values = field.read(
        Array.from(rows, (row) => row % length),
        options,
      );
      return move(values, (row) => Math.floor(rows[row] / length));
    },
    function* ({ ranges }) {
      for (const [first, last] of ranges) {
        for (let copy = Math.floor(first / length); copy * length < last; copy++) {
          const base = copy * length;
          const rows = RowRanges.from([[Math.max(first - base, 0), Math.min(last - base, length)]]);
          for (const block of field.blocks(rows)) {
            yield {
              start: base + block.start,
              end: base + block.end,
              values: move(block.values, () => copy),
            };
          }
        }
      }
    },
  );
}

/** The box tiled `times` along each axis, as SWIFT tiles it: z runs fastest, and the copies share their IDs. */
export function replicated(input: SnapshotReader, times: number): SnapshotReader {
  if (times === 1) return input;
  const { boxSize } = input;
  const strides = [times ** 2, times, 1];
  const tiled = (field: Field, name: string): Field => {
    if (name !== "Coordinates" || widthOf(field) !== 3)
      return repeated(field, times ** 3, (values) => values);
    return repeated({ ...field, type: "float64" }, times ** 3, (values, copyOf) =>
      toFloat64(values).map((x, i) => {
        const [row, axis] = [Math.floor(i / 3), i % 3];
        return x + (Math.floor(copyOf(row) / strides[axis]) % times) * boxSize[axis];
      }),
    );
  };
  return {
    ...withoutPlaces(withFields(input, tiled)),
    boxSize: boxSize.map((side) => side * times),
    count: (type) => input.count(type) * times ** 3,
  };
}

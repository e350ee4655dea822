import { allocate, toFloat64 } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { type Field, mapFields, widthOf } from "./field";
import type { Simulation } from "./simulation";

/** A field of `length` rows, repeated as often as it is read. `move` may alter the rows of each copy. */
function repeated(
  field: Field,
  length: number,
  move: (values: NumericArray, copyOf: (row: number) => number) => NumericArray,
): Field {
  return {
    ...field,
    *blocks(first, last) {
      for (let copy = Math.floor(first / length); copy * length < last; copy++) {
        const base = copy * length;
        for (const block of field.blocks(Math.max(first - base, 0), Math.min(last - base, length))) {
          yield { start: base + block.start, end: base + block.end, values: move(block.values, () => copy) };
        }
      }
    },
    rows(rows) {
      if (rows.length === 0) return allocate(field.type, 0);
      const values = field.rows(Array.from(rows, (row) => row % length));
      return move(values, (row) => Math.floor(rows[row] / length));
    },
  };
}

/** The box tiled `times` along each axis, as SWIFT tiles it: z runs fastest, and the copies share their IDs. */
export function replicated(simulation: Simulation, times: number): Simulation {
  if (times === 1) return simulation;
  const { boxSize } = simulation;
  const strides = [times ** 2, times, 1];
  const tiled = (field: Field, name: string, length: number): Field => {
    if (name !== "Coordinates" || widthOf(field) !== 3) return repeated(field, length, (values) => values);
    return repeated({ ...field, type: "float64" }, length, (values, copyOf) =>
      toFloat64(values).map((x, i) => {
        const [row, axis] = [Math.floor(i / 3), i % 3];
        return x + (Math.floor(copyOf(row) / strides[axis]) % times) * boxSize[axis];
      }),
    );
  };
  return {
    ...simulation,
    boxSize: boxSize.map((side) => side * times),
    cellScale: undefined,
    count: (kind) => simulation.count(kind) * times ** 3,
    fields: (kind) =>
      mapFields(simulation.fields(kind), (field, name) => tiled(field, name, simulation.count(kind))),
  };
}

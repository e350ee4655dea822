// Several type numbers can make one set, as the levels of a zoom or a disc and its bulge do.
import { allocate, copyInto, type NumberType, toFloat64 } from "../../arrays/number-types";
import type { NumericArray } from "../../arrays/numeric-array";
import { lastAtOrBefore, RowRanges, type Rows, startsOf } from "../../arrays/rows";
import { takeRows } from "../../arrays/take-rows";
import type { ReadOptions } from "../../hdf5";
import { computedField, type Field, widthOf } from "../field";
import { COUNT } from "../quantities";
import type { FieldMap } from "./stored-fields";

export interface TypeFields {
  number: number;
  length: number;
  fields: FieldMap;
}

/** The fields of some types, laid end to end. A type that lacks one has NaN in it. */
export function joinFields(types: readonly TypeFields[]): FieldMap {
  if (types.length === 1) return types[0].fields;
  const joined: FieldMap = new Map();
  for (const name of new Set(types.flatMap(({ fields }) => [...fields.keys()]))) {
    // A missing position or mass must be an error, not a NaN in every sum.
    const isNeeded = /^(Coordinates|Velocit(y|ies)|Mass(es)?|ParticleIDs|Softenings)$/.test(name);
    if (isNeeded && !types.every(({ fields }) => fields.has(name))) continue;
    joined.set(name, () =>
      endToEnd(
        types,
        types.map(({ fields }) => fields.get(name)?.()),
      ),
    );
  }
  const meaning = { ...COUNT, description: "The number of the particle's type in the file" };
  const numbers = ({ number, length }: TypeFields): Field =>
    computedField({ meaning, type: "uint8", length, rowShape: [] }, (rows) =>
      new Uint8Array(rows.length).fill(number),
    );
  return joined.set("PartType", () => endToEnd(types, types.map(numbers)));
}

function endToEnd(types: readonly TypeFields[], given: readonly (Field | undefined)[]): Field {
  const [like] = given.filter((field) => field !== undefined);
  const parts = given.map((field) => (field && widthOf(field) === widthOf(like) ? field : undefined));
  const type: NumberType = parts.every((part) => part?.type === like.type) ? like.type : "float64";
  const width = widthOf(like);
  const starts = startsOf(types.map(({ length }) => length));

  const readPart = (index: number, rows: Rows, options: ReadOptions): NumericArray => {
    const values =
      parts[index]?.read(rows, options) ?? new Float64Array(rows.length * width).fill(Number.NaN);
    return type === "float64" ? toFloat64(values) : values;
  };
  const layout = { meaning: like.meaning, rowShape: like.rowShape, type, length: starts[types.length] };
  return computedField(layout, (rows, options) => {
    const { within, places } = splitRows(rows, starts);
    const values = allocate(type, rows.length * width);
    let filled = 0;
    for (const [index, own] of within.entries()) {
      if (own.length > 0) copyInto(values, filled * width, readPart(index, own, options));
      filled += own.length;
    }
    return places ? takeRows(values, width, places) : values;
  });
}

/** The rows of each part, counted from its start and, for a list, where each row is once they are laid end to end. */
function splitRows(rows: Rows, starts: readonly number[]): { within: Rows[]; places?: Uint32Array } {
  const firsts = starts.slice(0, -1);
  if (rows instanceof RowRanges) {
    const within = firsts.map((first, index) => {
      const clipped = (row: number): number => Math.min(Math.max(row, first), starts[index + 1]) - first;
      return RowRanges.from(rows.ranges.map(([start, end]) => [clipped(start), clipped(end)] as const));
    });
    return { within };
  }
  const parts = Uint8Array.from(rows, (row) => lastAtOrBefore(firsts, row));
  const places = new Uint32Array(rows.length);
  let placed = 0;
  const within = firsts.map((first, index) => {
    const own: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      if (parts[i] !== index) continue;
      own.push(rows[i] - first);
      places[i] = placed++;
    }
    return own;
  });
  return { within, places };
}

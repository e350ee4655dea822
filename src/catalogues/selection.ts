import { isList } from "../arrays/numeric-array";
import type { ParticleSet, ParticleType } from "../snapshot/public";
import { checkOptions, describeValue, isPlainObject, wrongType } from "../support/options";
import { asMask, checkNotFlags } from "../units/mask";
import type { Mask } from "../units/public";

/** Rows from `start` up to, but without, `end`. As in `Array.slice`, negative values count from the end. */
export interface IndexRange {
  start?: number;
  end?: number;
  /** A positive whole number; 1 by default. */
  step?: number;
}

/** A choice of rows: a comparison's `Mask`, booleans (a Uint8Array is flags too), indices, or a range. */
export type RowSelection = Mask | readonly boolean[] | ArrayLike<number> | IndexRange;

/** Works out a selection from the particles that it will apply to. */
// Declared as a method, so that a function of a galaxy's richer particle set is accepted too.
export type MaskFunction<P = ParticleSet> = { select(particles: P): RowSelection }["select"];

/** A selection for each particle type. A type that is absent, or null, keeps all its particles. */
export type MaskCollection<P = ParticleSet> = {
  readonly [Type in ParticleType]?: RowSelection | MaskFunction<P> | null;
};

/** The rows that a selection picks out of `length`, in its order. `what` starts each error message. */
export function selectedIndices(what: string, selection: RowSelection, length: number): Uint32Array {
  const mask = asMask(selection);
  if (mask) return flagged(what, mask, length);
  if (isList(selection)) return listed(what, selection, length);
  if (isPlainObject(selection)) return ranged(what, selection, length);
  const forms = "a comparison such as r.lt(radius), booleans, indices or { start, end, step }";
  throw wrongType(what, forms, selection);
}

function flagged(what: string, mask: Mask, length: number): Uint32Array {
  const indices = mask.indices();
  if (mask.length === length) return indices;
  throw new RangeError(
    `${what}: the mask has length ${mask.length}, but there are ${length} rows to choose from. ` +
      "A mask applies to the rows that are selected now.",
  );
}

function listed(what: string, list: ArrayLike<number>, length: number): Uint32Array {
  const indices = new Uint32Array(list.length);
  for (let i = 0; i < list.length; i++) indices[i] = checkedIndex(what, list[i], length);
  checkNotFlags(what, indices, length);
  return indices;
}

/** Returns `index` if it is one of `length` rows, and otherwise says which there are. */
export function checkedIndex(what: string, index: number, length: number): number {
  if (Number.isInteger(index) && index >= 0 && index < length) return index;
  const available = length === 0 ? "there are no rows" : `the ${length} rows are 0 to ${length - 1}`;
  const notRow =
    typeof index === "bigint" ? "is a BigInt, like an ID, not a row number" : "is not a whole number";
  const problem = Number.isInteger(index) ? "is out of range" : notRow;
  throw new RangeError(`${what}: index ${describeValue(index)} ${problem}; ${available}.`);
}

function ranged(what: string, range: IndexRange, length: number): Uint32Array {
  checkOptions(what, range, ["start", "end", "step"]);
  const { start = 0, end = length, step = 1 } = range;
  if (![start, end, step].every(Number.isInteger) || step < 1) {
    throw new RangeError(`${what}: a range needs whole numbers and a positive step.`);
  }
  const [first, last] = [start, end].map((i) => (i < 0 ? Math.max(0, length + i) : Math.min(i, length)));
  const indices = new Uint32Array(Math.max(0, Math.ceil((last - first) / step)));
  for (let i = 0; i < indices.length; i++) indices[i] = first + i * step;
  return indices;
}

import { wrongType } from "../support/options";
import { checkShape, formatShape, sameShape } from "./shape";

/** True or false for each element of an array: what a comparison gives. */
export class Mask {
  /** 1 where true and 0 where false, row-major. */
  readonly values: Uint8Array;
  /** The extent of each axis; [] when two scalars were compared. */
  readonly shape: readonly number[];

  /** Wraps zeros and ones without copying them. `Mask.from` takes booleans. */
  constructor(values: Uint8Array, shape: readonly number[] = [values.length]) {
    if (!(values instanceof Uint8Array)) {
      throw wrongType("Mask", "a Uint8Array", values, "Use Mask.from.");
    }
    this.values = values;
    this.shape = checkShape(shape, values.length);
  }

  /** A mask from booleans, or from zeros and ones. */
  static from(flags: ArrayLike<boolean | number>): Mask {
    const values = new Uint8Array(flags.length);
    for (let i = 0; i < values.length; i++) {
      const flag = flags[i];
      if (flag === true || flag === 1) values[i] = 1;
      else if (flag !== false && flag !== 0) {
        throw wrongType("Mask.from", `true or false at ${i}`, flag);
      }
    }
    return new Mask(values);
  }

  /** The number of rows. */
  get length(): number {
    return this.shape[0] ?? 1;
  }

  /** The one answer of a comparison of scalars. Use it in an `if`: the mask itself is always truthy. */
  get value(): boolean {
    if (this.values.length === 1) return this.values[0] !== 0;
    throw new RangeError(
      `A mask of shape ${formatShape(this.shape)} has no single value. Use any() or all().`,
    );
  }

  /** True where both are. */
  and(other: Mask): Mask {
    return this.join("and", other, 0b100);
  }

  /** True where either is. */
  or(other: Mask): Mask {
    return this.join("or", other, 0b110);
  }

  /** True where exactly one is. */
  xor(other: Mask): Mask {
    return this.join("xor", other, 0b010);
  }

  /** True where this is false. */
  not(): Mask {
    return this.join("not", this, 0b001);
  }

  /** How many elements are true. */
  count(): number {
    const { values } = this;
    let count = 0;
    for (let i = 0; i < values.length; i++) count += values[i] === 0 ? 0 : 1;
    return count;
  }

  /** Whether any element is true. */
  any(): boolean {
    return this.count() > 0;
  }

  /** Whether every element is true. */
  all(): boolean {
    return !this.values.includes(0);
  }

  /** The rows that are true, ascending. */
  indices(): Uint32Array {
    const { values, shape } = this;
    if (shape.length !== 1) {
      throw new RangeError(
        `A mask that selects rows needs one value a row, but has shape ${formatShape(shape)}. ` +
          "Compare a column or the norm().",
      );
    }
    const rows = new Uint32Array(this.count());
    for (let i = 0, at = 0; i < values.length; i++) if (values[i] !== 0) rows[at++] = i;
    return rows;
  }

  /** The elements as booleans, row-major. */
  toArray(): boolean[] {
    return Array.from(this.values, (flag) => flag !== 0);
  }

  /** The elements as booleans, for `for...of` and `Array.from`. */
  [Symbol.iterator](): Iterator<boolean> {
    return this.toArray().values();
  }

  /** How many elements are true, as text. */
  toString(): string {
    return this.shape.length === 0
      ? `Mask(${this.value})`
      : `Mask(${this.count()} of ${this.values.length} true)`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** Bit n of `truthTable` is the answer when n of the two are true. */
  private join(caller: string, other: Mask, truthTable: number): Mask {
    if (!(other instanceof Mask)) throw wrongType(caller, "a Mask", other);
    if (!sameShape(this.shape, other.shape)) {
      throw new RangeError(
        `${caller}: the masks have shapes ${formatShape(this.shape)} and ${formatShape(other.shape)}.`,
      );
    }
    const [a, b, result] = [this.values, other.values, new Uint8Array(this.values.length)];
    for (let i = 0; i < a.length; i++) result[i] = (truthTable >> ((a[i] ? 1 : 0) + (b[i] ? 1 : 0))) & 1;
    return new Mask(result, this.shape);
  }
}

/** The selection as a mask, if it is one, or booleans, or bytes, which are flags and never row numbers. */
export function asMask(selection: unknown): Mask | undefined {
  if (selection instanceof Mask) return selection;
  const isFlags =
    selection instanceof Uint8Array || (Array.isArray(selection) && typeof selection[0] === "boolean");
  return isFlags ? Mask.from(selection) : undefined;
}

/** Refuses a list of valid row numbers that is far likelier to be one flag for each of `length` rows. */
export function checkNotFlags(what: string, rows: Uint32Array | Float64Array, length: number): void {
  if (length <= 2 || rows.length !== length || rows.some((row) => row > 1)) return;
  throw new TypeError(
    `${what}: ${length} zeros and ones look like flags, not indices. Use Mask.from(flags).`,
  );
}

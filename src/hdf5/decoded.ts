import { allocate, bytesOf, copyInto, type NumberType } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { type Shuffled, unshuffle } from "./filters/shuffle";

/** The elements of a block, row-major, once the costly part of decoding is done. */
export interface Decoded {
  readonly byteLength: number;
  /** Fills `target` with the elements from `first` on. */
  copyTo(target: NumericArray, first: number): void;
  /** Some elements, which must not be changed. */
  slice(start: number, end: number): NumericArray;
}

export function decodedArray(values: NumericArray): Decoded {
  return {
    byteLength: values.byteLength,
    copyTo: (target, first) => copyInto(target, 0, values.subarray(first, first + target.length)),
    slice: (start, end) => values.subarray(start, end),
  };
}

/** A galaxy needs a hundredth of a chunk, so elements are unshuffled only as they are asked for. */
export function decodedPlanes(shuffled: Shuffled, type: NumberType): Decoded {
  const copyTo = (target: NumericArray, first: number): void => unshuffle(shuffled, first, bytesOf(target));
  return {
    byteLength: shuffled.planes.byteLength,
    copyTo,
    slice(start, end) {
      const values = allocate(type, end - start);
      copyTo(values, start);
      return values;
    },
  };
}

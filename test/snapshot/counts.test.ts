import { expect, it } from "vitest";
import type { NumericArray } from "../../src/arrays/numeric-array";
import { Attributes } from "../../src/hdf5";
import { wholeCounts } from "../../src/snapshot/swift/header";

it.each<[string, NumericArray, number, number]>([
  ["an unsigned low word", Uint32Array.of(3e9), 2, 11_589_934_592],
  ["a signed low word", Int32Array.of(-1_294_967_296), 2, 11_589_934_592],
  ["the whole count beside a high word", BigInt64Array.of(11_589_934_592n), 2, 11_589_934_592],
  ["a negative count of 64 bits, which is no low word", BigInt64Array.of(-5n), 0, -5],
])("reads %s", (_, low, high, count) => {
  const header = new Attributes(["N", "N_HighWord"], (name) => ({
    values: name === "N" ? low : Uint32Array.of(high),
    shape: [1],
  }));
  expect(wholeCounts(header, "N")).toEqual([count]);
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkNumber, checkOptions, checkPath, checkPositive, checkText } from "../../src/support/options";

describe("checkOptions", () => {
  const known = ["radius", "threads", "signal", "onProgress"];

  it("takes known options, and none", () => {
    const options = { radius: 1, threads: 2, signal: new AbortController().signal, onProgress: undefined };
    for (const given of [options, undefined, Object.create(null)]) {
      expect(() => checkOptions("call", given, known)).not.toThrow();
    }
  });

  it.each([
    [{ raduis: 1 }, 'call: unknown option "raduis". Did you mean "radius"?'],
    [Promise.resolve({}), "is an await missing?"],
    [new Map([["radius", 1]]), "expected an options object, received a Map"],
    [null, "expected an options object, received null"],
    [[], "expected an options object, received an Array"],
    [{ threads: 0 }, "call: threads: expected a whole number from 1"],
    [{ signal: new AbortController() }, "call: signal: expected an AbortSignal"],
    [{ onProgress: true }, "call: onProgress: expected a function"],
  ])("refuses %o", (options, message) => {
    expect(() => checkOptions("call", options, known)).toThrow(message);
  });
});

it("returns a number only if it is finite and in range", () => {
  fc.assert(
    fc.property(fc.double(), (value) => {
      const [ranged, positive] = [() => checkNumber("x", value, -1, 1), () => checkPositive("x", value)];
      if (Math.abs(value) <= 1) expect(ranged()).toBe(value);
      else expect(ranged).toThrow(RangeError);
      if (Number.isFinite(value) && Math.sign(value) === 1) expect(positive()).toBe(value);
      else expect(positive).toThrow(RangeError);
    }),
    { seed: 1 },
  );
  expect(() => checkNumber("x", "1")).toThrow(TypeError);
});

it("tells text and paths from other values", () => {
  expect(checkText("title", "")).toBe("");
  expect(() => checkText("title", 1)).toThrow(TypeError);
  expect(() => checkPath("save", "")).toThrow('save: expected the path of a file, received "".');
});

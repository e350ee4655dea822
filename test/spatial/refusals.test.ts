import { afterEach, expect, it, vi } from "vitest";
import * as spatial from "../../src/spatial/public";
import { uniformPoints } from "./conformance/clouds";

const pos = uniformPoints(10);
const ones = (length: number, row = 0, value = 1) =>
  new Float32Array(length).fill(1).fill(value, row, row + 1);
const linked = { linkingLength: 2, minGroupSize: 1 };

const REFUSALS: [keyof typeof spatial, unknown, unknown, string][] = [
  ["knn", pos, undefined, "knn: k: expected a whole number"],
  ["knn", pos, 3, "expected an options object, received 3"],
  ["knn", pos, { k: 11 }, "at most the number of points (10), received 11"],
  ["knn", pos, { k: 0 }, "received 0"],
  ["knn", pos, { k: 1.5 }, "received 1.5"],
  ["knn", new Float32Array(0), { k: 1, queries: pos }, "at most the number of points (0)"],
  ["knn", pos, { k: 1, boxsize: 1 }, 'Did you mean "boxSize"?'],
  ["knn", pos.subarray(1), { k: 1 }, "pos: expected a length that dim (3) divides, received 29"],
  ["knn", pos, { k: 1, queries: ones(4) }, "queries: expected a length that dim (3) divides"],
  ["knn", [[1, 2, 3]], { k: 1 }, "Float64Array.from(array.flat())"],
  ["knn", { values: pos }, { k: 1 }, "Pass its .values"],
  ["knn", new Int32Array(3), { k: 1 }, "received an Int32Array of length 3"],
  ["knn", pos, { k: 1, dim: 11 }, "dim: expected a whole number from 1 to 10"],
  ["knn", pos, { k: 1, boxSize: -1 }, "boxSize: expected a finite number of at least 0"],
  ["knn", pos, { k: 1, boxSize: [1, 1] }, "one for each of 3 axes"],
  ["knn", pos, { k: 1, boxSize: [1, Number.NaN, 1] }, "boxSize[1]"],
  ["knn", pos, { k: 1, threads: 0 }, "threads: expected"],
  ["knn", pos, { k: 1, backend: "gpu" }, 'expected one of "auto", "cpu", "cuda"'],
  ["knn", pos, { k: 1, outputOrder: "morton" }, 'expected one of "input", "z"'],
  ["knn", pos, { k: 1, signal: new AbortController() }, "controller.signal"],
  ["knn", pos, { k: 1, outputs: ["radii"] }, 'received "radii"'],
  ["knn", pos, { k: 1, outputs: [] }, "one or more of distances"],
  [
    "knn",
    pos,
    { k: 1, gather: { mass: ones(9) } },
    "gather.mass: expected the same number of values for each of 10",
  ],
  ["knn", pos, { k: 1, batchSize: 4 }, "only applies together with reduce"],
  ["knn", pos, { k: 1, reduce: () => 3 }, "for each of the batch's 10 queries, received 3"],
  ["knn", pos, { k: 1, batchSize: 4, reduce: () => ones(4) }, "expected 1 for each of the batch's 2 queries"],
  ["knn", Float64Array.of(1e200, 0, 0), { k: 1 }, "Rescale the points"],
  ["zsort", { pos, mass: new Map() }, {}, "particles.mass: expected an array with a row for each point"],
  ["queryBall", pos, {}, "radius: expected a finite number"],
  ["queryBall", pos, { radius: ones(3) }, "expected 10 values"],
  ["queryBall", pos, { radius: ones(10, 7, -1) }, "received -1 in row 7"],
  ["kde", pos, { bandwidth: 0 }, "expected a positive number"],
  ["kde", pos, { bandwidth: { k: 11 } }, "bandwidth.k: expected at most"],
  ["kde", pos, { bandwidth: ones(10, 2, 0) }, "received 0 in row 2"],
  ["kde", pos, { bandwidth: 1, kernel: "box" }, '"topHat"'],
  ["kde", pos, { bandwidth: 1, weights: ones(20, 9, Number.NaN) }, "received NaN in row 4"],
  ["kde", pos, { bandwidth: 1e-120 }, "too large or too small to hold"],
  ["fofLabels", pos, { linkingLength: Number.NaN }, "linkingLength: expected a finite number"],
  ["fofAndCatalogue", pos, linked, "a record such as { pos, mass }"],
  ["fofAndCatalogue", { pos, vel: ones(10) }, linked, "vel: expected 3 for each of 10 points"],
  ["fofAndCatalogue", { pos, mass: ones(10, 5, -2) }, linked, "received -2 in row 5"],
  ["fofAndCatalogue", { pos, mass: new Float32Array(10) }, linked, "has no mass"],
  ["fofAndCatalogue", { pos, zPlus1: ones(10, 1, 0) }, linked, "zPlus1: expected finite, positive values"],
  ["fofAndCatalogue", { pos, masses: ones(10) }, linked, 'has "masses" but no "mass"'],
  ["buildTree", pos, { coarseFac: 1 }, "coarseFac: expected a finite number of at least 2"],
  ["buildTree", pos, { types: ones(10, 3, 0.5) }, "types[3]"],
  ["buildTree", [1, 2, 3], {}, "Float64Array.from"],
  ["searchSortedZ", pos, {}, "queries: expected a Float32Array"],
  ["pairCounts", pos, { radii: [2, 1] }, "radii[1]: expected more than the 2 before it"],
  [
    "pairCounts",
    pos,
    { radii: [1], queries: ones(6, 4, Infinity) },
    "queries: expected finite values, received Infinity in row 1",
  ],
  ["dualTreeWalk", pos, {}, "expected a Tree"],
];

afterEach(() => vi.unstubAllEnvs());

it.each(REFUSALS)("%s rejects bad input by name (%#)", async (name, first, options, message) => {
  const call = Reflect.get(spatial, name) as (first: unknown, options: unknown) => Promise<unknown>;
  await expect(call(first, options)).rejects.toThrow(message);
});

it("points to reduce when the table would not fit an array", async () => {
  const tooMany = spatial.knn(uniformPoints(1e6), { k: 1e6, backend: "cpu" });
  // From Node 22 an array can be that long, and it is memory that runs out.
  await expect(tooMany).rejects.toThrow(
    Number.parseInt(process.versions.node, 10) < 22 ? "Use `reduce`" : "Out of memory",
  );
});

it("names the SIMD levels that this processor has", async () => {
  vi.stubEnv("HALOTREE_SIMD", "avx3");
  await expect(spatial.zsort(pos, { backend: "cpu" })).rejects.toThrow(/HALOTREE_SIMD.*"portable"/);
  expect(spatial.backends()[0]).toMatchObject({ name: "cpu", available: false });
});

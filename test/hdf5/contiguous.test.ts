import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { RowRanges } from "../../src/arrays/rows";
import { joinDatasets, openHdf5 } from "../../src/hdf5";
import { loadLibrary } from "../../src/hdf5/library";
import { scratchFolder } from "../fixtures/paths";

const ROWS = 300_007;

// Long reads join blocks, and short ones go through the cache, in any order.
it("gives any ranges of a long dataset without chunks, converted as JavaScript would", async () => {
  const stored = new Float32Array(3 * ROWS).map((_, i) => i / 7);
  const path = join(scratchFolder(), "contiguous.hdf5");
  const out = new (await loadLibrary()).File(path, "w");
  out.create_dataset({ name: "x", data: stored, shape: [ROWS, 3] });
  out.close();
  const file = await openHdf5(path);
  const twice = joinDatasets([file.dataset("x"), file.dataset("x")]);

  const property = fc.property(
    fc.uniqueArray(fc.nat(2 * ROWS), { minLength: 4, maxLength: 4 }),
    fc.record({
      column: fc.constantFrom(undefined, 2),
      cache: fc.constantFrom(false, false, true),
      as: fc.constantFrom("float32" as const, "float64" as const),
      factor: fc.constantFrom(1, 1 / 3),
    }),
    (ends, options) => {
      const [a, b, c, d] = ends.sort((x, y) => x - y);
      const ranges = RowRanges.from([
        [a, b],
        [c, d],
      ]);
      const [rows, values] = [ranges.toList(), twice.read(ranges, options) as Float64Array];
      const width = options.column ? 1 : 3;
      const round = options.as === "float32" ? Math.fround : Number;
      const wanted = (i: number): number =>
        round(stored[3 * (rows[Math.floor(i / width)] % ROWS) + (options.column ?? i % 3)] * options.factor);
      expect(values.length).toBe(rows.length * width);
      expect(values.findIndex((value, i) => value !== wanted(i))).toBe(-1);
    },
  );
  fc.assert(property, {
    seed: 3,
    numRuns: 30,
    examples: [[[0, 1, 2, 2 * ROWS], { column: undefined, cache: false, as: "float64", factor: 1 / 3 }]],
  });
  file.close();
});

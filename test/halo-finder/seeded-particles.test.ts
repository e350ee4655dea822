import fc from "fast-check";
import { expect, it } from "vitest";
import { RowRanges } from "../../src/arrays/rows";
import { findHaloes } from "../../src/halo-finder/public";
import { withoutRows } from "../../src/seeding/seeded-particles";
import { seedBlackHoles } from "../../src/seeding/seeds";
import { arrayField } from "../../src/snapshot/field";
import { COUNT } from "../../src/snapshot/quantities";
import { CosmoArray, quantity } from "../../src/units/public";

it("leaves out the seeded rows, wherever the blocks end", () => {
  const flags = fc.array(fc.boolean(), { minLength: 1, maxLength: 30 });
  const property = fc.property(flags, fc.integer({ min: 1, max: 7 }), fc.nat(), (gone, blockRows, skip) => {
    const whole = arrayField(Float64Array.from(gone.flatMap((_, row) => [row, -row - 1])), [2], COUNT);
    function* blocks(rows: RowRanges) {
      for (const part of rows.inParts(blockRows)) yield* whole.blocks(part);
    }
    const field = withoutRows(
      { ...whole, blocks },
      Uint32Array.from(gone.keys()).filter((row) => gone[row]),
    );
    const expected = gone.flatMap((isGone, row) => (isGone ? [] : [row, -row - 1]));
    expect([...field.read()]).toEqual(expected);
    const first = skip % (field.length + 1);
    const found: number[] = expected.slice(0, 2 * first);
    for (const { start, end, values } of field.blocks(RowRanges.from([[first, field.length]]))) {
      expect([2 * start, 2 * (end - start)]).toEqual([found.length, values.length]);
      found.push(...(values as Float64Array));
    }
    expect(found).toEqual(expected);
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

it("finds the densest gas of each group across blocks, with ties to the lowest ID", async () => {
  const count = 600_000;
  const along = (xs: Float64Array) => ({
    coordinates: new CosmoArray(
      new Float64Array(3 * xs.length).map((_, i) => (i % 3 === 0 ? xs[i / 3] : 0)),
      { unit: "Mpc", shape: [xs.length, 3] },
    ),
    masses: quantity(new Float64Array(xs.length).fill(1), "Msun"),
  });
  // Group 0 has its peak in the first block, group 1 in the last, and group 2 in all of them.
  const densities = new Float32Array(count).map((_, row) => 1 + (row % 3 === 2 ? row % 1000 : row % 7));
  [densities[30], densities[count - 2]] = [50, 50];
  const haloes = await findHaloes(
    {
      scaleFactor: 1,
      boxSize: quantity(9, "Mpc"),
      darkMatter: along(Float64Array.of(1, 1, 3, 3, 5, 5)),
      gas: {
        ...along(new Float64Array(count).map((_, row) => 1 + 2 * (row % 3))),
        velocities: quantity(new Float64Array(3 * count), "km/s"),
        densities: quantity(densities, "g/cm**3"),
        particleIds: new BigUint64Array(count).map((_, row) => BigInt(count - row)),
      },
    },
    { linkingLength: 0.1, minGroupSize: 2 },
  );
  const seeds = await seedBlackHoles(haloes, { minHaloMass: quantity(1, "Msun") });
  expect([...seeds.gasRows].sort((a, b) => a - b)).toEqual([30, count - 2, count - 1]);
});

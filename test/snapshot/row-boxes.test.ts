import fc from "fast-check";
import { expect, it } from "vitest";
import { openSnapshot } from "../../src/snapshot/public";
import { quantity } from "../../src/units/public";
import { BOX, H, toyFile, UNITS, withHeader, writeToyHdf5 } from "./gadget/toy-run";

const SIDE = 40;

/** A lattice in the order of its rows, moved so that some runs of rows wrap around the box. */
async function lattice() {
  const file = withHeader(toyFile({ counts: [0, SIDE ** 3, 0, 0, 0, 0] }), UNITS);
  const along = (i: number): number => Math.floor(i / 3 / SIDE ** (i % 3)) % SIDE;
  file.types[1].Coordinates.values = Float32Array.from(
    { length: 3 * SIDE ** 3 },
    (_, i) => (H * BOX * ((along(i) + 7.3) % SIDE)) / SIDE,
  );
  return openSnapshot(await writeToyHdf5(file));
}

it("finds a region's particles in a file without a cell index, as brute force does", async () => {
  const snapshot = await lattice();
  const points = snapshot.darkMatter.coordinates.values;
  const place = fc.integer({ min: -BOX, max: 2 * BOX });
  const property = fc.property(fc.tuple(place, place, place), fc.nat(0.7 * BOX), (centre, radius) => {
    const wanted: number[] = [];
    for (let row = 0; row < SIDE ** 3; row++) {
      const offsets = centre
        .map((x, axis) => points[3 * row + axis] - x)
        .map((d) => d - BOX * Math.round(d / BOX));
      if (offsets[0] ** 2 + offsets[1] ** 2 + offsets[2] ** 2 <= radius ** 2) wanted.push(row);
    }
    const region = snapshot.region({ centre: quantity(centre, "ckpc"), radius: quantity(radius, "ckpc") });
    expect(String(region.darkMatter.rowNumbers)).toBe(String(wanted));
  });
  fc.assert(property, { seed: 16, numRuns: 20 });
});

it("scans such a file once, and keeps none of it", async () => {
  const snapshot = await lattice();
  const { source } = snapshot.darkMatter;
  const field = source.field("Coordinates");
  const { blocks } = field;
  let rowsRead = 0;
  field.blocks = (rows, options) => {
    rowsRead += rows?.length ?? field.length;
    if (!rows) expect(options?.cache).toBeFalsy();
    return blocks(rows, options);
  };
  const count = (x: number): number =>
    snapshot.region({ centre: quantity([x, x, x], "ckpc"), radius: quantity(500, "ckpc") }).darkMatter.length;
  expect(count(1000)).toBeGreaterThan(20);
  rowsRead = 0;
  expect(count(6000)).toBeGreaterThan(20);
  expect(rowsRead).toBeGreaterThan(0);
  expect(rowsRead).toBeLessThan(SIDE ** 3 / 20);
});

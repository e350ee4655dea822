import { expect, it } from "vitest";
import { toFloat64 } from "../../src/arrays/number-types";
import { RowRanges } from "../../src/arrays/rows";
import { sampleData } from "../../src/snapshot/public";
import { requireField } from "../../src/snapshot/reader";
import { replicated } from "../../src/swift-parameters/replicate";
import { fof, largestRelativeError, numbers, opened, readColumn, set } from "./support";

it("finds each group and seed eight times in a box replicated twice", async () => {
  const args = [sampleData.snapshot, "--seed-mass", "1e11", "--fields", "ParticleIDs"];
  const [once, tiled] = [await fof(...args), await fof(...args, ...set("InitialConditions:replicate:2"))];
  for (const [file, column] of [
    ["groups", "Groups/Sizes"],
    ["groups", "Groups/Masses"],
    ["groups", "Groups/Radii"],
    ["seeds", "PartType5/ParticleIDs"],
  ]) {
    const read = async ({ at }: typeof once): Promise<number[]> =>
      (await readColumn(at(`snap_0003_${file}.hdf5`), column)).sort((a, b) => a - b);
    const wanted = (await read(once)).flatMap((value) => Array(8).fill(value));
    expect(wanted.length).toBeGreaterThan(0);
    expect(largestRelativeError(await read(tiled), wanted), column).toBeLessThan(1e-6);
  }
  const [input, output] = [await opened(sampleData.snapshot), await opened(tiled.at("snap_0003_fof.hdf5"))];
  expect(numbers(output.metadata.boxSize)).toEqual(numbers(input.metadata.boxSize).map((side) => 2 * side));
  expect(numbers(output.blackHoles.particleIds)).toEqual(
    Array(8).fill(numbers(input.blackHoles.particleIds)).flat(),
  );
});

it("moves each copy by whole boxes, in any stretch or choice of rows", async () => {
  const snapshot = await opened(sampleData.snapshot);
  const [stored, [side]] = [numbers(snapshot.blackHoles.coordinates), numbers(snapshot.metadata.boxSize)];
  const steps = [0, side, 2 * side];
  const wanted = steps.flatMap((x) =>
    steps.flatMap((y) => steps.flatMap((z) => stored.map((value, i) => value + [x, y, z][i % 3]))),
  );
  const field = requireField(replicated(snapshot.toReader(), 3), "blackHoles", "Coordinates", "a test", 3);
  const found: number[] = [];
  for (const { start, values } of field.blocks(RowRanges.from([[40, 500]]))) {
    expect(start).toBe(40 + found.length / 3);
    found.push(...toFloat64(values));
  }
  expect(found).toEqual(wanted.slice(3 * 40, 3 * 500));
  const rows = [700, 2, 33, 2];
  expect([...field.read(rows)]).toEqual(rows.flatMap((row) => wanted.slice(3 * row, 3 * row + 3)));
});

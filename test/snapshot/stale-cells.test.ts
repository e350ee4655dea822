import { describe, expect, it } from "vitest";
import type { Dataset } from "../../src/hdf5";
import {
  openGalaxy,
  openSnapshot,
  openSwiftFof,
  type Snapshot,
  sampleData,
  standalone,
} from "../../src/index";
import { allRows, atRows, editedSample, SIDE, seeded, shuffle } from "../fixtures/edited-sample";
import { idsOf, kms, mpc, nearest } from "../galaxy/helpers";

const moved = (move: (x: number, index: number) => number) => (data: Dataset) =>
  data.path === "/PartType1/Coordinates" ? (data.read() as Float64Array).map(move) : data.read();
const sample = await openSnapshot(sampleData.snapshot);
const mixed = atRows({
  PartType1: shuffle(allRows(sample.darkMatter.length), seeded(1)),
  PartType4: shuffle(allRows(sample.stars.length), seeded(2)),
});

const EDITS = {
  "shifted by half the box": moved((x) => (x + SIDE / 2) % SIDE),
  "shifted by a twentieth of a cell": moved((x) => (x + 0.08) % SIDE),
  "centred on the origin": moved((x) => x - SIDE / 2),
  "shifted along one axis": moved((x, index) => (index % 3 === 2 ? (x + 3) % SIDE : x)),
  sorted: mixed,
};

function bruteForce({ darkMatter }: Snapshot, centre: number[], radius: number): string[] {
  const points = darkMatter.coordinates.toArray();
  const distance = (row: number) =>
    Math.hypot(...centre.map((x, axis) => nearest(points[3 * row + axis] - x, SIDE)));
  return idsOf(darkMatter).filter((_, row) => distance(row) <= radius);
}

describe("a region holds exactly its particles after they were", () => {
  it.each(Object.entries(EDITS))("%s", async (_, values) => {
    const path = await editedSample({ values, without: /PartType[045]\/(?!Coord)|Potentials|Velocities/ });
    for (const centre of [
      [4.5, 4.5, 4.5],
      [0.1, 12.3, 6],
    ]) {
      const region = (await openSnapshot(path)).region({ centre: mpc(centre), radius: mpc(1.5) });
      expect(idsOf(region.darkMatter)).toEqual(bruteForce(await openSnapshot(path), centre, 1.5));
    }
  });
});

it("a galaxy finds its members, and its region, in a sorted copy", async () => {
  const path = await editedSample({
    values: mixed,
    without: /Potentials|Temperatures|Birth|Initial|Smoothing/,
  });
  const groups = await openSwiftFof(sampleData.fof);
  const place = standalone({
    centre: groups.halo(2).centre,
    velocityCentre: kms([0, 0, 0]),
    spatialOffsets: mpc(1),
  });
  for (const halo of [groups.halo(2), groups.halo(40), place]) {
    const [ours, theirs] = [await openGalaxy(path, halo), await openGalaxy(sample, halo)];
    for (const type of ["darkMatter", "stars"] as const)
      expect(idsOf(ours[type]).sort()).toEqual(idsOf(theirs[type]).sort());
  }
});

it("a sound index is kept, and one that no longer holds is not copied", async () => {
  expect(sample.types.map((type) => sample[type].source.checkCells())).toEqual([true, true, true, true]);
  const path = await editedSample({
    values: mixed,
    without: /PartType[045]\/(?!Coord)|Potentials|Velocities/,
  });
  await (await openSnapshot(path)).save(`${path}.copy`);
  expect((await openSnapshot(`${path}.copy`)).file?.has("Cells")).toBe(false);
});

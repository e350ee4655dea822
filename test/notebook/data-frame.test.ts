import { createRequire } from "node:module";
import { expect, it } from "vitest";
import {
  CosmoArray,
  densityProfile,
  findHaloes,
  openSnapshot,
  openSoap,
  openSwiftFof,
  quantity,
  sampleData,
  toDataFrame,
} from "../../src/index";

it("makes a real DataFrame of a catalogue, with units in the names", async () => {
  const catalogue = await openSwiftFof(sampleData.fof);
  const options = { columns: ["GroupIDs", "Masses", "Centres"], units: { Centres: "kpc" }, physical: true };
  const frame = await toDataFrame(catalogue, options);
  expect(frame).toBeInstanceOf(createRequire(__filename)("danfojs-node").DataFrame);
  expect(frame.columns).toEqual([
    "GroupIDs",
    "Masses [Msun]",
    ...[..."xyz"].map((axis) => `Centres.${axis} [kpc, physical]`),
  ]);
  expect(frame.shape).toEqual([57, 5]);
  const [, mass, , y] = frame.values[3] as number[];
  expect(mass / Number(catalogue.masses.values[3])).toBeCloseTo(1e10, -6);
  expect(y / Number(catalogue.column("Centres").values[10])).toBeCloseTo(800, 2);
  expect(frame.describe().shape).toEqual([7, 5]);
});

it("keeps 64-bit IDs whole through sorting, selecting and CSV", async () => {
  const ids = BigUint64Array.of(2n ** 63n + 1n, 2n ** 53n + 1n, 7n);
  const frame = await toDataFrame({ id: new CosmoArray(ids), rank: [2, 1, 0] });
  const sorted = frame.sortValues("rank");
  const kept = sorted.query(sorted.column("rank").gt(0));
  expect(kept.column("id").values).toEqual(["9007199254740993", "9223372036854775809"]);
  expect(createRequire(__filename)("danfojs-node").toCSV(kept)).toContain("9223372036854775809,2");
});

it("selects by flags only the rows that they were made for", async () => {
  const frame = await toDataFrame({ rank: [3, 1, 2] });
  const sorted = frame.sortValues("rank");
  const [stale, fresh] = [frame, sorted].map((from) => from.column("rank").gt(2));
  expect(() => sorted.query(stale)).toThrow("this frame's own columns");
  expect(() => sorted.loc({ rows: stale as never })).toThrow("this frame's own columns");
  expect(() => frame.query([true, false])).toThrow("this frame's own columns");
  expect(sorted.loc({ rows: fresh as never }).values).toEqual([[3]]);
  const ranks = sorted.column("rank") as unknown as { iloc(flags: unknown): { values: number[] } };
  expect(ranks.iloc(fresh.values).values).toEqual([3]);
  expect(sorted.dropNa().shape).toEqual([3, 1]);
});

it("tells SOAP's missing values from zeros", async () => {
  const soap = await openSoap(sampleData.soap);
  const frame = await toDataFrame(soap);
  const isMissing = frame.column("SO/200_crit/TotalMass [Msun]").values.map(Number.isNaN);
  const isSatellite = frame.column("InputHalos/IsCentral").values.map((flag) => flag === 0);
  expect(isSatellite).toContain(true);
  expect(isMissing.filter((_, row) => isSatellite[row])).not.toContain(false);
  expect(frame.column("BoundSubhalo/StellarMass [Msun]").values).toContain(0);
});

it("takes a profile, and a catalogue with no rows", async () => {
  const particles = {
    coordinates: quantity(
      [
        [1, 0, 0],
        [0, 3, 0],
      ],
      "kpc",
    ),
    masses: quantity([2, 5], "Msun"),
  };
  const frame = await toDataFrame(densityProfile(particles, { bins: quantity([0.5, 2, 4], "kpc") }));
  expect(frame.column("count").values).toEqual([1, 1]);
  const snapshot = await openSnapshot(sampleData.snapshot);
  const empty = await toDataFrame(await findHaloes(snapshot, { minGroupSize: 1e6 }));
  expect([empty.shape[0], empty.columns[0]]).toEqual([0, "GroupIDs"]);
});

it("refuses columns that do not fit", async () => {
  await expect(toDataFrame({ a: [1], b: [1, 2] })).rejects.toThrow(/"b" has 2 rows/);
  await expect(toDataFrame({ mass: [1] }, { columns: ["mas"] })).rejects.toThrow(/Did you mean "mass"/);
  await expect(toDataFrame({ mass: [1] }, { units: { mass: "g" } })).rejects.toThrow(/no unit to convert/);
  await expect(toDataFrame([1] as never)).rejects.toThrow(/expected a catalogue/);
});

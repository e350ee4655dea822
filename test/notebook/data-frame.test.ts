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

type Danfo = typeof import("danfojs-node");
type Frame = InstanceType<Danfo["DataFrame"]>;
const danfo = (): Danfo => createRequire(__filename)("danfojs-node");

it("keeps every CSV value under its name, from frames made of ours too", async () => {
  const frame = await toDataFrame<Frame>({
    r: quantity([2, 1], "pkpc"),
    name: ['a,"b"', "=1+1"],
    kind: [1, 1],
  });
  const header = '"r [kpc, physical]",name,kind\n';
  expect(frame.toCSV()).toBe(`${header}2,"a,""b""",1\n1,'=1+1,1\n`);
  expect(frame.sortValues("r [kpc, physical]").head(1).toCSV()).toBe(`${header}1,'=1+1,1\n`);
  expect(frame.groupby(["kind"]).col(["r [kpc, physical]"]).sum().toCSV()).toBe(
    'kind,"r [kpc, physical]_sum"\n1,3\n',
  );
  expect(danfo().toCSV(frame)).toContain(header);
});

it("computes and compares in float64", async () => {
  const frame = await toDataFrame<Frame>({ a: [2 ** 24 + 1, 2e45], b: [-1, 3] });
  expect(frame.mul(2).values).toEqual([
    [2 ** 25 + 2, -2],
    [4e45, 6],
  ]);
  expect(frame.sub([1, 0], { axis: 1 }).values).toEqual([
    [2 ** 24, -1],
    [2e45, 3],
  ]);
  expect(frame.div(frame.column("b"), { axis: 0 }).values).toEqual([
    [-(2 ** 24) - 1, 1],
    [2e45 / 3, 1],
  ]);
  expect(frame.add(frame).gt(2 ** 25).values).toEqual([
    [true, false],
    [true, false],
  ]);
  expect(() => frame.add([1, 2, 3])).toThrow(/does not fit/);
});

it("leaves danfo's own frames as they are", async () => {
  await toDataFrame({ rank: [1] });
  const theirs = new (danfo().DataFrame)([[2 ** 24 + 1]], { columns: ["a,b"] });
  expect([theirs.toCSV(), theirs.mul(1).values]).toEqual(["a,b\n16777217\n", [[2 ** 24]]]);
  expect(String(theirs.query)).not.toContain("positions");
});

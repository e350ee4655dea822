import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Runner } from "../../scripts/bench/runner";
import { binnedStatistics } from "../../src/analysis/public";
import { openSoap } from "../../src/catalogues/public";
import { openSnapshot, sampleData } from "../../src/snapshot/public";
import { UnitSystem } from "../../src/snapshot/unit-system";
import { pythonEnvironment } from "../../src/support/python-environment";
import { astropyUnit } from "../../src/tables/astropy-header";
import { type TableOptions, type TableSource, writeTable } from "../../src/tables/public";
import { CosmoArray, quantity, Unit } from "../../src/units/public";
import { UNIT_DEFINITIONS } from "../../src/units/unit-table";
import { scratchFolder } from "../fixtures/paths";

type Read = Record<string, { type: string; values: string[]; cgs?: number; shape?: number[]; meta: object }>;

let peer: Runner;
beforeAll(async () => {
  peer = new Runner((await pythonEnvironment("peers")).python, [join(__dirname, "peer.py")]);
});
afterAll(() => peer.close());

async function roundTrip<T = Read>(
  reader: string,
  ending: string,
  source: TableSource,
  options?: TableOptions,
): Promise<T> {
  const path = join(scratchFolder(), `table.${ending}`);
  await writeTable(path, source, options);
  return peer.ask<T>({ job: `with_${reader}`, path });
}

const TEXT = ['a, "b"', "=1+1", "#é☉"];
const radii = new CosmoArray(Float64Array.of(0.1, Number.NaN, -Infinity), {
  unit: "ckpc",
  scaleFactor: 0.5,
  h: 0.7,
});
const own = {
  "name: #1": TEXT,
  unsigned: BigUint64Array.of(2n ** 64n - 1n, 2n ** 53n + 1n, 0n),
  signed: [-(2n ** 63n), 2n ** 53n + 1n, -1n],
  counts: Uint32Array.of(2 ** 32 - 1, 0, 1),
  small: Int8Array.of(-128, 0, 127),
  single: Float32Array.of(0.1, 3e38, -1),
  near: radii.lt(quantity(1, "pkpc")),
  radii,
};

describe.each([
  ["astropy", "ecsv"],
  ["pyarrow", "parquet"],
  ["h5py", "hdf5"],
])("%s reads from .%s", (reader, ending) => {
  it("every type exactly, with its unit and frame", async () => {
    const read = await roundTrip(reader, ending, own);
    expect(Object.keys(read)).toEqual(Object.keys(own));
    expect(read["name: #1"].values).toEqual(TEXT);
    for (const name of ["unsigned", "signed", "counts", "small"] as const)
      expect(read[name].values).toEqual(Array.from<unknown, string>(own[name], String));
    expect([read.unsigned.type, read.signed.type, read.small.type]).toEqual(["uint64", "int64", "int8"]);
    expect(read.single.values.map(Number)).toEqual([...own.single]);
    expect(read.near.values).toEqual(reader === "h5py" ? ["1", "0", "1"] : ["True", "False", "True"]);
    expect(read.radii.values).toEqual(["0.1", "nan", "-inf"]);
    expect(read.radii.meta).toEqual({ unit: "kpc", frame: "comoving", scale_factor: 0.5, scale_exponent: 1 });
  });

  it("a catalogue in the units asked for, and a table with no rows", async () => {
    const soap = await openSoap(sampleData.soap);
    const [mass, centre] = ["SO/200_crit/TotalMass", "InputHalos/HaloCentre"];
    const read = await roundTrip(reader, ending, soap, {
      columns: [mass, centre],
      units: { [centre]: "kpc" },
      physical: true,
    });
    const masses = soap.column(mass).to("Msun").toArray();
    expect(read[mass].values.map(Number)).toEqual(masses.map((value) => value || Number.NaN));
    const centres = soap.column(centre).to("pkpc");
    if (reader === "h5py") expect(read[centre].shape).toEqual([soap.length, 3]);
    const { values, meta } = read[reader === "h5py" ? centre : `${centre}.y`];
    expect(Number(values[reader === "h5py" ? 1 : 0]) / centres.values[1]).toBeCloseTo(1, 14);
    expect(meta).toMatchObject({ unit: "kpc", frame: "physical" });
    expect((await roundTrip(reader, ending, { radii: radii.slice(0, 0) })).radii.values).toEqual([]);
  });
});

it("gives astropy every unit at its right size, and never h as an hour", async () => {
  const units = [
    ...[...UNIT_DEFINITIONS.keys()].filter((symbol) => symbol !== "h"),
    "1e10*Msun/kpc**3",
    "km**(1/2)/s**1.5",
    "Lsun/pc**2",
    "Msun/h",
  ].map((text) => Unit.parse(text).withH(0.7).withoutFrame());
  const read = await peer.ask<[number, Record<string, number>][]>({
    job: "sizes",
    units: units.map(astropyUnit),
  });
  for (const [i, unit] of units.entries()) {
    const [scale, { kg = 0, m = 0, s = 0, A = 0, K = 0 }] = read[i];
    expect([kg, m, s, A, K], String(unit)).toEqual(unit.dimensions);
    expect((scale * 1e3 ** kg * 1e2 ** m) / unit.cgs, String(unit)).toBeCloseTo(1, 6);
  }
  const { r } = await roundTrip("astropy", "ecsv", { r: radii.to("cMpc/h") });
  expect((r.cgs ?? 0) / Unit.parse("Mpc").cgs).toBeCloseTo(1 / 0.7, 8);
  expect(r.meta).toMatchObject({ unit: "Mpc/h", h: 0.7 });
});

it("writes CSV whose values stay under their names, and whose text is no formula", async () => {
  const text = ["=cmd()", "two\nlines", "-3"];
  expect(await roundTrip("csv", "csv", { radii, "@text": text, id: own.unsigned })).toEqual([
    ["radii [kpc, comoving]", "'@text", "id"],
    ["0.1", "'=cmd()", "18446744073709551615"],
    ["nan", "two\nlines", "9007199254740993"],
    ["-inf", "-3", "0"],
  ]);
});

it("writes particles, and binned statistics", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const { gas } = snapshot;
  const [names, ...rows] = await roundTrip<string[][]>("csv", "csv", gas);
  expect(rows.map((row) => row[names.indexOf("ParticleIDs")])).toEqual(
    Array.from(gas.particleIds.values, String),
  );
  expect(names).toContain("Coordinates.z [Mpc, comoving]");
  const bins = binnedStatistics(gas.densities, gas.temperatures, { bins: 4, spacing: "log" });
  const read = await roundTrip("astropy", "ecsv", bins);
  expect(read.p84.values.map(Number)).toEqual(bins.percentiles[1].toArray());
  snapshot.close();
});

it("refuses what a table cannot hold, and leaves no file", async () => {
  const folder = scratchFolder();
  const refusals: [string, unknown, RegExp][] = [
    ["a.txt", { a: [1] }, /must end in .csv, .ecsv/],
    ["a.csv", { a: [1], b: [1, 2] }, /"b" has 2 rows/],
    ["a.parquet", { a: [1, "b"] }, /mixes number and string/],
    ["a.csv", { a: [quantity(1, "g")] }, /stack\(\)/],
    ["a.csv", { a: quantity([[1, 2]], "g"), "a.0": [1] }, /a name of its own/],
    ["a.ecsv", { a: ["two\nlines"] }, /line break/],
    ["a.hdf5", { a: [1], "a/b": [1] }, /cannot name a dataset/],
  ];
  for (const [name, source, message] of refusals)
    await expect(writeTable(join(folder, name), source as never)).rejects.toThrow(message);
  expect(readdirSync(folder)).toEqual([]);
  const path = join(folder, "snapshot.hdf5");
  copyFileSync(sampleData.disc, path);
  const snapshot = await openSnapshot(path);
  await expect(writeTable(path, snapshot.stars)).rejects.toThrow(/would replace an input/);
  snapshot.close();
});

it("writes a code's units as ones that a reader knows", async () => {
  const kpc = new UnitSystem([Unit.parse("1e10*Msun").cgs, 3.085678e21, 3.085678e16, 1, 1]);
  const inCodeUnit = (dimensions: number[]): CosmoArray =>
    new CosmoArray(Float64Array.of(1), { unit: kpc.unit(dimensions) });
  const path = join(scratchFolder(), "table.ecsv");
  const [length, time, rate] = [
    [0, 1, 0, 0, 0],
    [0, 0, 1, 0, 0],
    [1, 0, -1, 0, 0],
  ].map(inCodeUnit);
  await writeTable(path, { length, time, rate });
  const text = readFileSync(path, "utf8");
  const units = [...text.matchAll(/unit: "([^"]*)", datatype/g)].map(([, unit]) => unit);
  expect(units).toEqual(["kpc", "Gyr", "solMass yr**(-1)"]);
  const gigayears = 3.085678e16 / 3.15576e16;
  expect(text.trim().split("\n").at(-1)?.split(",").map(Number)).toEqual(
    [3.085678 / 3.08567758149, gigayears, 10 / gigayears].map((value) => expect.closeTo(value, 8)),
  );
});

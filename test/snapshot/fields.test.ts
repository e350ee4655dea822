import { existsSync } from "node:fs";
import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { openSnapshot, PARTICLE_TYPES, sampleData } from "../../src/snapshot/public";
import { Mask, quantity } from "../../src/units/public";
import { fixture } from "../fixtures/paths";

describe("the sample", () => {
  it("has every file that sampleData names", () => {
    const { velociraptor, ...files } = sampleData;
    for (const path of [...Object.values(files), `${velociraptor}.properties`])
      expect(existsSync(path), path).toBe(true);
  });

  it("opens without reading a particle, and reads a field once", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    expect(PARTICLE_TYPES.map((type) => snapshot[type].length)).toEqual([28001, 32768, 0, 0, 4729, 31, 0, 0]);
    expect(snapshot.types).toEqual(["gas", "darkMatter", "stars", "blackHoles"]);
    expect(snapshot.file.cache.decodedBlocks).toBe(0);
    expect(snapshot.gas.densities).toBe(snapshot.gas.field("Densities"));
    expect(snapshot.file.cache.decodedBlocks).toBe(4);
    expect(inspect(snapshot)).toMatch(
      /z = 0.25, box \[12.5, 12.5, 12.5\] Mpc.*\n {2}28001 gas, 32768 darkMatter/,
    );
  });

  it("holds the mass that its cosmology puts in the box", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    const total = snapshot.types.reduce((sum, type) => sum + snapshot[type].masses.sum().to("Msun").value, 0);
    const density = snapshot.metadata.cosmology?.meanDensity().toComoving().to("Msun/Mpc**3").value ?? 0;
    expect(total / (density * 12.5 ** 3)).toBeCloseTo(1, 4);
  });

  it("gives black holes their dynamical masses", async () => {
    const { blackHoles } = await openSnapshot(sampleData.snapshot);
    expect(blackHoles.masses).toBe(blackHoles.field("DynamicalMasses"));
    expect(blackHoles.hasField("Masses")).toBe(false);
  });

  it("reads a named column alone", async () => {
    const { gas } = await openSnapshot(fixture("modern.hdf5"));
    const oxygen = gas.field("ElementMassFractions.Oxygen");
    expect(oxygen.shape).toEqual([300]);
    expect(oxygen.values).toEqual(gas.elementMassFractions.column(2).values);
    expect(gas.describe("ElementMassFractions")).toMatchObject({
      description: "The ElementMassFractions of the particles",
      columns: ["Hydrogen", "Helium", "Oxygen", "Iron"],
      lossyFilter: "BFloat16",
      rowShape: [4],
    });
  });

  it("suggests the right name", async () => {
    const { gas, stars } = await openSnapshot(sampleData.snapshot);
    expect(() => gas.field("Temprature")).toThrow(/no field "Temprature". Did you mean "Temperatures"\?/);
    expect(() => gas.field("smoothing_lengths")).toThrow(/Did you mean "SmoothingLengths"/);
    expect(() => gas.field("ElementMassFractions.Oxigen")).toThrow(/mean "ElementMassFractions.Oxygen"/);
    expect(() => stars.densities).toThrow(/stars in .*snap_0003.hdf5 has no field "Densities"/);
    expect(() => gas.field(3 as never)).toThrow(/Expected a field's name, received 3/);
    await expect(openSnapshot(sampleData.snapshot, { cachBytes: 1 } as never)).rejects.toThrow(
      /"cacheBytes"/,
    );
  });

  it("says what to do about a standard field that is missing", async () => {
    const { stars } = await openSnapshot(sampleData.snapshot);
    expect(() => stars.densities).toThrow(
      /The file has it for gas\. sphDensities\(particles\) computes them/,
    );
    expect(() => stars.temperatures).toThrow(/give your own with attach\("Temperatures", values\)/);
    expect(stars.attach("Temperatures", stars.masses).temperatures).toBe(stars.masses);
  });

  it("gives a type without particles empty fields of the right shape", async () => {
    const { sinks } = await openSnapshot(sampleData.snapshot);
    expect([sinks.coordinates.shape, sinks.velocities.shape, sinks.masses.shape]).toEqual([
      [0, 3],
      [0, 3],
      [0],
    ]);
    expect(sinks.particleIds.values).toEqual(new BigUint64Array(0));
    expect(sinks.masses.sum().to("Msun").value).toBe(0);
    expect(sinks.field("ElementMassFractions.Iron").shape).toEqual([0]);
  });

  it("keeps what was read after closing, and says why it reads no more", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    const { masses } = snapshot.stars;
    snapshot.close();
    snapshot.close();
    expect(snapshot.stars.masses).toBe(masses);
    expect(() => snapshot.stars.coordinates).toThrow(/snap_0003.hdf5: the file has been closed/);
    snapshot.stars.unload();
    expect(() => snapshot.stars.masses).toThrow(/has been closed/);
  });
});

describe("units at a = 0.5", () => {
  it("multiplies comoving values by a to their exponent, in the file's units and not the run's", async () => {
    const { gas, metadata } = await openSnapshot(fixture("modern.hdf5"));
    const stored = gas.densities.values[0];
    expect(gas.densities.toPhysical().to("Msun/kpc**3").values[0] / stored).toBeCloseTo(8, 3);
    expect(metadata.boxSize.toPhysical().to("kpc").values[0]).toBeCloseTo(4, 6);
  });

  it("leaves values that are stored as physical alone, and has no comoving form for some", async () => {
    const birth = (await openSnapshot(fixture("modern.hdf5"))).gas.field("BirthDensities");
    expect(birth.comoving).toBe(false);
    expect(birth.toPhysical().values).toEqual(birth.values);
    expect(() => birth.toComoving()).toThrow(/only in physical/);
  });

  it("takes an old file's values as comoving, under their old names", async () => {
    const { gas } = await openSnapshot(fixture("old.hdf5"));
    expect(gas.densities).toBe(gas.field("Density"));
    expect(gas.densities.toPhysical().values[3]).toBe(8 * Math.fround(gas.coordinates.values[9]));
  });

  it("gives a run that is not cosmological no scale factor, whatever its header says", async () => {
    const { gas, metadata } = await openSnapshot(fixture("planet.hdf5"));
    expect(metadata).toMatchObject({
      cosmological: false,
      periodic: false,
      scaleFactor: 1,
      cosmology: undefined,
    });
    expect(gas.coordinates.toPhysical().to("m").values).toEqual(gas.coordinates.values);
  });
});

it("keeps IDs above 2^53 exact, in all of eight types", async () => {
  const snapshot = await openSnapshot(fixture("modern.hdf5"));
  expect(snapshot.types).toEqual(["gas", "darkMatter", "neutrinos", "sidm"]);
  const expected = BigUint64Array.from({ length: 10 }, (_, i) => 2n ** 63n + 1n + BigInt(i));
  expect(snapshot.sidm.particleIds.values.toSorted()).toEqual(expected);
  const one = snapshot.masked({ sidm: snapshot.sidm.particleIds.eq(expected[4]) });
  expect([...one.sidm.particleIds.values]).toEqual([expected[4]]);
});

describe("initial conditions", () => {
  it("have pure numbers where they state no units, and masses from the header", async () => {
    const { darkMatter, metadata, units } = await openSnapshot(fixture("initial-conditions.hdf5"));
    expect([units.known, metadata.scaleFactor, metadata.boxSize.toArray()]).toEqual([false, 0.02, [8, 8, 8]]);
    expect(darkMatter.masses.sum().value).toBe(48);
    expect(darkMatter.particleIds.values[1]).toBe(2n ** 31n + 1n);
    expect(() => darkMatter.coordinates.to("kpc")).toThrow(/dimensions differ/);
  });

  it("take the units that the user gives", async () => {
    const units = { length: "Mpc", mass: "1e10*Msun", velocity: "km/s" };
    const snapshot = await openSnapshot(fixture("initial-conditions.hdf5"), { units });
    expect(snapshot.darkMatter.velocities.to("m/s").values[0]).toBeCloseTo(1000, 9);
    const corner = snapshot.region({ centre: quantity([0, 0, 0], "kpc"), radius: quantity(2100, "kpc") });
    expect(corner.darkMatter.masses.sum().to("Msun").value / 0.75e10).toBeCloseTo(7, 9);
  });
});

describe("a distributed snapshot", () => {
  it.each([0, 1, 2])("is whole when opened by piece %i", async (piece) => {
    const [pieces, virtual] = await Promise.all(
      [`snap.${piece}.hdf5`, "snap.hdf5"].map((name) => openSnapshot(fixture(`distributed/${name}`))),
    );
    expect([pieces.gas.length, pieces.stars.length, new Set(pieces.gas.particleIds.values).size]).toEqual([
      240, 30, 240,
    ]);
    for (const type of virtual.types) {
      for (const name of virtual[type].fieldNames)
        expect(pieces[type].field(name)).toEqual(virtual[type].field(name));
    }
    expect([pieces.inputPaths().length, virtual.inputPaths().length]).toEqual([3, 4]);
  });
});

describe("attached fields", () => {
  it("follow their particles through masks and regions", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    snapshot.stars.attach("Doubled", snapshot.stars.masses.mul(2));
    snapshot.stars.attach("Speeds", (stars) => stars.velocities.norm());
    const fast = snapshot.masked({ stars: snapshot.stars.field("Speeds").gt(quantity(100, "km/s")) });
    const { stars } = fast.region({ min: quantity([0, 0, 0], "Mpc"), max: quantity([12.5, 12.5, 6], "Mpc") });
    expect(stars.length).toBeGreaterThan(10);
    expect(stars.length).toBeLessThan(fast.stars.length);
    expect(stars.field("Doubled").values).toEqual(stars.masses.mul(2).values);
    expect(stars.field("Speeds").min().to("km/s").value).toBeGreaterThan(100);
    expect(stars.fieldNames.slice(-2)).toEqual(["Doubled", "Speeds"]);
    expect(stars.particleIds.values).toEqual(snapshot.stars.particleIds.select(stars.rowNumbers).values);
  });

  it("must have one row a particle, and a new name", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    const { stars, gas } = snapshot;
    expect(() => stars.attach("X", gas.masses)).toThrow(/28001 rows, but there are 4729 particles/);
    expect(() => stars.attach("Masses", stars.masses)).toThrow(/the file has a field "Masses"/);
    expect(() => stars.attach("Y", () => 3 as never).field("Y")).toThrow(/expected a quantity/);
    expect(() => snapshot.masked({ stars: Mask.from([true]) })).toThrow(/has 1 rows, but there are 4729/);
    const flags = Array.from({ length: 4729 }, (_, row) => row === 2 || row === 7);
    for (const stars of [flags, Uint8Array.from(flags, Number)]) {
      expect([...snapshot.masked({ stars }).stars.rowNumbers]).toEqual([2, 7]);
    }
    expect(() => snapshot.blackHoles.field("Masses")).toThrow(/Did you mean "DynamicalMasses"/);
    expect(() => snapshot.darkMatter.temperatures).toThrow(/no field "Temperatures"\. It has Coordinates, /);
    expect(() => snapshot.masked({ star: [0] } as never)).toThrow(/Did you mean "stars"/);
    expect(() => snapshot.masked({ stars: [4729] })).toThrow(/no row 4729/);
  });
});

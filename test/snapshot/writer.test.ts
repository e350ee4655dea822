// Whichever call writes a snapshot, the file says truly what it is.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { writeHdf5 } from "../../src/hdf5";
import { CosmoArray, findHaloes, openSnapshot, quantity, sampleData, seedBlackHoles } from "../../src/index";
import { pythonEnvironment } from "../../src/support/python-environment";
import { runCommand } from "../../src/support/run-command";
import { rewritten } from "../catalogues/rewrite";
import { scratchFolder } from "../fixtures/paths";
import { fof, opened, parameterFile, readColumn, set } from "../halo-finder/support";

const WRITERS = {
  save: (snapshot, path) => snapshot.save(path),
  "haloes.writeSnapshot": async (snapshot, path) => (await findHaloes(snapshot)).writeSnapshot(path),
  "seeds.writeSnapshot": async (snapshot, path) => {
    const seeds = await seedBlackHoles(await findHaloes(snapshot), { minHaloMass: quantity(1e10, "Msun") });
    await seeds.writeSnapshot(path);
  },
};

async function written(write, snapshot) {
  const path = join(scratchFolder(), "written.hdf5");
  await write(snapshot, path);
  return opened(path);
}

/** Gas at z = 49, laid out as SWIFT's manual asks: no attributes, and physical energies. */
async function initialConditions(header = {}) {
  const path = join(scratchFolder(), "ics.hdf5");
  await writeHdf5(path, (out) => {
    const counts = Int32Array.of(2, 0, 0, 0, 0, 0);
    out.group("Header", {
      BoxSize: 10,
      NumPart_Total: counts,
      NumPart_ThisFile: counts,
      Redshift: 49,
      ...header,
    });
    out.group("Units", {
      "Unit length in cgs (U_L)": 3.08567758e24,
      "Unit mass in cgs (U_M)": 1.98841e43,
      "Unit time in cgs (U_t)": 3.08567758e19,
    });
    out.dataset("PartType0/Coordinates", Float64Array.of(1, 1, 1, 1, 1, 1.1), { shape: [2, 3] });
    for (const name of ["Masses", "InternalEnergy"])
      out.dataset(`PartType0/${name}`, Float32Array.of(0.5, 0.25));
  });
  return path;
}

describe.each(Object.entries(WRITERS))("%s", (_, write) => {
  it("keeps attached fields, with their frames", async () => {
    const snapshot = await opened(sampleData.snapshot);
    snapshot.stars.attach("Heights", (stars) => stars.coordinates.column(2).toPhysical().to("kpc"));
    const { stars, metadata } = await written(write, snapshot);
    expect(stars.field("Heights").comoving).toBe(false);
    expect(stars.field("Heights").div(stars.coordinates.column(2).toPhysical()).mean().value).toBeCloseTo(
      1,
      12,
    );
    expect(metadata.header.OutputType).toBe("FullVolume");
    expect(metadata.cosmology.age().value).toBe(snapshot.metadata.cosmology.age().value);
  });

  it("records that dark matter alone is a part of a run with baryons", async () => {
    const path = await rewritten(sampleData.snapshot, {
      finish: (out) => out.attributes("Header", { InitialMassTable: new Float64Array(7) }),
    });
    const dark = (await opened(path)).masked({ gas: [], stars: [], blackHoles: [] });
    const copy = await written(write, dark);
    expect([copy.types, copy.metadata.header.OutputType]).toEqual([["darkMatter"], "VolumeSubset"]);
    const [before, after] = [await findHaloes(dark), await findHaloes(copy)];
    expect(after.linkingLength.value).toBe(before.linkingLength.value);
    expect(before.linkingLength.value / (0.2 * (12.5 / 32))).toBeCloseTo(1, 4);
  });
});

it("keeps the energies of initial conditions physical, under either name", async () => {
  const ics = await opened(await initialConditions());
  const found = await findHaloes(ics, { linkingTypes: ["gas"], linkingLength: 1, minGroupSize: 1 });
  const copies = [
    await written(WRITERS.save, ics),
    await written((_, path) => found.writeSnapshot(path), ics),
  ];
  for (const { gas } of [ics, ...copies]) {
    expect(gas.internalEnergies.toPhysical().to("km**2/s**2").values[0]).toBeCloseTo(0.5, 7);
  }
  const { gas } = await opened(await initialConditions({ Flag_Entropy_ICs: Int32Array.of(1) }));
  expect(() => gas.internalEnergies.to("km**2/s**2")).toThrow(/dimensions differ/);
});

it("writes what swiftsimio opens: a region without stars, and a simulation's arrays", async () => {
  const [snapshot, folder] = [await opened(sampleData.snapshot), scratchFolder()];
  const [regionPath, memoryPath] = ["region.hdf5", "memory.hdf5"].map((name) => join(folder, name));
  const region = snapshot.region({ centre: quantity([3, 3, 3], "cMpc"), radius: quantity(1, "cMpc") });
  expect(region.stars.length).toBe(0);
  await region.save(regionPath);
  const { coordinates, masses } = snapshot.darkMatter;
  const cosmology = { h: 0.7, omegaCdm: 0.25, omegaBaryon: 0.05 };
  const state = {
    boxSize: snapshot.metadata.boxSize,
    scaleFactor: 0.8,
    cosmology,
    darkMatter: { coordinates, masses },
  };
  await (await findHaloes(state)).writeSnapshot(memoryPath);
  const script = `import json, sys, swiftsimio as sw
region, memory = map(sw.load, sys.argv[1:])
print(json.dumps([len(region.gas.masses), memory.metadata.cosmology.Om0, float(memory.dark_matter.masses.sum().to_physical_value("Msun"))]))`;
  const { python } = await pythonEnvironment("peers");
  const [count, omega, mass] = JSON.parse(await runCommand(python, ["-c", script, regionPath, memoryPath]));
  expect(count).toBe(region.gas.length);
  expect(omega).toBeCloseTo(0.3, 6);
  expect(mass / masses.sum().to("Msun").value).toBeCloseTo(1, 4);
});

it("refuses to give a file another epoch, and names the setting that is right", async () => {
  const args = [
    "-c",
    "--hydro",
    "--link",
    "gas",
    "--attach",
    "none",
    "--linking-length",
    "1",
    parameterFile(),
  ];
  const input = set(`InitialConditions:file_name:${await initialConditions()}`);
  const error = await fof(...args, ...input).catch((error) => error);
  const [, remedy] = /a_begin.* says a = 0.02.* -P (\S+)\.$/.exec(error.message);
  const { at } = await fof(...args, ...input, ...set(remedy));
  expect((await opened(at("snap_fof_0000.hdf5"))).metadata.redshift).toBeCloseTo(49, 9);
});

/** The sample with these fields, and one of the gas that cannot be read. */
async function damagedSample(fields: string[]) {
  const path = join(scratchFolder(), "damaged.hdf5");
  const snapshot = await opened(sampleData.snapshot);
  // Random words do not compress, so deflate stores them as they are, and their shuffled bytes can be found in the file.
  const random = createHash("shake128", { outputLength: 4 * snapshot.gas.length }).digest();
  const noise = new Uint32Array(Uint8Array.from(random).buffer);
  snapshot.gas.attach("Noise", new CosmoArray(noise));
  await snapshot.save(path, { fields: [...fields, "Noise"] });
  const bytes = readFileSync(path);
  const at = bytes.indexOf(Buffer.from(noise.buffer, 40000, 64).filter((_, i) => i % 4 === 0));
  expect(at).toBeGreaterThan(0);
  bytes[at] ^= 0xff;
  writeFileSync(path, bytes);
  return { path, snapshot };
}

it("leaves a damaged field out of the seeds", async () => {
  const { path } = await damagedSample(["Coordinates", "Masses", "Densities", "ParticleIDs"]);
  const { at, warned } = await fof(path, "--seed-mass", "1e11", "--no-snapshot");
  expect(warned).toMatch(/PartType0\/Noise is left out of the file of seeds/);
  const { gas } = await opened(at("damaged_seeds.hdf5"));
  expect([gas.length > 0, gas.hasField("Densities"), gas.hasField("Noise")]).toEqual([true, true, false]);
});

it("leaves a damaged field out of the command's snapshot, and tells a caller how to", async () => {
  const { path, snapshot } = await damagedSample(["Coordinates", "Masses"]);
  const { at: output, warned } = await fof(path);
  expect(warned).toMatch(/PartType0\/Noise is left out of the output snapshot/);
  const haloes = await findHaloes(snapshot);
  expect(await readColumn(output("damaged_groups.hdf5"), "Groups/Masses")).toEqual([...haloes.masses.values]);
  expect((await opened(output("damaged_fof.hdf5"))).gas.fieldNames).toEqual([
    "Coordinates",
    "FOFGroupIDs",
    "Masses",
  ]);

  const damaged = await openSnapshot(path);
  await expect(written(WRITERS.save, damaged)).rejects.toThrow(
    /Noise cannot be read. Leave it out of "fields"/,
  );
  const copy = await written((from, to) => from.save(to, { fields: ["Coordinates"] }), damaged);
  expect(copy.gas.length).toBe(snapshot.gas.length);
  damaged.close();
});

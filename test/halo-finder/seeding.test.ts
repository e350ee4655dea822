import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { findHaloes } from "../../src/halo-finder/public";
import { FofScheduler } from "../../src/seeding/scheduler";
import { seedBlackHoles } from "../../src/seeding/seeds";
import type { ParticleState, SimulationState } from "../../src/snapshot/memory/reader";
import { type Snapshot, sampleData } from "../../src/snapshot/public";
import { CosmoArray, quantity } from "../../src/units/public";
import { scratchFolder } from "../fixtures/paths";
import { describeWithReferenceData, referencePath } from "../support/reference-data";
import { ALL_TYPES, fof, numbers, opened, PARAMETERS, parameterFile, readColumn, set } from "./support";

/** The gas rows to convert, worked out from SWIFT's own group IDs and masses alone. */
async function expectedRows(snapshot: Snapshot, catalogue: string, massMsun: number): Promise<number[]> {
  const [ids, masses] = [
    await readColumn(catalogue, "Groups/GroupIDs"),
    await readColumn(catalogue, "Groups/Masses"),
  ];
  const taken = numbers(snapshot.blackHoles.field("FOFGroupIDs"));
  const [groups, densities, particleIds] = ["FOFGroupIDs", "Densities", "ParticleIDs"].map((name) =>
    numbers(snapshot.gas.field(name)),
  );
  return ids
    .filter((id, i) => masses[i] * 1e10 > massMsun && !taken.includes(id))
    .flatMap((id) =>
      [...groups.keys()]
        .filter((row) => groups[row] === id)
        .sort((a, b) => densities[b] - densities[a] || particleIds[a] - particleIds[b])
        .slice(0, 1),
    )
    .sort((a, b) => a - b);
}

async function checkSeeds(path: string, catalogue: string, massMsun: number): Promise<void> {
  const snapshot = await opened(path);
  const seeds = await seedBlackHoles(await findHaloes(snapshot), { minHaloMass: quantity(massMsun, "Msun") });
  const rows = await expectedRows(snapshot, catalogue, massMsun);
  expect(rows.length).toBeGreaterThan(0);
  expect([...seeds.gasRows].sort((a, b) => a - b)).toEqual(rows);
  for (const name of ["masses", "coordinates", "velocities", "particleIds", "densities"] as const) {
    const wanted = snapshot.gas[name].select(seeds.gasRows);
    expect([seeds[name].values, seeds[name].unitLabel]).toEqual([wanted.values, wanted.unitLabel]);
  }
}

/** Particles on the x axis. The groups are the pairs of dark matter at 1, 3, 5 and 7. */
function toy(epoch: Partial<SimulationState> = { scaleFactor: 0.5 }): SimulationState {
  const along = (xs: number[], masses: number[]): ParticleState => ({
    coordinates: new CosmoArray(Float64Array.from(xs.flatMap((x) => [x, 0, 0])), {
      unit: "Mpc",
      shape: [xs.length, 3],
    }),
    masses: quantity(masses, "1e10*Msun"),
  });
  const gas = along([1, 1, 1, 3, 5], [1, 1, 1, 1, 1]);
  return {
    ...epoch,
    boxSize: quantity(9, "Mpc"),
    darkMatter: along([1, 1, 3, 3, 5, 5, 7, 7], [9, 9, 9, 9, 2, 2, 9, 9]),
    blackHoles: along([3], [1]),
    gas: {
      ...gas,
      velocities: quantity(new Float64Array(15).fill(2), "km/s"),
      densities: quantity([5, 8, 8, 9, 9], "g/cm**3"),
      particleIds: BigUint64Array.of(1n, 2n ** 63n + 1n, 2n ** 63n, 4n, 5n),
    },
  };
}

const finder = { linkingLength: 0.1, minGroupSize: 2 };
const minHaloMass = quantity(5, "1e10*Msun");

describeWithReferenceData("seeding the lossless snapshot", () => {
  it.each([0, 1.2e11, 2e11])("matches an independent calculation above %d Msun", (mass) =>
    checkSeeds(
      referencePath("box12", "snap_0002.hdf5"),
      referencePath("box12", "fof_output_0002.hdf5"),
      mass,
    ),
  );

  it("follows the run's own parameter file through its snapshots", async () => {
    const snapshots = ["0003", "0000", "0002"].map((number) => referencePath("box12", `snap_${number}.hdf5`));
    const lower = set("FOF:black_hole_seed_halo_mass_Msun:1e11", "FOF:dump_catalogue_when_seeding:1");
    const { at, printed, warned } = await fof(
      "-c",
      referencePath("box12", "params.yml"),
      ...lower,
      "--series",
      ...snapshots,
    );
    expect(warned).toBe("");
    expect(printed).toMatch(
      /0000.hdf5: no seeding is due.\n.*0002.hdf5: 58 groups.*\n.*0003.hdf5: 57 groups/,
    );
    expect(readdirSync(at("")).sort()).toEqual(
      ["0000", "0001", "seeds_0000", "seeds_0001"].map((name) => `fof_output_${name}.hdf5`),
    );
    const last = await opened(snapshots[0]);
    const unaware = await expectedRows(last, referencePath("box12", "fof_output_0003.hdf5"), 1e11);
    expect((await opened(at("fof_output_seeds_0001.hdf5"))).blackHoles.length).toBeLessThan(unaware.length);
  });
});

describe("seeding", () => {
  it("matches an independent calculation on the sample", () =>
    checkSeeds(sampleData.snapshot, sampleData.fof, 1e11));

  it("needs gas, no black hole and more than the mass; a tie goes to the lower ID", async () => {
    const haloes = await findHaloes(toy(), finder);
    const seeds = await seedBlackHoles(haloes, { minHaloMass });
    expect([...seeds.particleIds.values]).toEqual([2n ** 63n]);
    expect(seeds.haloMasses.to("1e10*Msun").values[0]).toBe(21);
    expect((await seedBlackHoles(haloes, { minHaloMass: quantity(4.99e10, "Msun") })).length).toBe(2);
    const none = await seedBlackHoles(await findHaloes({ ...toy(), gas: undefined }, finder), {
      minHaloMass,
    });
    expect([none.length, none.coordinates.shape]).toEqual([0, [0, 3]]);
  });

  it("refuses to guess", async () => {
    const blind = await findHaloes(toy(), { ...finder, attachingTypes: ["gas"] });
    await expect(seedBlackHoles(blind, { minHaloMass })).rejects.toThrow("blackHoles must be among");
    await expect(seedBlackHoles(blind, { minHaloMass: 1e10 as never })).rejects.toThrow(
      "quantity(value, unit)",
    );
    const enabled = [
      parameterFile(),
      "--no-snapshot",
      "-c",
      "--hydro",
      ...set("FOF:seed_black_holes_enabled:1"),
    ];
    const { warned, at } = await fof(...enabled);
    expect(warned).toContain("no seeding: it needs --black-holes");
    expect(existsSync(at("fof_output_seeds_0000.hdf5"))).toBe(false);
    await expect(fof(...enabled, "--seed-mass", "1e10")).rejects.toThrow("it needs --black-holes");
  });

  it("writes the seeds, and converts their particles in the snapshot on request", async () => {
    const input = await opened(sampleData.snapshot);
    const rows = await expectedRows(input, sampleData.fof, 1e10);
    const { at } = await fof(
      ...ALL_TYPES,
      parameterFile(),
      ...set("FOF:seed_black_holes_enabled:1"),
      "--apply-seeds",
      "--csv",
    );
    const [seeds, output] = [
      await opened(at("fof_output_seeds_0000.hdf5")),
      await opened(at("snap_fof_0000.hdf5")),
    ];
    const converted = numbers(seeds.blackHoles.particleIds);
    expect(converted.toSorted()).toEqual(numbers(input.gas.particleIds.select(rows)).sort());
    expect(seeds.gas.fieldNames).toEqual(input.gas.fieldNames);
    expect(readFileSync(at("fof_output_seeds_0000.csv"), "utf8").trimEnd().split("\n")).toHaveLength(
      rows.length + 1,
    );

    const kept = input.gas.particleIds.isIn(seeds.blackHoles.particleIds).not();
    expect(numbers(output.gas.coordinates)).toEqual(numbers(input.gas.coordinates.select(kept)));
    for (const name of ["coordinates", "velocities", "masses", "particleIds"] as const) {
      expect(numbers(output.blackHoles[name])).toEqual([
        ...numbers(input.blackHoles[name]),
        ...numbers(seeds.gas[name]),
      ]);
    }
    expect(output.blackHoles.field("SubgridMasses").values.at(-1)).toBeNaN();
    expect(
      (await seedBlackHoles(await findHaloes(output), { minHaloMass: quantity(1e10, "Msun") })).length,
    ).toBe(0);
  });
});

describe("FofScheduler", () => {
  it("seeds at each ratio of the scale factor, once a halo, and skips the slots that a step passes", async () => {
    const basename = join(scratchFolder(), "groups");
    const scheduler = new FofScheduler({
      scaleFactorFirst: 0.1,
      deltaTime: 1.5,
      minHaloMass,
      finder,
      dumpCatalogueWhenSeeding: true,
      basename,
    });
    const seeded = [];
    for (const scaleFactor of [0.09, 0.1, 0.12, 0.15, 0.4, 0.5, 0.51]) {
      const due = scheduler.isDue(scaleFactor);
      const step = await scheduler.step(toy({ scaleFactor }));
      expect(step !== undefined).toBe(due);
      seeded.push(step?.seeds.length);
    }
    expect(seeded).toEqual([undefined, 1, undefined, 0, 0, undefined, 0]);
    expect(scheduler.next).toBeCloseTo(0.1 * 1.5 ** 5, 12);
    expect(await readColumn(`${basename}_0003.hdf5`, "Groups/Masses")).toHaveLength(4);
    await expect(scheduler.step(toy({ scaleFactor: 0.2 }))).rejects.toThrow("earlier than the step before");
    await expect(scheduler.step(toy({ time: quantity(1, "Gyr") }))).rejects.toThrow("has no scale factor");
  });

  it("goes by time_first and delta_time, in the file's units, without cosmology", async () => {
    const text = `${PARAMETERS.replace("enabled: 0", "enabled: 1").replace("length: -1", "length: 0.1").replace("size: 32", "size: 2")}  time_first: 0.002\n  delta_time: 0.001\n`;
    const scheduler = FofScheduler.fromParameterFile(parameterFile(text), { cosmology: false });
    // The unit of time, Mpc / (km/s), is 977.8 Gyr.
    expect(await scheduler.step(toy({ time: quantity(1.9, "Gyr") }))).toBeUndefined();
    expect(await scheduler.step(toy({ time: quantity(2, "Gyr") }))).toMatchObject({
      files: [],
      seeds: { length: 2 },
    });
    expect([2.9, 3].map((time) => scheduler.isDue(quantity(time, "Gyr")))).toEqual([false, true]);
    expect(() => FofScheduler.fromParameterFile(parameterFile(text))).toThrow(
      /:28: .*a ratio of scale factors above 1/,
    );
  });

  it("does nothing when seeding is off, and stays due after a failed step", async () => {
    expect(await FofScheduler.fromParameterFile(parameterFile()).step(toy())).toBeUndefined();
    const scheduler = new FofScheduler({ scaleFactorFirst: 0.1, deltaTime: 2, minHaloMass, finder });
    await expect(scheduler.step(toy(), { signal: AbortSignal.abort() })).rejects.toThrow("aborted");
    expect((await scheduler.step(toy()))?.seeds.length).toBe(1);
    expect(() => new FofScheduler({ scaleFactorFirst: 0.1, deltaTime: 0.1, minHaloMass })).toThrow("above 1");
  });

  it("heeds the finder's signal, and refuses a time that would never come", async () => {
    const stopped = { ...finder, signal: AbortSignal.abort() };
    const scheduler = new FofScheduler({ scaleFactorFirst: 0.1, deltaTime: 2, minHaloMass, finder: stopped });
    await expect(scheduler.step(toy())).rejects.toThrow("aborted");
    expect((await scheduler.step(toy(), { signal: new AbortController().signal }))?.seeds.length).toBe(1);
    const [timeFirst, deltaTime] = [Number.NaN, 1].map((time) => quantity(time, "Gyr"));
    expect(() => new FofScheduler({ timeFirst, deltaTime, minHaloMass })).toThrow("expected a finite time");
  });
});

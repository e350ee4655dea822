import { linkSync, readdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { openSwiftFof } from "../../src/catalogues/public";
import { openGalaxy } from "../../src/galaxy/public";
import { findHaloes } from "../../src/halo-finder/public";
import { type AttributeInputs, openHdf5 } from "../../src/hdf5";
import { sampleData } from "../../src/snapshot/public";
import { prepareOutputs } from "../../src/support/output-files";
import { pythonEnvironment } from "../../src/support/python-environment";
import { runCommand } from "../../src/support/run-command";
import { fixture, scratchCopy, scratchFolder } from "../fixtures/paths";
import {
  ALL_TYPES,
  fof,
  largestRelativeError,
  numbers,
  opened,
  parameterFile,
  readColumn,
  set,
} from "./support";

const FROM_GADGET = set(
  `InitialConditions:file_name:${fixture("initial-conditions.hdf5")}`,
  "InitialConditions:cleanup_h_factors:1",
  "InitialConditions:cleanup_velocity_factors:1",
  "InitialConditions:shift:[1, 0, -2]",
  "Cosmology:a_begin:0.02",
  "FOF:min_group_size:1",
);

describe("the output files", () => {
  it("have SWIFT's datasets, types and attributes", async () => {
    const { at } = await fof(...ALL_TYPES, "--no-snapshot", parameterFile());
    const [ours, theirs] = [await openHdf5(at("fof_output_0000.hdf5")), await openHdf5(sampleData.fof)];
    expect(ours.list("Groups")).toEqual(theirs.list("Groups"));
    for (const path of theirs.list("Groups").map((name) => `Groups/${name}`)) {
      expect([ours.dataset(path).type, ours.dataset(path).shape]).toEqual([
        theirs.dataset(path).type,
        theirs.dataset(path).shape,
      ]);
      const [found, wanted] = [ours, theirs].map((file): AttributeInputs => {
        const {
          Description,
          "Expression for physical CGS units": expression,
          ...rest
        } = file.attributes(path).toStored();
        expect(Description.values[0]).not.toBe("");
        return { ...rest, expression: String(expression.values[0]).replaceAll(" ", "") };
      });
      expect(found, path).toEqual(wanted);
    }
    const {
      SnapshotDate,
      System,
      TimeBase_dloga,
      TimeBase_dt,
      CanHaveTypes,
      InitialMassTable,
      Redshift,
      ...header
    } = theirs.attributes("Header").toRecord();
    expect(ours.attributes("Header").toRecord()).toMatchObject(header);
    expect(ours.attributes("Units").toRecord()).toEqual(theirs.attributes("Units").toRecord());
    for (const file of [ours, theirs]) file.close();
  });

  it("keep the particles' order and fields, and lead openSwiftFof to the members", async () => {
    const { at } = await fof(sampleData.snapshot, "--csv", "-b", "0.15");
    const [input, output] = [await opened(sampleData.snapshot), await opened(at("snap_0003_fof.hdf5"))];
    const haloes = await findHaloes(input, { linkingLengthRatio: 0.15 });
    for (const type of input.types) {
      expect(output[type].fieldNames).toEqual(input[type].fieldNames);
      for (const name of input[type].fieldNames) {
        const wanted = name === "FOFGroupIDs" ? haloes.groupIdsOf(type) : input[type].field(name);
        expect(
          Buffer.from(output[type].field(name).values.buffer).equals(Buffer.from(wanted.values.buffer)),
          name,
        ).toBe(true);
        expect(output[type].describe(name)).toMatchObject({
          unit: wanted.unit,
          scaleExponent: wanted.scaleExponent,
          comoving: wanted.comoving,
        });
      }
    }
    expect(output.metadata.parameters["FOF:linking_length_ratio"]).toBe("0.15");
    const catalogue = await openSwiftFof(at("snap_0003_groups.hdf5"));
    const [fromFile, direct] = [
      await openGalaxy(output, catalogue.halo(4)),
      await openGalaxy(input, haloes.halo(4)),
    ];
    expect(fromFile.gas.particleIds.values).toEqual(direct.gas.particleIds.values);
    catalogue.close();

    const [titles, first, ...rest] = readFileSync(at("snap_0003_groups.csv"), "utf8").trimEnd().split("\n");
    expect(titles).toBe("group_id,size,mass_Msun,centre_x_cMpc,centre_y_cMpc,centre_z_cMpc,radius_cMpc");
    expect(rest).toHaveLength(haloes.length - 1);
    const halo = haloes.halo(0);
    const wanted = [
      1,
      halo.get("Sizes").value,
      halo.get("Masses").to("Msun").value,
      ...numbers(halo.centre),
      halo.get("Radii").value,
    ];
    expect(largestRelativeError(first.split(",").map(Number), wanted)).toBeLessThan(1e-9);
  });

  it("follow the output selection, its names and the units of Snapshots", async () => {
    const path = parameterFile();
    const selection =
      "Default:\n\tsubdir: out\n\tStandard_Gas: off\n\tStandard_DM: off\n\tMasses_DM: FMantissa13\n\tVelocities_Stars: off\n";
    writeFileSync(join(dirname(path), "select.yml"), selection);
    const cgs = set(
      "Snapshots:UnitMass_in_cgs:1",
      "Snapshots:UnitLength_in_cgs:1",
      "Snapshots:UnitVelocity_in_cgs:1",
    );
    const kpc = set(
      "InternalUnitSystem:UnitLength_in_cgs:3.08567758e21",
      "FOF:absolute_linking_length:78.125",
    );
    const selecting = set("Snapshots:select_output_on:1", "Snapshots:select_output:select.yml");
    const { at } = await fof(
      ...ALL_TYPES,
      path,
      ...cgs,
      ...kpc,
      ...selecting,
      ...set("FOF:basename:groups/g"),
    );
    const [input, output] = [await opened(sampleData.snapshot), await opened(at("out/snap_fof_0000.hdf5"))];
    expect([output.types, output.darkMatter.fieldNames]).toEqual([
      ["darkMatter", "stars", "blackHoles"],
      ["Masses"],
    ]);
    expect(output.stars.fieldNames).not.toContain("Velocities");
    expect(output.units.cgs).toEqual([1, 1, 1, 1, 1]);
    for (const name of ["Coordinates", "Masses", "Potentials"]) {
      expect(
        largestRelativeError(numbers(output.stars.field(name)), numbers(input.stars.field(name).toCgs())),
      ).toBeLessThan(1e-12);
    }
    const masses = numbers((await findHaloes(input, { linkingLength: 0.078125 })).masses.toCgs());
    expect(
      largestRelativeError(await readColumn(at("groups/g_0000.hdf5"), "Groups/Masses"), masses),
    ).toBeLessThan(1e-12);

    writeFileSync(join(dirname(path), "select.yml"), "Default:\n  Masses_Gas: of\n");
    await expect(fof(...ALL_TYPES, path, ...selecting)).rejects.toThrow(/select.yml:2: .*"on", "off"/);
  });

  it("turn Gadget's initial conditions into a snapshot", async () => {
    const { at } = await fof("-c", parameterFile(), ...FROM_GADGET);
    const [input, output] = [
      await opened(fixture("initial-conditions.hdf5")),
      await opened(at("snap_fof_0000.hdf5")),
    ];
    const side = input.metadata.boxSize.values[0] / 0.6777;
    expect(output.metadata.boxSize.to("Mpc").values[0]).toBeCloseTo(side, 6);
    expect(output.metadata.redshift).toBeCloseTo(49, 10);
    expect(output.darkMatter.masses.at(5).value).toBeCloseTo(0.75 / 0.6777, 12);
    expect(output.darkMatter.velocities.to("km/s").values[0]).toBeCloseTo(Math.sqrt(0.02), 12);
    const moved = numbers(input.darkMatter.coordinates).map(
      (x, i) => (x / 0.6777 + [1, 0, -2][i % 3] + side) % side,
    );
    expect(largestRelativeError(numbers(output.darkMatter.coordinates), moved)).toBeLessThan(1e-12);
    expect(output.darkMatter.fieldNames).toContain("FOFGroupIDs");
  });

  it("claim no cosmology that they were not given", async () => {
    const input = set(`InitialConditions:file_name:${fixture("initial-conditions.hdf5")}`);
    const { at } = await fof(parameterFile(), ...input, "--linking-length", "0.1");
    const { metadata } = await opened(at("snap_fof_0000.hdf5"));
    expect([metadata.attributes("Cosmology"), metadata.scaleFactor]).toEqual([{}, 0.02]);
  });

  it("are whole for an open box without cosmology or groups", async () => {
    const { at } = await fof(fixture("planet.hdf5"), "--link", "gas", "--linking-length", "1e-9", "--csv");
    const [catalogue, output] = [
      await openSwiftFof(at("planet_groups.hdf5")),
      await opened(at("planet_fof.hdf5")),
    ];
    expect([catalogue.length, catalogue.column("Centres").shape]).toEqual([0, [0, 3]]);
    expect(output.metadata).toMatchObject({ periodic: false, cosmological: false });
    catalogue.close();
  });

  it("open in swiftsimio", async () => {
    const { at } = await fof(sampleData.snapshot, "--seed-mass", "1e10", ...set("Snapshots:compression:1"));
    const early = await fof("-c", parameterFile(), ...FROM_GADGET);
    const files = [
      ...["groups", "fof", "seeds"].map((name) => at(`snap_0003_${name}.hdf5`)),
      early.at("snap_fof_0000.hdf5"),
    ];
    const { python } = await pythonEnvironment("peers");
    const seen = JSON.parse(await runCommand(python, [join(__dirname, "peer.py"), ...files]));
    const snapshot = await opened(sampleData.snapshot);
    const haloes = await findHaloes(snapshot);
    const physical = (name: string, unit: string): number[] =>
      numbers(haloes.halo(0).get(name).toPhysical().to(unit));
    const wanted = {
      massMsun: physical("Masses", "Msun"),
      centreKpc: physical("Centres", "kpc"),
      radiusKpc: physical("Radii", "kpc"),
      hubble: [67.77],
      ageMyr: [seen.astropyAgeMyr],
    };
    for (const [name, values] of Object.entries(wanted)) {
      expect
        .soft(largestRelativeError([seen[name]].flat(), values), `${name}: ${seen[name]}`)
        .toBeLessThan(1e-6);
    }
    expect(seen).toMatchObject({
      size: haloes.halo(0).get("Sizes").value,
      starsInFirst: haloes.groupIdsOf("stars").eq(1).count(),
      oxygen: snapshot.gas.field("ElementMassFractions.Oxygen").values[0],
      seeds: (await opened(files[2])).blackHoles.length,
    });
    expect(seen.inRegion).toBeGreaterThan(0);
    expect(seen.inRegion).toBeLessThan(snapshot.gas.length / 2);
  });

  it("never replace an input, under any name", async () => {
    const input = scratchCopy(sampleData.snapshot);
    const folder = dirname(input);
    symlinkSync(input, join(folder, "soft_0000.hdf5"));
    linkSync(input, join(folder, "hard_0000.hdf5"));
    for (const name of ["soft", "hard"]) {
      await expect(fof(input, "-o", folder, ...set(`Snapshots:basename:${name}`))).rejects.toThrow(
        "would replace an input",
      );
    }
    const pieces = scratchCopy(fixture("distributed"));
    const haloes = await findHaloes(await opened(join(pieces, "snap.hdf5")), {
      linkingTypes: ["gas"],
      linkingLength: 0.1,
    });
    await expect(haloes.write(join(pieces, "snap.2.hdf5"))).rejects.toThrow("would replace an input");
    expect(readFileSync(input).equals(readFileSync(sampleData.snapshot))).toBe(true);
  });

  it("keep a simulation's own files of another epoch, and replace those of an earlier search", async () => {
    const folder = scratchFolder();
    const [snapshot, catalogue] = ["snap_fof_0000.hdf5", "fof_output_0000.hdf5"];
    const original = readFileSync(fixture("planet.hdf5"));
    writeFileSync(join(folder, snapshot), original);
    writeFileSync(join(folder, `${snapshot}.bak`), "older");
    writeFileSync(join(folder, catalogue), readFileSync(sampleData.fof));
    const run = (...more: string[]) => fof("-c", parameterFile(), "-o", folder, ...more);
    expect((await run()).warned).toMatch(/kept as .*snap_fof_0000.hdf5.bak2/);
    expect((await run(...FROM_GADGET)).warned).not.toContain("kept as");
    expect(readdirSync(folder).filter((name) => name.includes(".bak"))).toHaveLength(2);
    expect(readFileSync(join(folder, `${snapshot}.bak2`)).equals(original)).toBe(true);
    expect(readFileSync(join(folder, `${snapshot}.bak`), "utf8")).toBe("older");
  });

  it("clear away what a killed run left, but not the files of one that is running", async () => {
    const folder = scratchFolder();
    const [old, fresh, other] = [
      "..g.hdf5.0123abcd.partial.4567abcd.partial",
      ".g.hdf5.89abcdef.partial",
      ".h.hdf5.0123abcd.partial",
    ];
    for (const name of [old, fresh, other]) writeFileSync(join(folder, name), "");
    for (const name of [old, other]) utimesSync(join(folder, name), 0, 0);
    prepareOutputs([join(folder, "g.hdf5")], []);
    expect(readdirSync(folder).sort()).toEqual([fresh, other]);
  });

  it("are written from the library too, and leave nothing when cancelled", async () => {
    const folder = scratchFolder();
    const haloes = await findHaloes(await opened(sampleData.snapshot));
    const controller = new AbortController();
    const stopping = {
      signal: controller.signal,
      onProgress: (fraction: number) => fraction > 0.3 && controller.abort(),
    };
    await expect(haloes.writeSnapshot(join(folder, "s.hdf5"), stopping)).rejects.toThrow("aborted");
    await expect(haloes.writeSnapshot(join(folder, "s.hdf5"), { fields: ["Mases"] })).rejects.toThrow(
      'Did you mean "Masses"',
    );
    expect(readdirSync(folder)).toEqual([]);
    await haloes.write(join(folder, "g.hdf5"));
    await haloes.writeSnapshot(join(folder, "s.hdf5"), { fields: ["ParticleIDs"] });
    expect(await readColumn(join(folder, "g.hdf5"), "Groups/Masses")).toEqual(numbers(haloes.masses));
    expect((await opened(join(folder, "s.hdf5"))).gas.fieldNames).toEqual(["FOFGroupIDs", "ParticleIDs"]);
  });
});

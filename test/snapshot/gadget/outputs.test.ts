import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openSnapshot } from "../../../src/snapshot/public";
import { packagePath } from "../../../src/support/package-root";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { runCommand } from "../../../src/support/run-command";
import { fixture, scratchFolder } from "../../fixtures/paths";
import { captureWarnings } from "../../fixtures/warnings";
import { expectClose, expectToyRun, physicalCgs } from "./expectations";
import { A, H, KPC, MASS_UNIT, toyFile, UNITS, withHeader, writeToyBinary, writeToyHdf5 } from "./toy-run";

const halotree = (cwd: string, ...args: string[]): Promise<string> =>
  runCommand(process.execPath, [packagePath("dist", "cli", "main.js"), ...args], { cwd });

it("writes files in which swiftsimio finds the same physical values", async () => {
  captureWarnings();
  const folder = scratchFolder();
  const snapshot = await openSnapshot(fixture("subfind/arepo"));
  await snapshot.save(join(folder, "saved.hdf5"));
  await halotree(folder, "fof", fixture("subfind/arepo"));
  const { python } = await pythonEnvironment("peers");
  const printed = await runCommand(python, [join(__dirname, "peer.py"), "saved.hdf5", "snap_001_fof.hdf5"], {
    cwd: folder,
  });
  const { gas, darkMatter, metadata } = snapshot;
  const ours = {
    box: metadata.boxSize,
    "gas.coordinates": gas.coordinates,
    "gas.velocities": gas.velocities,
    "gas.masses": gas.masses,
    "gas.densities": gas.densities,
    "gas.internal_energies": gas.internalEnergies,
    "gas.temperatures": gas.temperatures,
    "dark_matter.coordinates": darkMatter.coordinates,
    "dark_matter.velocities": darkMatter.velocities,
    "dark_matter.masses": darkMatter.masses,
  };
  const files: Record<string, number[]>[] = JSON.parse(/^\[\{.*$/m.exec(printed)?.[0] ?? "[]");
  expect(files.length).toBe(2);
  for (const theirs of files) {
    for (const [name, array] of Object.entries(ours))
      expectClose(theirs[name], physicalCgs(array), 1e-5, name);
  }
});

it.each(["HDF5", "binary"])(
  "removes h once from %s initial conditions that a parameter file cleans up",
  async (kind) => {
    const [folder, file] = [scratchFolder(), toyFile()];
    const path = kind === "HDF5" ? await writeToyHdf5(file) : writeToyBinary(file, { format: 1 });
    const sections = {
      InternalUnitSystem: {
        UnitMass_in_cgs: MASS_UNIT,
        UnitLength_in_cgs: KPC,
        UnitVelocity_in_cgs: 1e5,
        UnitCurrent_in_cgs: 1,
        UnitTemp_in_cgs: 1,
      },
      Cosmology: { h: H, a_begin: A, a_end: 1, Omega_cdm: 0.255, Omega_b: 0.045, Omega_lambda: 0.7 },
      InitialConditions: { file_name: path, periodic: 1, cleanup_h_factors: 1, cleanup_velocity_factors: 1 },
      FOF: {
        basename: "groups",
        min_group_size: 2,
        linking_length_ratio: 0.2,
        linking_types: "[0, 1, 0, 0, 0, 0, 0]",
        attaching_types: "[1, 0, 0, 0, 1, 0, 0]",
      },
      Snapshots: { basename: "out" },
    };
    const lines = Object.entries(sections).flatMap(([name, keys]) => [
      `${name}:`,
      ...Object.entries(keys).map(([key, value]) => `  ${key}: ${value}`),
    ]);
    writeFileSync(join(folder, "params.yml"), `${lines.join("\n")}\n`);
    await halotree(folder, "fof", "--cosmology", "--hydro", "--stars", "params.yml");
    captureWarnings();
    expectToyRun(await openSnapshot(join(folder, "out_0000.hdf5")));
  },
);

it("draws a report of a file that has neither dark matter nor velocities", async () => {
  const [folder, file] = [scratchFolder(), withHeader(toyFile({ counts: [40, 0, 0, 0, 0, 0] }), UNITS)];
  delete file.types[0].Velocities;
  await halotree(folder, "report", await writeToyHdf5(file), "-o", "page.html");
  const page = readFileSync(join(folder, "page.html"), "utf8");
  expect([page.includes("The box and its haloes"), page.includes("This could not be drawn")]).toEqual([
    true,
    false,
  ]);
});

it("takes what a file leaves open from the command line", async () => {
  const folder = scratchFolder();
  const path = writeToyBinary(withHeader(toyFile(), { Omega0: 0.6, HubbleParam: 0 }), { format: 2 });
  await expect(halotree(folder, "fof", path)).rejects.toThrow(/--units/);
  await halotree(folder, "fof", path, "--units", "kpc,1.989e43*g,km/s", "--little-h", String(H));
  captureWarnings();
  expectToyRun(await openSnapshot(join(folder, "snap_003_fof.hdf5")));
  expect(await halotree(folder, "info", path, "--particle-types", "1=stars,0=none")).toMatch(
    /stars \(PartType1, PartType4\): 76 particles/,
  );
});

import { copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { openCatalogue } from "../../src/catalogues/public";
import { openSnapshot, sampleData } from "../../src/snapshot/public";
import { packagePath } from "../../src/support/package-root";
import { pythonEnvironment } from "../../src/support/python-environment";
import { runCommand } from "../../src/support/run-command";
import { editedSample } from "../fixtures/edited-sample";
import { contents, halotree } from "./commands";
import { mpiexec, run, scratchFolder } from "./jobs";

const fof = [...halotree, "fof"];
const FEW_FIELDS = ["--fields", "ParticleIDs,Coordinates,Masses", "--output-dir", "."];

function parameterFile(): string {
  const path = join(scratchFolder(), "params.yml");
  writeFileSync(
    path,
    `InternalUnitSystem:
  UnitMass_in_cgs: 1.98841e43
  UnitLength_in_cgs: 3.08567758e24
  UnitVelocity_in_cgs: 1e5
  UnitCurrent_in_cgs: 1
  UnitTemp_in_cgs: 1
InitialConditions:
  file_name: ${sampleData.snapshot}
  periodic: 1
Snapshots:
  basename: snap
FOF:
  basename: groups
  min_group_size: 8
  linking_length_ratio: 0.2
  absolute_linking_length: 0.05
  linking_types: [1, 1, 0, 0, 0, 0, 0]
  attaching_types: [0, 0, 0, 0, 1, 1, 0]
`,
  );
  return path;
}

/** The sample's dark matter, with one more field, whose last chunk is corrupt. */
async function withDamagedEnd(name: string): Promise<string> {
  const path = join(scratchFolder(), "damaged.hdf5");
  const snapshot = await openSnapshot(sampleData.snapshot);
  await snapshot
    .masked({ gas: [], stars: [], blackHoles: [] })
    .save(path, { fields: ["Coordinates", "Masses"] });
  snapshot.close();
  const script = `import h5py, sys
with h5py.File(sys.argv[1], "r+") as file:
    masses = file["PartType1/Masses"]
    noise = file["PartType1"].create_dataset(sys.argv[2], data=masses[:], chunks=(1024,), compression="gzip")
    noise.attrs.update(masses.attrs)
    noise.id.write_direct_chunk((len(noise) - 1024,), b"not deflated")`;
  await runCommand((await pythonEnvironment("peers")).python, ["-c", script, path, name]);
  return path;
}

describe("halotree fof on several ranks", () => {
  it.each([
    ["a snapshot", "mpich", 4, () => [sampleData.snapshot, "--csv", "--seed-mass", "1e10", "--apply-seeds"]],
    [
      "a parameter file with two linking types",
      "openmpi",
      3,
      () => [parameterFile(), "--hydro", "--stars", "--count-attached"],
    ],
  ] as const)("writes and says what one process does, from %s", async (_, family, ranks, makeArgs) => {
    const args = [...makeArgs(), ...FEW_FIELDS];
    const [alone, together] = [scratchFolder(), scratchFolder()];
    const wanted = await run([...fof, ...args], alone);
    expect(wanted).toMatchObject({ status: 0, output: expect.stringMatching(/Found \d\d+ groups/) });
    const found = await run([...(await mpiexec(family, ranks)), ...fof, ...args], together);
    expect({ ...found, output: found.output.replaceAll(together, alone) }).toEqual(wanted);
    const files = await contents(alone);
    expect(Object.keys(files).join()).toMatch(/Groups\/Centres.*FOFGroupIDs|FOFGroupIDs.*Groups\/Centres/);
    expect(await contents(together)).toEqual(files);
  });

  it("writes pieces above the limit of one file, which read as that file does here and in swiftsimio", async () => {
    // HDF5 gives % a meaning in the name of a piece.
    const input = join(scratchFolder(), "a%b.hdf5");
    copyFileSync(sampleData.snapshot, input);
    const args = [input, ...FEW_FIELDS];
    const [alone, together] = [scratchFolder(), scratchFolder()];
    const launcher = await mpiexec("mpich", 3);
    vi.stubEnv("HALOTREE_ONE_FILE_PARTICLES", "1000");
    await run([...fof, ...args], alone);
    expect(await run([...launcher, ...fof, ...args], together)).toMatchObject({ status: 0 });
    const names = ["a%b_fof", "a%b_groups"];
    expect(readdirSync(alone).sort()).toEqual(names.map((name) => `${name}.hdf5`));
    expect(readdirSync(together).sort()).toEqual(
      names.flatMap((name) => [".0", ".1", ".2", ""].map((piece) => `${name}${piece}.hdf5`)),
    );
    expect(await contents(together)).toEqual(await contents(alone));

    const [whole, piece] = await Promise.all([
      openSnapshot(join(alone, "a%b_fof.hdf5")),
      openSnapshot(join(together, "a%b_fof.1.hdf5")),
    ]);
    for (const type of whole.types)
      expect(piece[type].field("FOFGroupIDs").values).toEqual(whole[type].field("FOFGroupIDs").values);
    const [wanted, found] = await Promise.all(
      [join(alone, "a%b_groups.hdf5"), join(together, "a%b_groups.2.hdf5")].map((path) =>
        openCatalogue(path),
      ),
    );
    expect(found.column("Centres").values).toEqual(wanted.column("Centres").values);
    for (const opened of [whole, piece, wanted, found]) opened.close();

    const { python } = await pythonEnvironment("peers");
    const stems = [alone, together].map((folder) => join(folder, "a%b"));
    const [one, virtual] = JSON.parse(await runCommand(python, [join(__dirname, "peer.py"), ...stems]));
    expect(virtual).toEqual(one);
    expect(one.inRegion).toBeGreaterThan(0);
    expect(one.inRegion).toBeLessThan(whole.darkMatter.length);
  });

  it.each(["--distributed", "--no-distributed"])(
    "with %s, leaves out a field that only the last rank cannot read",
    async (flag) => {
      const input = await withDamagedEnd("Noise");
      const folder = scratchFolder();
      const { status, output } = await run([...(await mpiexec("mpich", 2)), ...fof, input, flag], folder);
      expect(output.match(/PartType1\/Noise is left out/g)).toHaveLength(1);
      expect(status).toBe(0);
      expect(readdirSync(folder).filter((name) => name.startsWith("."))).toEqual([]);
      const written = await openSnapshot(join(folder, "damaged_fof.hdf5"));
      expect(written.darkMatter.fieldNames).toEqual(["Coordinates", "FOFGroupIDs", "Masses"]);
      written.close();
    },
  );

  it("leaves no file on any rank if one cannot write its piece", async () => {
    const folder = scratchFolder();
    const command = [...fof, sampleData.snapshot, "--distributed", ...FEW_FIELDS];
    // Enough for a piece of the catalogue, but not of the snapshot. Node ignores SIGXFSZ, so the write fails.
    const limit = 'require("node:child_process").execSync("prlimit --fsize=300000 --pid " + process.pid)';
    const hook = join(scratchFolder(), "limit.cjs");
    writeFileSync(
      hook,
      `require("${packagePath("dist")}").connectRanks().then(({ rank }) => rank === 1 && ${limit});`,
    );
    const [node, ...args] = command;
    const { status, output } = await run([...(await mpiexec("mpich", 2)), node, "-r", hook, ...args], folder);
    expect(output.match(/Nothing was written, as snap_0003_fof.1.hdf5 failed/g)).toHaveLength(1);
    expect(status).toBe(1);
    expect(readdirSync(folder)).toEqual([]);
  });

  it("refuses ranks whose snapshots differ only in their positions", async () => {
    const other = await editedSample({
      values: (dataset) =>
        dataset.path === "/PartType1/Coordinates" ? dataset.read().reverse() : dataset.read(),
    });
    const own = await editedSample({});
    const folder = scratchFolder();
    const names = ["-P", "FOF:basename:groups", "--no-snapshot"];
    const ranks = [
      ...(await mpiexec("mpich", 1)),
      ...fof,
      own,
      ...names,
      ":",
      "-n",
      "1",
      ...fof,
      other,
      ...names,
    ];
    const { status, output } = await run(ranks, folder);
    expect(output.match(/The ranks disagree on the positions/g)).toHaveLength(1);
    expect(output).toContain(other);
    expect(status).toBe(1);
    expect(readdirSync(folder)).toEqual([]);
  });

  it("reports a mistake once, fails, and writes nothing", async () => {
    const folder = scratchFolder();
    const { status, output } = await run([...(await mpiexec("mpich", 2)), ...fof, "missing.yml"], folder);
    expect(output.match(/halotree: rank \d of 2: .*missing.yml/g)).toHaveLength(1);
    expect(status).toBe(1);
    expect(readdirSync(folder)).toEqual([]);
  });
});

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openHdf5 } from "../../src/hdf5";
import { sampleData } from "../../src/snapshot/public";
import { packagePath } from "../../src/support/package-root";
import { mpiexec, run, scratchFolder } from "./jobs";

const fof = [process.execPath, packagePath("dist/cli/main.js"), "fof"];

/** A hash of every dataset and text file in a folder. */
async function contents(folder: string): Promise<Record<string, string>> {
  const found: Record<string, string> = {};
  const hash = (values: NodeJS.ArrayBufferView): string => createHash("sha1").update(values).digest("hex");
  for (const name of readdirSync(folder)) {
    if (!name.endsWith(".hdf5")) {
      found[name] = hash(readFileSync(join(folder, name)));
      continue;
    }
    const file = await openHdf5(join(folder, name));
    for (const group of file.list("/").filter((group) => /^(PartType|Groups|Seeds)/.test(group))) {
      for (const field of file.list(group))
        found[`${name}/${group}/${field}`] = hash(file.dataset(`${group}/${field}`).read());
    }
    file.close();
  }
  return found;
}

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

describe("halotree fof on several ranks", () => {
  it.each([
    ["a snapshot", "mpich", 4, () => [sampleData.snapshot, "--csv", "--seed-mass", "1e10"]],
    [
      "a parameter file with two linking types",
      "openmpi",
      3,
      () => [parameterFile(), "--hydro", "--stars", "--count-attached"],
    ],
  ] as const)("writes and says what one process does, from %s", async (_, family, ranks, makeArgs) => {
    const args = [...makeArgs(), "--fields", "ParticleIDs", "--output-dir", "."];
    const [alone, together] = [scratchFolder(), scratchFolder()];
    const wanted = await run([...fof, ...args], alone);
    expect(wanted).toMatchObject({ status: 0, output: expect.stringMatching(/Found \d\d+ groups/) });
    const found = await run([...(await mpiexec(family, ranks)), ...fof, ...args], together);
    expect({ ...found, output: found.output.replaceAll(together, alone) }).toEqual(wanted);
    const files = await contents(alone);
    expect(Object.keys(files).join()).toMatch(/Groups\/Centres.*FOFGroupIDs|FOFGroupIDs.*Groups\/Centres/);
    expect(await contents(together)).toEqual(files);
  });

  it("reports a mistake once, fails, and writes nothing", async () => {
    const folder = scratchFolder();
    const { status, output } = await run([...(await mpiexec("mpich", 2)), ...fof, "missing.yml"], folder);
    expect(output.match(/halotree: rank \d of 2: .*missing.yml/g)).toHaveLength(1);
    expect(status).toBe(1);
    expect(readdirSync(folder)).toEqual([]);
  });
});

import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { sampleData } from "../../src/snapshot/public";
import { editedSample } from "../fixtures/edited-sample";
import { contents, halotree } from "./commands";
import { mpiexec, run, scratchFolder } from "./jobs";

const subhaloes = [...halotree, "subhaloes", "--fields", "ParticleIDs"];

describe("halotree subhaloes on several ranks", () => {
  it.each([
    ["one file", "openmpi", 2, [], /Found \d\d+ subhaloes in \d\d+ groups; \d+ are satellites/],
    // These groups are the cores of haloes, so their overdensity spheres reach far beyond them.
    ["pieces, for small groups", "mpich", 3, ["-b", "0.05", "--distributed"], /Found \d\d+ subhaloes/],
  ] as const)("writes what one process does, as %s", async (_, family, ranks, flags, census) => {
    const command = [...subhaloes, sampleData.snapshot, ...flags];
    const [alone, together] = [scratchFolder(), scratchFolder()];
    const wanted = await run(command, alone);
    expect(wanted).toMatchObject({ status: 0, output: expect.stringMatching(census) });
    const found = await run([...(await mpiexec(family, ranks)), ...command], together);
    expect(found).toMatchObject({ status: 0, output: expect.stringContaining(wanted.output) });
    expect(readdirSync(together)).toHaveLength(flags.length > 0 ? 2 + ranks : 2);
    const files = await contents(alone);
    expect(Object.keys(files).join()).toMatch(/SO\/200_crit\/SORadius.*PartType4\/Rank_bound/);
    expect(await contents(together)).toEqual(files);
    expect(found.output).not.toContain("no part of");
    if (flags.length === 0) return;
    const again = await run(command, together);
    expect(again.output).toMatch(/membership.0.hdf5 to .*membership.2.hdf5 are no part of the new/);
  });

  it("names a bad value by its row in the snapshot, and writes nothing", async () => {
    let row = 0;
    const damaged = await editedSample({
      values(dataset) {
        const values = dataset.read();
        if (dataset.path !== "/PartType4/Velocities") return values;
        row = dataset.length - 1;
        return (values as Float32Array).fill(Number.NaN, 3 * row);
      },
    });
    const folder = scratchFolder();
    const { status, output } = await run([...(await mpiexec("mpich", 3)), ...subhaloes, damaged], folder);
    expect(output.match(/Velocities of stars .*: row \d+/g)).toEqual([expect.stringContaining(`row ${row}`)]);
    expect(status).toBe(1);
    expect(readdirSync(folder)).toEqual([]);
  });
});

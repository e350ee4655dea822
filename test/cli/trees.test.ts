import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, readdirSync, rmSync, truncateSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { buildMergerTree, findSubhaloes, openMergerTree, openSnapshot, sampleData } from "../../src";
import { packagePath } from "../../src/support/package-root";
import { editedSample } from "../fixtures/edited-sample";
import { fixture, folderForFile, scratchFolder } from "../fixtures/paths";

const MAIN = packagePath("dist", "cli", "main.js");
const folder = folderForFile();
const halotree = (...args: string[]) =>
  spawnSync(process.execPath, [MAIN, ...args], { cwd: folder, encoding: "utf8" });
const MASS = "BoundSubhalo/TotalMass";

/** Runs it as a shell's `*` would, and returns the snapshots whose catalogues were reused. */
async function reused({ stopsBeforeLinking }: { stopsBeforeLinking: boolean }): Promise<string[]> {
  const child = spawn(process.execPath, [MAIN, "trees", ...readdirSync(folder)], { cwd: folder });
  let [stdout, stderr] = ["", ""];
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  child.stdout.on("data", (text) => {
    stdout += text;
    if (stopsBeforeLinking && !child.killed && stdout.includes("now.hdf5:")) child.kill("SIGINT");
  });
  const [status] = await once(child, "close");
  expect([status, stderr]).toEqual(stopsBeforeLinking ? [130, "halotree: stopped by SIGINT.\n"] : [0, ""]);
  return [...stdout.matchAll(/^(\w+)\.hdf5: Reusing/gm)].map((found) => found[1]);
}

// The tests of this file go on from one another. The names sort against the order in time.
it("goes from snapshots to the library's tree, with a catalogue of `halotree subhaloes`", async () => {
  copyFileSync(sampleData.earlierSnapshot, join(folder, "then.hdf5"));
  copyFileSync(sampleData.snapshot, join(folder, "now.hdf5"));
  expect(halotree("subhaloes", "now.hdf5", "--fields", "Masses").status).toBe(0);
  expect(await reused({ stopsBeforeLinking: false })).toEqual(["now"]);

  const outputs = [];
  for (const snapshot of [sampleData.earlierSnapshot, sampleData.snapshot])
    outputs.push({ snapshot, haloes: await findSubhaloes(await openSnapshot(snapshot)) });
  const [written, built] = [
    await openMergerTree(join(folder, "merger_trees.hdf5")),
    await buildMergerTree(outputs),
  ];
  expect(written.haloCounts).toEqual(built.haloCounts);
  expect(written.times.div(built.times).sub(1).abs().max().value).toBeLessThan(1e-6);
  for (let row = 0; row < built.haloCounts[1]; row++)
    expect(written.progenitors({ output: 1, row })).toEqual(built.progenitors({ output: 1, row }));
  for (const column of [MASS, "InputHalos/HaloCentre"]) {
    const [one, other] = [written, built].map((tree) => tree.history({ output: 1, row: 0 }, column).values);
    expect([one.length, one.div(other).to("").sub(1).abs().max().value < 1e-12]).toEqual([2, true]);
  }
  written.close();
});

it("reuses only what is whole, newer than its snapshot, and made from it; and Ctrl-C leaves no stray file", async () => {
  rmSync(join(folder, "merger_trees.hdf5"));
  const before = readdirSync(folder);
  truncateSync(join(folder, "then_membership.hdf5"), 50_000);
  utimesSync(join(folder, "now_halo_properties.hdf5"), 1000, 1000);
  expect(await reused({ stopsBeforeLinking: true })).toEqual([]);
  await editedSample(
    {
      to: join(folder, "then.hdf5"),
      values: (dataset) =>
        dataset.path === "/PartType1/Coordinates" ? dataset.read().fill(1 as never, 0, 1) : dataset.read(),
    },
    sampleData.earlierSnapshot,
  );
  utimesSync(join(folder, "then.hdf5"), 1000, 1000);
  expect(await reused({ stopsBeforeLinking: true })).toEqual(["now"]);
  expect(readdirSync(folder)).toEqual(before);
});

it("refuses, before any search, what it cannot link", () => {
  const out = scratchFolder();
  const refusals = [
    [["then.hdf5", "now.hdf5", "--min-size", "40"], "was made with the options"],
    [["now.hdf5", fixture("subfind/gadget4/snapshot_002.hdf5"), "-o", out], "different runs"],
    [["now.hdf5", "--types", "neutrinos", "-o", out], "has no neutrinos"],
  ] as const;
  for (const [args, message] of refusals)
    expect(halotree("trees", ...args)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  expect(readdirSync(out)).toEqual([]);
});

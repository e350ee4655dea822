import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { describeFile } from "../../src/cli/info/text";
import { sampleData } from "../../src/snapshot/public";
import { packagePath } from "../../src/support/package-root";
import { fixture, scratchCopy } from "../fixtures/paths";

const info = async (path: string, long = false): Promise<string> =>
  (await describeFile(path, long)).join("\n");

it("describes a snapshot and its fields", async () => {
  const text = await info(sampleData.snapshot);
  expect(text).toMatch(/Epoch +z = 0.25, a = 0.8\n/);
  expect(text).toContain("stars (PartType4): 4729 particles");
  expect(text).toMatch(/Densities +float32 +1e10\*Msun\/Mpc\*\*3 \(comoving, a\^-3\) +FMantissa9/);
  expect(text).toContain("columns: Hydrogen, Helium");
  expect(await info(sampleData.snapshot, true)).toContain("Co-moving positions of the particles");
  expect(await info(fixture("planet.hdf5"))).toMatch(
    /not periodic[\s\S]*not cosmological[\s\S]*Cell index +none/,
  );
  expect(await info(fixture("distributed/snap.1.hdf5"))).toMatch(/Files +3\n[\s\S]*240 particles/);
});

it.each([
  [sampleData.fof, /^SWIFT FOF catalogue .*\n +Objects +57\n[\s\S]*Groups\/Centres +float64 x 3 +Mpc/],
  [sampleData.soap, /^SOAP catalogue .*\n +Objects +100\n/],
  [sampleData.velociraptor, /^Velociraptor catalogue .*\n +Objects +100\n/],
  [sampleData.caesar, /Objects +122\n[\s\S]*Objects +49\n/],
])("describes the catalogue %s", async (path, expected) => {
  expect(await info(path)).toMatch(expected);
});

it("marks the fields whose source is missing", async () => {
  const soap = join(scratchCopy(dirname(sampleData.snapshot)), "soap");
  rmSync(join(soap, "membership_0003.hdf5"));
  const text = await info(join(soap, "snap_with_membership_0003.hdf5"));
  expect(text).toMatch(/GroupNr_bound +UNREADABLE: .*membership_0003.hdf5: this file is missing/);
});

it("runs from the command line, and fails in one line", () => {
  const run = (path: string): ReturnType<typeof spawnSync> =>
    spawnSync(process.execPath, [packagePath("dist", "cli", "main.js"), "info", path], { encoding: "utf8" });
  expect(run(sampleData.snapshot)).toMatchObject({
    status: 0,
    stderr: "",
    stdout: expect.stringContaining("28001"),
  });
  const path = fixture("filters.hdf5");
  const stderr = `halotree: ${path}: this HDF5 file is not a SWIFT snapshot: it has no Header.\n`;
  expect(run(path)).toMatchObject({ status: 1, stdout: "", stderr });
});

import {
  copyFileSync,
  existsSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  truncateSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, describe, expect, it } from "vitest";
import { type AttributeInputs, openHdf5, writeHdf5 } from "../../src/hdf5";
import { FileError, openSnapshot, sampleData } from "../../src/snapshot/public";
import { fixture, scratchCopy, scratchFolder, spoiltCopy } from "../fixtures/paths";

/** Every field of a snapshot, as text. */
async function readAll(path: string): Promise<string> {
  const snapshot = await openSnapshot(path);
  try {
    return String(
      snapshot.types.map((type) =>
        snapshot[type].fieldNames.map((name) => snapshot[type].field(name).values),
      ),
    );
  } finally {
    snapshot.close();
  }
}

async function expectRefusal(path: string, blamed: string, cause: RegExp): Promise<void> {
  const error = await readAll(path).catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(FileError);
  expect((error as FileError).message).toContain(blamed);
  expect((error as FileError).message).toMatch(cause);
}

afterEach(() => {
  if (!existsSync("/proc/self/fd")) return;
  const targets = readdirSync("/proc/self/fd").flatMap((fd) => {
    try {
      return [readlinkSync(`/proc/self/fd/${fd}`)];
    } catch {
      return [];
    }
  });
  expect(targets.filter((target) => /hdf5|halotree-files|tmpfile/.test(target))).toEqual([]);
});

describe("a file that is not a whole snapshot", () => {
  const cut = (length: number) => (): string =>
    spoiltCopy(sampleData.snapshot, (bytes) => bytes.subarray(0, length));

  it.each<[string, () => string, RegExp]>([
    ["missing", () => join(scratchFolder(), "absent.hdf5"), /no such file/],
    ["a folder", scratchFolder, /is a folder/],
    ["empty", cut(0), /empty/],
    ["text", () => fixture("make_fixtures.py"), /not an HDF5 file/],
    ["cut in its first bytes", cut(20), /truncated/],
    ["cut by one byte", cut(-1), /truncated: it has 1714242 bytes of 1714243/],
    [
      "garbled at the start",
      () => spoiltCopy(sampleData.snapshot, (bytes) => bytes.fill(7, 48, 300)),
      /HDF5 reports/,
    ],
    ["other HDF5", () => fixture("filters.hdf5"), /not a SWIFT snapshot: it has no Header/],
    ["a FOF catalogue", () => sampleData.fof, /Use openSwiftFof/],
    ["a SOAP catalogue", () => sampleData.soap, /Use openSoap/],
    ["a Caesar catalogue", () => sampleData.caesar, /Use openCaesar/],
    ["a Velociraptor catalogue", () => `${sampleData.velociraptor}.properties`, /Use openVelociraptor/],
  ])("%s", async (_, make, cause) => {
    const path = make();
    await expectRefusal(path, path, cause);
  });

  it("is not a path", () => expect(openSnapshot(undefined as never)).rejects.toThrow(/received undefined/));
});

it("never gives wrong numbers from a file with damaged bytes", async () => {
  const path = fixture("planet.hdf5");
  const truth = await readAll(path);
  let refused = 0;
  for (let at = 0; at < 46_000; at += 307) {
    const spoilt = spoiltCopy(path, (bytes) => bytes.fill(at % 2 ? 0 : 0xa5, at, at + 6));
    const result = await readAll(spoilt).catch((error: unknown) => error);
    if (result instanceof FileError && result.path === spoilt) refused++;
    else expect(result === truth, `byte ${at}: ${String(result).slice(0, 200)}`).toBe(true);
  }
  expect(refused).toBeGreaterThan(20);
});

it("never reads zeros because of a damaged chunk index, which has no checksum", async () => {
  const path = fixture("planet.hdf5");
  const truth = await readAll(path);
  for (let offset = 4; offset < 24 + 2 * 40 + 32; offset += offset < 8 ? 1 : 4) {
    for (const flip of [1, 2, 0x40]) {
      const spoilt = spoiltCopy(path, (bytes) => {
        bytes[bytes.indexOf("TREE") + offset] ^= flip;
        return bytes;
      });
      const result = await readAll(spoilt).catch((error: unknown) => error);
      expect(result instanceof FileError || result === truth, `byte ${offset} ^ ${flip}`).toBe(true);
    }
  }
});

describe("a snapshot in several files", () => {
  const pieces = (): ((name: string) => string) => {
    const folder = scratchCopy(fixture("distributed"));
    return (name) => join(folder, name);
  };

  it.each(["snap.hdf5", "snap.0.hdf5"])("names a missing piece on opening %s", async (opened) => {
    const path = pieces();
    rmSync(path("snap.2.hdf5"));
    await expect(openSnapshot(path(opened))).rejects.toThrow(/snap\.2\.hdf5: this file is missing/);
  });

  it.each(["snap.hdf5", "snap.0.hdf5"])("names a truncated or misplaced piece of %s", async (opened) => {
    const path = pieces();
    truncateSync(path("snap.2.hdf5"), 9000);
    await expectRefusal(path(opened), path("snap.2.hdf5"), /truncated/);
    copyFileSync(fixture("old.hdf5"), path("snap.2.hdf5"));
    await expectRefusal(path(opened), path("snap.2.hdf5"), /different outputs|not piece 2/);
  });

  it("does not take a renamed piece for the whole", async () => {
    const path = pieces();
    renameSync(path("snap.1.hdf5"), path("renamed.hdf5"));
    await expectRefusal(path("renamed.hdf5"), "renamed.hdf5", /one of 3 pieces/);
  });

  it("finds SOAP's sources wherever the folder is, and names a missing one", async () => {
    const soap = join(scratchCopy(dirname(sampleData.snapshot)), "soap");
    rmSync(join(soap, "membership_0003.hdf5"));
    const snapshot = await openSnapshot(join(soap, "snap_with_membership_0003.hdf5"));
    expect(snapshot.blackHoles.masses.min().value).toBeGreaterThan(0);
    expect(() => snapshot.gas.field("GroupNr_bound")).toThrow(/membership_0003\.hdf5: this file is missing/);
    snapshot.close();
  });
});

describe("a false header", () => {
  const counts = (n: number): number[] => [n, 0, 0, 0, 0, 0, 0];

  it.each<[AttributeInputs, RegExp]>([
    [{ NumPart_Total: counts(1e18) }, /claims 1000000000000000000 particles/],
    [{ NumPart_Total: counts(-5) }, /claims -5 particles/],
    [{ NumPart_Total_HighWord: counts(3) }, /claims 12884902088 particles/],
    [{ NumPart_Total: counts(4e9), NumPart_ThisFile: counts(4e9) }, /claims 4000000000 .* has 200 rows/],
    [{ NumPart_Total: counts(0), NumPart_ThisFile: counts(0) }, /claims 0 .* has 200 rows/],
    [{ NumFilesPerSnapshot: 2e9 }, /claims 2000000000 files/],
    [{ BoxSize: [8, Number.NaN, 8] }, /BoxSize/],
  ])("%o", async (changes, cause) => {
    const [source, path] = [await openHdf5(fixture("planet.hdf5")), join(scratchFolder(), "false.hdf5")];
    await writeHdf5(path, (out) => {
      for (const group of ["Header", "Units", "PartType0"]) out.copy(source, group);
      out.attributes("Header", changes);
    });
    source.close();
    await expect(openSnapshot(path)).rejects.toThrow(cause);
  });
});

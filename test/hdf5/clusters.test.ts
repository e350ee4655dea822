// Files as clusters keep them: behind symbolic links, and in more pieces than a process may hold open.
import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openCatalogue } from "../../src/catalogues/public";
import { openGalaxy } from "../../src/galaxy/public";
import { openHdf5, writeHdf5 } from "../../src/hdf5";
import { openSnapshot, sampleData } from "../../src/snapshot/public";
import { packagePath } from "../../src/support/package-root";
import { fixture, scratchCopy, scratchFolder } from "../fixtures/paths";

const velocitiesIn = async (path: string) => (await openSnapshot(path)).gas.velocities.values;

describe("symbolic links", () => {
  it.each(["snap.hdf5", "snap.1.hdf5"])("lead from %s to its pieces, under any name", async (name) => {
    const [folder, expected] = [scratchFolder(), await velocitiesIn(fixture(`distributed/${name}`))];
    mkdirSync(join(folder, "links"));
    symlinkSync(fixture(`distributed/${name}`), join(folder, name));
    symlinkSync(`../${name}`, join(folder, "links", "latest.hdf5"));
    expect(await velocitiesIn(join(folder, name))).toEqual(expected);
    expect(await velocitiesIn(join(folder, "links", "latest.hdf5"))).toEqual(expected);
  });

  it.each(["snap.hdf5", "snap.1.hdf5"])(
    "may stand for every file beside %s, as in git-annex",
    async (name) => {
      const [store, folder] = [scratchFolder(), scratchFolder()];
      for (const [i, file] of readdirSync(fixture("distributed")).entries()) {
        copyFileSync(fixture(`distributed/${file}`), join(store, `object-${i}`));
        symlinkSync(join(store, `object-${i}`), join(folder, file));
      }
      expect(await velocitiesIn(join(folder, name))).toEqual(
        await velocitiesIn(fixture("distributed/snap.hdf5")),
      );
    },
  );

  it("lead from a catalogue to the files of its members", async () => {
    const sizeBy = async (path: string): Promise<number> =>
      (await openGalaxy(sampleData.snapshot, (await openCatalogue(path)).halo(0))).darkMatter.length;
    for (const path of [sampleData.soap, `${sampleData.velociraptor}.properties`]) {
      const link = join(scratchFolder(), "latest.hdf5");
      symlinkSync(path, link);
      expect(await sizeBy(link)).toBe(await sizeBy(path));
    }
  });

  it("go up from a linked folder as the system does", async () => {
    const link = join(scratchFolder(), "run");
    symlinkSync(fixture("distributed"), link);
    expect(await velocitiesIn(`${link}/../distributed/snap.hdf5`)).toEqual(
      await velocitiesIn(`${link}/snap.hdf5`),
    );
  });

  it("are refused where a source could be either of two files, with a remedy that works", async () => {
    const other = scratchCopy(fixture("distributed"));
    symlinkSync(fixture("distributed/snap.hdf5"), join(other, "link.hdf5"));
    const message = await openSnapshot(join(other, "link.hdf5")).then(String, String);
    const [, remedy] = /could be either .* Open (.*) itself/.exec(message) ?? [];
    expect(await velocitiesIn(remedy)).toEqual(await velocitiesIn(fixture("distributed/snap.hdf5")));
  });
});

describe("many pieces", () => {
  const MARKER = Buffer.from(Float64Array.of(Math.PI).buffer);

  /** Piece i has one particle, of mass i. */
  async function writePieces(count: number): Promise<(piece: number) => string> {
    const folder = scratchFolder();
    const pathOf = (piece: number): string => join(folder, `snap.${piece}.hdf5`);
    await writeHdf5(pathOf(0), (out) => {
      const [here, all] = [1, count].map((length) => [0, length, 0, 0, 0, 0]);
      out.group("Header", {
        BoxSize: 1,
        NumFilesPerSnapshot: count,
        NumPart_ThisFile: here,
        NumPart_Total: all,
      });
      out.dataset("PartType1/Masses", Float64Array.of(Math.PI));
    });
    const bytes = readFileSync(pathOf(0));
    const at = bytes.lastIndexOf(MARKER);
    for (let piece = 0; piece < count; piece++) {
      bytes.writeDoubleLE(piece, at);
      writeFileSync(pathOf(piece), bytes);
    }
    return pathOf;
  }

  it("are read, in order and out of it, with fewer descriptors than there are pieces", async () => {
    const pathOf = await writePieces(600);
    const program = `require(process.argv[1]).openSnapshot(process.argv[2]).then(async ({ darkMatter }) => {
      const { dataset } = darkMatter.source.field("Masses");
      const later = new Float32Array(600);
      const reading = dataset.readInto(later, 0, 600);
      const scattered = dataset.read(Array.from(later, (_, i) => (7 * i) % 600));
      await reading;
      console.log(JSON.stringify([darkMatter.masses.values, later, scattered].map((values) => [...values])));
    })`;
    const command = ["-c", 'ulimit -n 512 && exec "$@"', "sh", process.execPath, "-e", program];
    const printed = execFileSync("sh", [...command, packagePath("dist", "snapshot", "public.js"), pathOf(3)]);
    const masses = Array.from({ length: 600 }, (_, i) => i);
    expect(JSON.parse(String(printed))).toEqual([masses, masses, masses.map((i) => (7 * i) % 600)]);
  });

  it("refuse a piece that was replaced while it was not held open", async () => {
    const pathOf = await writePieces(140);
    const file = await openHdf5(pathOf(0));
    const masses = Array.from({ length: 140 }, (_, i) =>
      file.openPiece(pathOf(i)).dataset("PartType1/Masses"),
    );
    renameSync(pathOf(3), pathOf(1));
    expect([...masses[2].read()]).toEqual([2]);
    expect(() => masses[1].read()).toThrow(/snap\.1\.hdf5: the file has changed since it was opened/);
    file.close();
  });
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { type Hdf5Writer, writeHdf5 } from "../../src/hdf5";
import { openCatalogue, openSnapshot, sampleData } from "../../src/index";
import { scratchFolder } from "../fixtures/paths";

const header = (OutputType: string) => ({
  BoxSize: [1, 1, 1],
  NumPart_Total: [0, 0, 0, 0, 0, 0],
  OutputType,
});

/** The outline of each file, as SWIFT 2026.04 and SOAP write it. */
const KINDS: [name: string, write: (out: Hdf5Writer) => void][] = [
  [
    "a SWIFT line-of-sight file",
    (out) => {
      out.group("Header", { ...header("LineOfSight"), NumPart_Total: [2, 0, 0, 0, 0, 0] });
      out.dataset("LOS_0000/Masses", Float32Array.of(1, 1));
    },
  ],
  [
    "a SWIFT light-cone particle file",
    (out) => {
      out.group("Lightcone", { mpi_rank: 0 });
      out.dataset("DM/Masses", Float32Array.of(1));
    },
  ],
  ["the index of a SWIFT light cone", (out) => out.group("Lightcone", { nr_shells: 2 })],
  ["a SWIFT light-cone HEALPix map", (out) => out.group("Shell", { nr_files_per_shell: 1 })],
  ["SWIFT's table of Ewald corrections", (out) => out.dataset("Ewald_x", Float32Array.of(0))],
  [
    "a SWIFT file of orphan particles",
    (out) => {
      out.group("Header", { NumFilesPerSnapshot: 1 });
      out.group("Code", { Code: "SWIFT" });
    },
  ],
  ["a SWIFT FOF halo catalogue", (out) => out.group("Header", header("FOFSubset"))],
  ['of the kind "Grid"', (out) => out.group("Header", header("Grid"))],
];

it.each(KINDS)("names %s", async (name, write) => {
  const path = join(scratchFolder(), "output.hdf5");
  await writeHdf5(path, write);
  await expect(openSnapshot(path)).rejects.toThrow(name);
  if (!/FOF/.test(name)) await expect(openCatalogue(path)).rejects.toThrow(name);
});

it("names SOAP's membership file, which has a snapshot's header", async () => {
  const path = sampleData.soap.replace("halo_properties", "membership");
  await expect(openSnapshot(path)).rejects.toThrow(
    /a SOAP membership file.*openSoap\(catalogue, \{ membership \}\)/,
  );
});

it.each([
  ["statistics.txt", "# Header:\n#  (0)  Simulation step\n", /a text file/],
  ["snap.xmf", '<?xml version="1.0" ?>\n<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>\n', /XDMF index/],
  ["swift_000000.rst", "\u0013\0\0\0\0\0\0\0signature\0\0\0SWIFT-restart-file\0", /SWIFT restart file/],
])("names %s, which is not HDF5", async (name, text, kind) => {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  await expect(openSnapshot(path)).rejects.toThrow(kind);
});

// Sizes beyond any test machine, in files that store only a few of their rows.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { RowSet } from "../../src/arrays/row-set";
import { RowRanges } from "../../src/arrays/rows";
import { openHdf5, writeHdf5 } from "../../src/hdf5";
import { datasetField, rowsBetween } from "../../src/snapshot/field";
import { openReader } from "../../src/snapshot/open-snapshot";
import { sampleData } from "../../src/snapshot/public";
import { LENGTH } from "../../src/snapshot/quantities";
import { writeHeader } from "../../src/snapshot/writer/header";
import { fitsOneFile } from "../../src/snapshot/writer/rank-outputs";
import { pythonEnvironment } from "../../src/support/python-environment";
import { runCommand } from "../../src/support/run-command";
import { halotree } from "./commands";
import { mpiexec, nodeOn, run, scratchFolder } from "./jobs";

/** The sample's header over `count` dark-matter particles, none of which is stored. */
async function sparseSnapshot(count: number): Promise<string> {
  const path = join(scratchFolder(), "sparse.hdf5");
  const sample = await openReader(sampleData.snapshot, {});
  await writeHdf5(path, (out) => {
    const copiedGroups = ["Cosmology", "InternalCodeUnits"];
    writeHeader(out, { ...sample, copiedGroups, count: (type) => (type === "darkMatter" ? count : 0) }, {});
    for (const name of ["Coordinates", "Masses"]) {
      const { type, rowShape, attributes } =
        sample.fields("darkMatter").get(name)?.() ?? expect.unreachable();
      out.createDataset(`PartType1/${name}`, {
        type,
        shape: [count, ...rowShape],
        attributes: attributes?.(),
      });
    }
  });
  sample.close();
  return path;
}

describe("the limits of a run on ranks", () => {
  it("has one file up to 2^30 particles", async () => {
    for (const count of [2 ** 30, 2 ** 30 + 1]) {
      const input = await openReader(await sparseSnapshot(count), {});
      expect(fitsOneFile(input)).toBe(count === 2 ** 30);
      input.close();
    }
  });

  it("says at once how many ranks 2048^3 particles need", async () => {
    const folder = scratchFolder();
    const command = [...halotree, "fof", await sparseSnapshot(2048 ** 3)];
    const { status, output } = await run([...(await mpiexec("mpich", 2)), ...command], folder);
    expect(output).toMatch(/there are 8589934592. Use at least 17 ranks/);
    expect(status).toBe(1);
    expect(readdirSync(folder)).toEqual([]);
  });

  it("gives no rank the groups or the labels of all", async () => {
    const ranks = 4;
    const { output } = await run([
      ...(await mpiexec("mpich", ranks)),
      ...nodeOn(join(__dirname, "holdings-program.ts")),
    ]);
    const fractions: Record<"summed" | "rows" | "labels", number>[] = JSON.parse(output);
    expect(fractions).toHaveLength(ranks);
    for (const { summed, rows, labels } of fractions) {
      expect(rows).toBeCloseTo(1 / ranks, 3);
      expect(labels).toBeCloseTo(1 / ranks, 3);
      // Its share of the catalogue, and the groups of its own particles.
      expect(summed).toBeLessThan(2.5 / ranks);
    }
  });

  it("joins pieces beyond row 2^32 in a virtual file, as h5py reads it too", async () => {
    const folder = scratchFolder();
    const sources = [2 ** 32 + 5, 0, 2 ** 31, 7].map((length, i) => ({ fileName: `p.${i}.hdf5`, length }));
    for (const [i, { fileName, length }] of sources.entries()) {
      await writeHdf5(join(folder, fileName), (out) => {
        const dataset = out.createDataset("A/x", { type: "float64", shape: [length, 3], compress: true });
        for (const row of length > 0 ? [0, length - 1] : []) dataset.write(row, Float64Array.of(i, row, -1));
      });
    }
    const path = join(folder, "p.hdf5");
    await writeHdf5(path, (out) => out.virtualDataset("A/x", { type: "float64", rowShape: [3] }, sources));

    const seams = [2 ** 32 + 4, 2 ** 32 + 2 ** 31 + 4];
    const wanted = [
      [0, 2 ** 32 + 4, -1, 2, 0, -1],
      [2, 2 ** 31 - 1, -1, 3, 0, -1],
    ];
    const file = await openHdf5(path);
    const field = datasetField(file.dataset("A/x"), LENGTH);
    const windows = seams.map((row) => rowsBetween(field, row, row + 2));
    expect(windows.map((window) => [...window.read([0, 1])])).toEqual(wanted);
    expect(windows.map((window) => [...window.read(RowRanges.all(2))])).toEqual(wanted);
    file.close();

    const script = `import h5py, sys; x = h5py.File(sys.argv[1])["A/x"]
print([x[int(row) : int(row) + 2].ravel().tolist() for row in sys.argv[2:]])`;
    const { python } = await pythonEnvironment("peers");
    expect(JSON.parse(await runCommand(python, ["-c", script, path, ...seams.map(String)]))).toEqual(wanted);
  });

  it("tells rows apart that differ only above 2^32", () => {
    const rows = Array.from({ length: 3000 }, (_, i) => (i % 1000) + 2 ** 32 * Math.floor(i / 1000));
    const set = new RowSet();
    expect([...rows, ...rows].map((row) => set.add(row))).toEqual([...rows.keys(), ...rows.keys()]);
    expect([...set.rows()]).toEqual(rows);
    expect(set.placeOf(2 ** 34)).toBe(-1);
  });
});

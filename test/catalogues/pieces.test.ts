// The sample's catalogues, cut up as an MPI run would have written them, must read as the whole ones do.
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { toFloat64 } from "../../src/arrays/number-types";
import { scaled } from "../../src/arrays/numeric-array";
import { RowRanges } from "../../src/arrays/rows";
import { type HaloCatalogue, openSwiftFof, openVelociraptor } from "../../src/catalogues/public";
import { mapGalaxies } from "../../src/galaxy/public";
import { type Dataset, openHdf5 } from "../../src/hdf5";
import { sampleData } from "../../src/snapshot/public";
import { scratchFolder } from "../fixtures/paths";
import { expectClose, idsOf, TYPES } from "../galaxy/helpers";
import { rewritten } from "./rewrite";

const between = (dataset: Dataset, start: number, end: number) =>
  dataset.read(RowRanges.from([[start, end]]));
const membersOf = (catalogue: HaloCatalogue): Promise<string[]> =>
  mapGalaxies(sampleData.snapshot, catalogue, (galaxy) =>
    TYPES.flatMap((type) => idsOf(galaxy[type])).join(),
  );

describe("a FOF catalogue", () => {
  const piece = (start: number, end: number, header: Record<string, number>, to?: string): Promise<string> =>
    rewritten(sampleData.fof, {
      to,
      values: (dataset) => between(dataset, start, end),
      attributes: (path) => (path === "/Header" ? { ...header, NumGroups_ThisFile: end - start } : {}),
    });

  it("in pieces, one of them empty, is opened by any piece", async () => {
    const [folder, ends] = [scratchFolder(), [0, 20, 20, 57]];
    const paths = [0, 1, 2].map((number) => join(folder, `fof.${number}.hdf5`));
    for (const [i, path] of paths.entries())
      await piece(ends[i], ends[i + 1], { NumFilesPerSnapshot: 3 }, path);
    const whole = await openSwiftFof(sampleData.fof);
    for (const path of paths) {
      const joined = await openSwiftFof(path);
      for (const name of whole.columnNames)
        expect(joined.column(name).values).toEqual(whole.column(name).values);
    }
    expect(await membersOf(await openSwiftFof(paths[2]))).toEqual(await membersOf(whole));
  });

  it("can have no groups", async () => {
    const empty = await openSwiftFof(await piece(0, 0, { NumGroups_Total: 0 }));
    expect([empty.length, empty.masses.length]).toEqual([0, 0]);
    expect(() => empty.halo(0)).toThrow(/there are no rows/);
  });
});

it("a comoving Velociraptor catalogue from two ranks has the physical one's haloes and members", async () => {
  const [h, a, ends] = [0.6777, 0.8, [0, 40, 100]];
  const factors: Record<string, number> = { Mass_tot: h, Mass_200crit: h, R_size: h / a, R_200crit: h / a };
  for (const axis of "XYZ") {
    for (const centre of ["c", "cminpot", "cmbp"]) factors[axis + centre] = h / a;
    for (const centre of ["c", "cminpot", "cmbp"]) factors[`V${axis}${centre}`] = 1;
  }
  const source = await openHdf5(`${sampleData.velociraptor}.catalog_groups`);
  const offsets = [...toFloat64(source.dataset("Offset").read()), 26101];
  source.close();

  const base = join(scratchFolder(), "halos");
  for (const rank of [0, 1]) {
    const [start, end] = ends.slice(rank);
    const counts: Record<string, number> = {
      File_id: rank,
      Num_of_files: 2,
      Num_of_groups: end - start,
      Total_num_of_groups: 100,
    };
    const values = (dataset: Dataset) => {
      const name = basename(dataset.path);
      if (name in counts) return Int32Array.of(counts[name]);
      if (name === "Particle_IDs") return between(dataset, offsets[start], offsets[end]);
      if (name === "Offset")
        return Float64Array.from(offsets.slice(start, end), (offset) => offset - offsets[start]);
      return name in factors
        ? scaled(between(dataset, start, end), factors[name])
        : between(dataset, start, end);
    };
    const kept = [
      "",
      "SimulationInfo",
      "Offset",
      "Particle_IDs",
      "npart",
      "ID",
      ...Object.keys({ ...counts, ...factors }),
    ];
    for (const kind of ["properties", "catalog_groups", "catalog_particles"]) {
      await rewritten(`${sampleData.velociraptor}.${kind}`, {
        to: `${base}.${kind}.${rank}`,
        rename: (path) => (kept.includes(path.slice(1)) ? path : undefined),
        attributes: (path): Record<string, number> =>
          path === "" ? { Comoving_or_Physical: 1, Period: 12.5 * h } : {},
        values,
      });
    }
  }

  const [joined, whole] = [await openVelociraptor(base), await openVelociraptor(sampleData.velociraptor)];
  expect([joined.length, joined.column("Xc").comoving]).toEqual([100, true]);
  for (const name of Object.keys(factors)) {
    const wanted = whole.column(name);
    expectClose(joined.column(name).like(wanted).values, scaled(wanted.values, 1), 1e-9);
  }
  expect(await membersOf(joined)).toEqual(await membersOf(whole));
});

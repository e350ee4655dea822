// Against what SWIFT itself wrote.
import { describe, expect, it } from "vitest";
import { findHaloes } from "../../src/halo-finder/public";
import { type Snapshot, sampleData } from "../../src/snapshot/public";
import { describeWithReferenceData, referencePath } from "../support/reference-data";
import { fof, largestRelativeError, matchPartitions, numbers, opened, readColumn } from "./support";

const storedIds = (snapshot: Snapshot): number[] =>
  snapshot.types.flatMap((type) => numbers(snapshot[type].field("FOFGroupIDs")));

function idsByParticle(snapshot: Snapshot): number[] {
  const particles = snapshot.types.flatMap((type) => numbers(snapshot[type].particleIds));
  const groups = storedIds(snapshot);
  return [...particles.keys()].sort((a, b) => particles[a] - particles[b]).map((i) => groups[i]);
}

/** Their column, with its rows in the order of our groups. */
async function theirColumn(
  path: string,
  name: string,
  ourIds: number[],
  match: Map<number, number>,
): Promise<number[]> {
  const [ids, values] = [await readColumn(path, "Groups/GroupIDs"), await readColumn(path, `Groups/${name}`)];
  const width = values.length / ids.length;
  return ourIds
    .map((id) => ids.indexOf(match.get(id) ?? Number.NaN))
    .flatMap((row) => values.slice(row * width, (row + 1) * width));
}

describe("findHaloes on the sample", () => {
  it("gives SWIFT's groups, but for the one gas particle that lossy coordinates move", async () => {
    const snapshot = await opened(sampleData.snapshot);
    const haloes = await findHaloes(snapshot);
    expect(haloes.length).toBe(57);
    expect(haloes.linkingLength.to("Mpc").value).toBeCloseTo((0.2 * 12.5) / 32, 6);
    const match = matchPartitions(
      numbers(haloes.groupIdsOf("darkMatter")),
      numbers(snapshot.darkMatter.field("FOFGroupIDs")),
    );
    const theirs = storedIds(snapshot);
    const ours = snapshot.types.flatMap((type) => numbers(haloes.groupIdsOf(type)));
    expect(ours.filter((id, i) => match.get(id) !== theirs[i])).toHaveLength(1);
  });
});

describeWithReferenceData("SWIFT's own FOF", () => {
  it.each([
    ["box12", "0000", 0],
    ["box12", "0002", 58],
    ["dmo50", "0001", 360],
  ])("findHaloes gives the groups stored in %s/snap_%s", async (run, number, count) => {
    const snapshot = await opened(referencePath(run, `snap_${number}.hdf5`));
    const haloes = await findHaloes(snapshot);
    expect(haloes.length).toBe(count);
    const match = matchPartitions(
      snapshot.types.flatMap((type) => numbers(haloes.groupIdsOf(type))),
      storedIds(snapshot),
    );
    expect(match.get(2147483647)).toBe(2147483647);

    const linked = new Map<number, number>();
    for (const id of numbers(haloes.groupIdsOf("darkMatter"))) linked.set(id, (linked.get(id) ?? 0) + 1);
    for (const [ours, theirs] of match) expect(linked.get(theirs)).toBe(linked.get(ours));
    for (const name of ["Sizes", "Masses", "Centres", "Radii"]) {
      const path = referencePath(run, `fof_output_${number}.hdf5`);
      const wanted = await theirColumn(path, name, numbers(haloes.column("GroupIDs")), match);
      const found = numbers(haloes.column(name));
      // This run's coordinates were rounded to 1e-5 Mpc after SWIFT had made its catalogue.
      if (run === "dmo50" && (name === "Centres" || name === "Radii")) {
        expect(Math.max(...found.map((x, i) => Math.abs(x - wanted[i]))), name).toBeLessThan(1e-5);
      } else expect(largestRelativeError(found, wanted), name).toBeLessThan(1e-6);
    }
  });

  it.each([
    ["haloes", 58],
    ["galaxies", 57],
    ["all-link", 74],
    ["haloes-2025", 107],
    ["galaxies-2025", 115],
  ])("halotree fof repeats the stand-alone run %s", async (run, count) => {
    const theirs = (name: string): string => referencePath("box12", "standalone-fof", run, name);
    const isOld = run.endsWith("2025");
    const { at, warned } = await fof(
      "--cosmology",
      "--hydro",
      "--stars",
      theirs("params.yml"),
      ...(isOld ? ["--count-attached"] : []),
    );
    expect(warned).toBe("");
    const [snapshot, wanted] = [
      await opened(at("snap_fof_0000.hdf5")),
      await opened(theirs("snap_fof_0000.hdf5")),
    ];
    expect(snapshot.types).toEqual(wanted.types);
    expect(snapshot.gas.fieldNames).toEqual(wanted.gas.fieldNames);
    const match = matchPartitions(idsByParticle(snapshot), idsByParticle(wanted));
    const ungrouped = run === "galaxies-2025" ? -1 : 2147483647;
    expect(match.get(ungrouped)).toBe(ungrouped);

    const ids = await readColumn(at("fof_output_0000.hdf5"), "Groups/GroupIDs");
    expect(ids).toHaveLength(count);
    expect(ids).toEqual(await readColumn(theirs("fof_output_0000.hdf5"), "Groups/GroupIDs"));
    for (const name of ["Sizes", "Masses", "Centres", ...(isOld ? [] : ["Radii"])]) {
      const found = await readColumn(at("fof_output_0000.hdf5"), `Groups/${name}`);
      expect(
        largestRelativeError(found, await theirColumn(theirs("fof_output_0000.hdf5"), name, ids, match)),
        name,
      ).toBeLessThan(1e-6);
    }
  });

  it("joins a distributed snapshot, with a cell index that still finds a region", async () => {
    const piece = referencePath("box12", "distributed", "snap_0000", "snap_0000.1.hdf5");
    const { at } = await fof(piece, "--fields", "Coordinates,ParticleIDs");
    const [written, input] = [await opened(at("snap_0000_fof.hdf5")), await opened(piece)];
    const region = { centre: input.metadata.boxSize.mul(0.7), radius: input.metadata.boxSize.at(0).mul(0.2) };
    expect(written.gas.source.candidateRows(region).length).toBeLessThan(input.gas.length);
    expect(written.region(region).gas.particleIds.values).toEqual(
      input.region(region).gas.particleIds.values,
    );
  });
});

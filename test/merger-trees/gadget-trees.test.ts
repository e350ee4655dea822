// GADGET-4's own links and trees, of eight outputs. docs/merger-trees.md gives the figures.
import { beforeAll, expect, it } from "vitest";
import { median } from "../../scripts/bench/measure";
import {
  buildMergerTree,
  findSubhaloes,
  type MergerTree,
  matchHaloes,
  openSnapshot,
  openSubfind,
  type SimulationOutput,
} from "../../src";
import { toFloat64 } from "../../src/arrays/number-types";
import { openHdf5 } from "../../src/hdf5";
import { describeWithReferenceData, referencePath } from "../support/reference-data";
import { range } from "./made-up";

const LAST = 7;

async function read(name: string, ...datasets: string[]): Promise<Float64Array[]> {
  const file = await openHdf5(referencePath("gadget48", `${name}.hdf5`));
  const values = datasets.map((dataset) => toFloat64(file.dataset(dataset).read()));
  file.close();
  return values;
}

describeWithReferenceData("GADGET-4's trees", () => {
  const theirs: SimulationOutput[] = [];
  let tree: MergerTree;
  const resolved = (output: number): number[] =>
    theirs[output].haloes
      .column("SubhaloLen")
      .toArray()
      .flatMap((count, row) => (count >= 50 ? row : []));

  beforeAll(async () => {
    for (const i of range(0, LAST + 1)) {
      const [snapshot, catalogue] = ["snapshot", "fof_subhalo_tab"].map((kind) =>
        referencePath("gadget48", `${kind}_00${i}.hdf5`),
      );
      theirs.push({ snapshot, haloes: await openSubfind(catalogue) });
    }
    tree = await buildMergerTree(theirs);
  });

  it("have the same descendants, for subhaloes of 50 particles or more", async () => {
    const agrees: boolean[] = [];
    for (const output of range(0, LAST)) {
      const [rows] = await read(`subhalo_desc_00${output}`, "Subhalo/DescSubhaloNr");
      for (const row of resolved(output)) {
        const ours = tree.descendant({ output, row });
        agrees.push(ours ? ours.output === output + 1 && ours.row === rows[row] : rows[row] === -1);
      }
    }
    expect(agrees.length).toBeGreaterThan(500);
    expect(agrees.filter(Boolean).length / agrees.length).toBeGreaterThanOrEqual(0.98);
  });

  it("have main branches no longer than those of our own subhaloes", async () => {
    const [outputs, rows, mains, trees, starts] = await read(
      "trees",
      ...["SnapNum", "SubhaloNr", "TreeMainProgenitor", "TreeID"].map((name) => `TreeHalos/${name}`),
      "TreeTable/StartOffset",
    );
    const lengthFrom = (at: number): number =>
      1 + (mains[at] < 0 ? 0 : lengthFrom(starts[trees[at]] + mains[at]));
    const lengths = new Map(
      [...outputs.keys()].filter((at) => outputs[at] === LAST).map((at) => [rows[at], lengthFrom(at)]),
    );
    const own: SimulationOutput[] = [];
    for (const { snapshot } of theirs)
      own.push({ snapshot, haloes: await findSubhaloes(await openSnapshot(snapshot as string)) });
    const ownTree = await buildMergerTree(own);
    const ownLength = (row: number): number => ownTree.mainBranch({ output: LAST, row }).length;
    expect(median(range(0, own[LAST].haloes.length).map(ownLength))).toBeGreaterThanOrEqual(
      median([...lengths.values()]),
    );
    const same = await matchHaloes(theirs[LAST], own[LAST]);
    const pairs = resolved(LAST).filter((row) => same.mutual.values[row]);
    expect(
      median(pairs.map((row) => ownLength(same.rows[row]) - (lengths.get(row) as number))),
    ).toBeGreaterThanOrEqual(0);
  });
});

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import * as halotree from "../../src";
import { buildMergerTree, type MergerTree, openGalaxy, openMergerTree, plot, sampleData } from "../../src";
import { rewritten } from "../catalogues/rewrite";
import { seeded, shuffle } from "../fixtures/edited-sample";
import { scratchFolder } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { output, range, series } from "./made-up";

const node = (output: number, row: number) => ({ output, row });
const [A, B, C] = [range(0, 400), range(400, 500), range(500, 560)];
/** B falls into A, is stripped to 30 particles, and merges. C stays apart. */
const merger = () =>
  series([B, A.slice(0, 300)], [A, C, B], [C, B.slice(0, 30), [...A, ...B.slice(30)]], [[...A, ...B], C]);
const ROOT = node(3, 0);

describe("a constructed merger", () => {
  let tree: MergerTree;
  beforeAll(async () => {
    tree = await buildMergerTree(merger());
  });

  it("has the links that it was made with", () => {
    expect(tree.mainBranch(ROOT)).toEqual([ROOT, node(2, 2), node(1, 0), node(0, 1)]);
    expect(tree.progenitors(ROOT)).toEqual([node(2, 2), node(2, 1)]);
    expect(tree.mainBranch(node(2, 1))).toEqual([node(2, 1), node(1, 2), node(0, 0)]);
    expect(tree.mainBranch(node(3, 1))).toEqual([node(3, 1), node(2, 0), node(1, 1)]);
    expect([tree.descendant(node(2, 1)), tree.descendant(ROOT)]).toEqual([ROOT, undefined]);
    expect(() => tree.descendant(node(3, 2))).toThrow("row");
  });

  it("takes the mass ratio from before the stripping", () => {
    expect(tree.mergers(ROOT)).toEqual([
      { descendant: ROOT, progenitor: node(2, 1), redshift: 1.5, massRatio: 0.25 },
    ]);
    expect(tree.mergers(node(3, 1))).toEqual([]);
  });

  it("gives each epoch's value with its own scale factor", () => {
    const { redshifts, values } = tree.history(ROOT, "Mass");
    expect(redshifts.toArray()).toEqual([1.5, 1 / 0.3 - 1, 4, 9]);
    expect(values.to("Msun").toArray()).toEqual([500, 470, 400, 300]);
    expect(tree.history(ROOT, "Radius").values.toArray()).toEqual([0.8, 0.6, 0.4, 0.2]);
    expect(tree.history(ROOT, "Radius", { comoving: true }).values.toArray()).toEqual([2, 2, 2, 2]);
  });

  it("comes back the same from its file", async () => {
    const path = join(scratchFolder(), "tree.hdf5");
    await tree.write(path);
    const opened = await openMergerTree(path);
    const facts = (of: MergerTree) => ({
      nodes: of.haloCounts.map((count, i) =>
        range(0, count).map((row) => [
          of.descendant(node(i, row)),
          of.progenitors(node(i, row)),
          of.mergers(node(i, row)),
        ]),
      ),
      times: of.times.toArray(),
      columns: of.columnNames
        .toSorted()
        .flatMap((name) =>
          [false, true].map((comoving) => String(of.history(ROOT, name, { comoving }).values)),
        ),
    });
    expect(facts(opened)).toEqual(facts(tree));
    expect(() => opened.history(ROOT, "Mas")).toThrow(/no column.*Mass/);
    await expect(opened.write(path)).rejects.toThrow("would replace an input");
    opened.close();
    const looped = await rewritten(path, {
      values: (dataset) =>
        dataset.path.endsWith("/Descendant") ? new Int32Array(dataset.length) : dataset.read(),
    });
    await expect(openMergerTree(looped)).rejects.toThrow("corrupt");
    await expect(openMergerTree(sampleData.fof)).rejects.toThrow("not a merger tree");
  });

  it("is drawn with a point for each halo", async () => {
    const [branches, growth] = [await plot.mergerTree(tree, ROOT), await plot.history(tree, ROOT, "Mass")];
    const points = (figure: halotree.Figure, axis: "x" | "y"): number[] =>
      figure.toJSON().data.flatMap((trace) => {
        if (!String(trace.mode).includes("markers")) return [];
        const { dtype, bdata } = trace[axis] as { dtype: string; bdata: string };
        const { buffer } = Uint8Array.from(Buffer.from(bdata, "base64"));
        return [...(dtype === "f4" ? new Float32Array(buffer) : new Float64Array(buffer))];
      });
    expect(points(branches, "x")).toEqual([0, 0, 0, 0, 1, 1, 1]);
    expect(points(growth, "y")).toEqual([500, 470, 400, 300]);
  });
});

describe("a series", () => {
  it.each([
    ["is in no halo", [A]],
    ["is taken for part of its host", [[...A, ...B]]],
  ])("picks up a halo that %s for one output", async (_, middle) => {
    const tree = await buildMergerTree(series([A, B], middle, [A, B]));
    expect(tree.mainBranch(node(2, 1))).toEqual([node(2, 1), node(0, 1)]);
    expect(tree.history(node(2, 1), "Mass").redshifts.toArray()).toEqual([1 / 0.3 - 1, 9]);
    expect(tree.mergers(node(2, 0))).toEqual([]);
  });

  it("joins a halo that is missed and then merges to the halo that took it", async () => {
    const tree = await buildMergerTree(series([A, B], [A], [[...A, ...B]]));
    expect(tree.progenitors(node(2, 0))).toEqual([node(1, 0), node(0, 1)]);
  });

  it("bridges an empty catalogue, also in its file", async () => {
    const path = join(scratchFolder(), "tree.hdf5");
    await (await buildMergerTree(series([], [A, B], [], [B, A]))).write(path);
    const tree = await openMergerTree(path);
    expect(tree.mainBranch(node(3, 0))).toEqual([node(3, 0), node(1, 1)]);
    expect(tree.history(node(3, 1), "Mass").values.toArray()).toEqual([400, 400]);
    expect(() => tree.mainBranch(node(2, 0))).toThrow("has no haloes");
    tree.close();
    await (await buildMergerTree(series([], []))).write(path);
    expect((await openMergerTree(path)).haloCounts).toEqual([0, 0]);
  });

  it("keeps all 64 bits of a column of IDs", async () => {
    const ids = [2n ** 64n - 1n, 2n ** 63n + 1n];
    const path = join(scratchFolder(), "tree.hdf5");
    await (
      await buildMergerTree([output([ids], { ids, scaleFactor: 0.5 }), output([ids.toReversed()], { ids })])
    ).write(path);
    expect([...(await openMergerTree(path)).history(node(1, 0), "FirstId").values.values]).toEqual(
      ids.toReversed(),
    );
  });

  it("refuses outputs that are out of order, repeated, or of different runs", async () => {
    const [first, second] = merger();
    await expect(buildMergerTree([second, first])).rejects.toThrow("is not later than");
    await expect(buildMergerTree([first, first])).rejects.toThrow("is not later than");
    await expect(buildMergerTree([])).rejects.toThrow("a list of");
    await expect(buildMergerTree([first, output([A], { ids: range(0, 999) })])).rejects.toThrow(
      "different runs: the number",
    );
  });

  it("refuses another run whose header is the same", async () => {
    const warnings = captureWarnings();
    const split = (ids: number[]) => range(0, 10).map((i) => ids.slice(200 * i, 200 * i + 200));
    const outputs = series(
      split(range(0, 4000)),
      split([...shuffle(Uint32Array.from(range(0, 4000)), seeded(1))]),
    );
    await expect(buildMergerTree(outputs)).rejects.toThrow("probably of different runs");
    await buildMergerTree(outputs, { minStrength: 0.05 });
    expect(warnings().join()).toContain("probably of different runs");
  });

  it("shows progress, and stops without leaving a file", async () => {
    const fractions: number[] = [];
    const tree = await buildMergerTree(merger(), { onProgress: (fraction) => fractions.push(fraction) });
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect([fractions.length > 3, fractions.at(-1)]).toEqual([true, 1]);
    const stopping = () => {
      const stop = new AbortController();
      return {
        signal: stop.signal,
        onProgress: (fraction: number) => fraction > 0.3 && stop.abort(new Error("enough")),
      };
    };
    await expect(buildMergerTree(merger(), stopping())).rejects.toThrow("enough");
    const folder = scratchFolder();
    await expect(tree.write(join(folder, "tree.hdf5"), stopping())).rejects.toThrow("enough");
    expect(readdirSync(folder)).toEqual([]);
  });
});

it("shows the sample's largest galaxy earlier in one orientation, and traces its particles", async () => {
  const warnings = captureWarnings();
  const outputs = [];
  for (const path of [sampleData.earlierSnapshot, sampleData.snapshot]) {
    const snapshot = await halotree.openSnapshot(path);
    outputs.push({ snapshot, haloes: await halotree.findSubhaloes(snapshot) });
  }
  const [then, now] = outputs;
  const tree = await buildMergerTree(outputs);
  const [, { row }] = tree.mainBranch(node(1, 0));

  // A satellite has no overdensity sphere, so its count is unknown and not 0.
  const [count, path] = ["SO/200_crit/NumberOfDarkMatterParticles", join(scratchFolder(), "tree.hdf5")];
  const satellite = now.haloes.column("InputHalos/IsCentral").toArray().indexOf(0);
  await tree.write(path, { columns: [count] });
  for (const each of [tree, await openMergerTree(path)]) {
    const latest = [0, satellite].map((at) => each.history(node(1, at), count).values.values[0]);
    expect(latest).toEqual([now.haloes.halo(0).get(count).value, Number.NaN]);
  }

  const galaxy = await openGalaxy(now.snapshot, now.haloes.halo(0));
  galaxy.rotate(halotree.edgeOn(galaxy.stars));
  const spin = async (turned: boolean) => {
    const earlier = await openGalaxy(then.snapshot, then.haloes.halo(row));
    return halotree.angularMomentum((turned ? earlier.rotate(galaxy.rotation) : earlier).stars);
  };
  expect(
    (await spin(true))
      .sub(galaxy.rotation.apply(await spin(false)))
      .norm()
      .div((await spin(false)).norm())
      .to("").value,
  ).toBeLessThan(1e-5);

  const idsOf = (...sets: halotree.ParticleSet[]) =>
    sets.flatMap((set) => (set.length ? [...set.particleIds.values] : [])).sort();
  const dark = halotree.traceParticles(galaxy.darkMatter, then.snapshot);
  expect([idsOf(dark.darkMatter), dark.gas.length]).toEqual([idsOf(galaxy.darkMatter), 0]);
  const { gas, stars } = halotree.traceParticles(galaxy.stars, then.snapshot);
  expect(idsOf(gas, stars)).toEqual(idsOf(galaxy.stars));
  expect([gas.length > 0, warnings()]).toEqual([true, []]);
  const half = then.snapshot.masked({ darkMatter: range(0, 16384) });
  const wanted = new Set(idsOf(galaxy.darkMatter));
  expect(idsOf(halotree.traceParticles(galaxy.darkMatter, half).darkMatter)).toEqual(
    idsOf(half.darkMatter).filter((id) => wanted.has(id)),
  );
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as halotree from "../../src";
import { matchHaloes, openSnapshot, sampleData } from "../../src";
import { seeded, shuffle } from "../fixtures/edited-sample";
import { fixture } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { type Form, output, range } from "./made-up";

function bruteForce(from: bigint[][], to: bigint[][], isRanked: boolean) {
  const weight = (rank: number): number => (isRanked ? 1 / (1 + (rank * rank) / 100) : 1);
  return from.map((members) => {
    const total = members.reduce((sum, _, rank) => sum + weight(rank), 0);
    const scores = to.map((other) =>
      members.reduce((sum, id, rank) => sum + (other.includes(id) ? weight(rank) : 0), 0),
    );
    const best = Math.max(0, ...scores);
    const row = best > 0 ? scores.indexOf(best) : -1;
    return {
      row,
      strength: best && best / total,
      shared: members.filter((id) => to[row]?.includes(id)).length,
    };
  });
}

const ID_SCHEMES: ((i: bigint) => bigint)[] = [
  (i) => i,
  (i) => 2n ** 64n - 1n - i,
  // The same in their low words, and in a double's 53 bits.
  (i) => (i << 32n) + 2n ** 63n,
  (i) => (i % 2n) * 2n ** 63n + 2n ** 60n + i,
];

describe("made-up catalogues", () => {
  it("match as brute force does, in every form and with IDs of 64 bits", async () => {
    captureWarnings();
    const form = fc.constantFrom<Form>("rows", "ids", "labels");
    const property = fc.asyncProperty(
      fc.nat(),
      fc.constantFrom(...ID_SCHEMES),
      form,
      form,
      fc.boolean(),
      async (seed, idOf, one, other, ranked) => {
        const random = seeded(seed);
        const mixed = () =>
          Array.from(shuffle(Uint32Array.from(range(0, 300)), random), (i) => idOf(BigInt(i)));
        const [a, b] = [one, other].map((form) => {
          const pool = mixed();
          const lists = range(0, 1 + Math.floor(12 * random())).map((row) =>
            pool.splice(0, Number(row === 0) + Math.floor(50 * random() ** 2)),
          );
          const isRanked = ranked && form !== "labels";
          return { lists, isRanked, output: output(lists, { ids: mixed(), form, isRanked }) };
        });
        const [forward, backward] = [
          bruteForce(a.lists, b.lists, a.isRanked),
          bruteForce(b.lists, a.lists, b.isRanked),
        ];
        const found = await matchHaloes(a.output, b.output, { minStrength: 0 });
        expect([...found.rows]).toEqual(forward.map(({ row }) => row));
        expect([...found.sharedCounts]).toEqual(forward.map(({ shared }) => shared));
        expect([...found.mutual.values]).toEqual(
          forward.map(({ row }, own) => Number(backward[row]?.row === own)),
        );
        for (const [row, { strength }] of forward.entries())
          expect(found.strengths[row]).toBeCloseTo(strength, 12);
      },
    );
    await fc.assert(property, { seed: 20, numRuns: 100 });
  });

  it("give the same on any number of threads, where haloes span the threads' shares", async () => {
    const ids = range(0, 150_000).map((i) => i * 1009);
    const [a, b] = [0, 100].map((shift) =>
      output(
        range(0, 3).map((i) => ids.slice(49_000 * i + shift, 49_000 * (i + 1) + shift)),
        { ids, isRanked: false },
      ),
    );
    for (const threads of [1, 3]) {
      const { rows, sharedCounts } = await matchHaloes(a, b, { threads });
      expect([...rows, ...sharedCounts]).toEqual([0, 1, 2, 48_900, 48_900, 48_900]);
    }
  });

  it("follow the core of a satellite that loses nine tenths of itself to its host", async () => {
    const [before, after] = [
      [range(0, 2000), range(2000, 2300)],
      [[...range(0, 2000), ...range(2030, 2300)], range(2000, 2030)],
    ];
    const ranked = await matchHaloes(output(before), output(after));
    expect([[...ranked.rows], ranked.mutual.all()]).toEqual([[0, 1], true]);
    const counted = await matchHaloes(
      output(before, { isRanked: false }),
      output(after, { isRanked: false }),
    );
    expect([[...counted.rows], [...counted.mutual.values], [...counted.strengths]]).toEqual([
      [0, 0],
      [1, 0],
      [1, 0.9],
    ]);
  });

  it("make no match of a few loosely bound particles", async () => {
    const [a, b] = [
      output([range(0, 100), range(100, 200), range(200, 300)]),
      output([range(0, 100), range(100, 200), range(295, 330)]),
    ];
    expect([...(await matchHaloes(a, b)).rows]).toEqual([0, 1, -1]);
    expect([...(await matchHaloes(a, b, { minStrength: 0 })).rows]).toEqual([0, 1, 2]);
  });

  it.each<Form>(["rows", "ids", "labels"])("match a twin through mapIds, by %s", async (form) => {
    const warnings = captureWarnings();
    const doubled = (ids: number[]): number[] => ids.map((id) => 2 * id);
    const run = output([doubled(range(0, 50)), doubled(range(1000, 1050))], {
      ids: doubled(range(0, 4000)),
      form,
    });
    const twin = output([range(1005, 1055), range(0, 45)]);
    const { rows, mutual, sharedCounts } = await matchHaloes(run, twin, {
      mapIds: (id) => (id === 0n ? undefined : id / 2n),
    });
    expect([[...rows], [...sharedCounts], mutual.all(), warnings()]).toEqual([[1, 0], [44, 45], true, []]);
    await matchHaloes(run, twin, { mapIds: (id) => id + 3000n });
    expect(warnings().join()).toContain("Check mapIds");
    await expect(matchHaloes(run, twin, { mapIds: Number as never })).rejects.toThrow("BigInt");
    await expect(matchHaloes(run, twin, { mapIds: (id) => id / 4n })).rejects.toThrow("have the ID");
  });

  it("refuse a repeated ID, and name it", async () => {
    const id = 2n ** 63n + 5n;
    const [good, bad] = [
      output([[1, id]], { ids: [1, 2, id] }),
      output(
        [
          [1, id],
          [2, id],
        ],
        { ids: [1, 2, id], form: "ids" },
      ),
    ];
    await expect(matchHaloes(good, bad)).rejects.toThrow(`have the ID ${id}`);
    await expect(matchHaloes(bad, good)).rejects.toThrow(`have the ID ${id}`);
  });

  it("refuse a row that the snapshot lacks", async () => {
    const { haloes } = output([[1, 3999], [2], [3]]);
    const wrong = { haloes, snapshot: output([], { ids: range(0, 100) }).snapshot };
    await expect(matchHaloes(wrong, wrong)).rejects.toThrow("belongs to another snapshot: its row 0");
  });

  it("match nothing with an empty catalogue", async () => {
    const warnings = captureWarnings();
    expect([...(await matchHaloes(output([range(0, 30)]), output([]))).rows]).toEqual([-1]);
    expect((await matchHaloes(output([]), output([range(0, 30)]))).rows).toHaveLength(0);
    expect(warnings()).toEqual([]);
  });

  it("refuse another run, and bad arguments", async () => {
    const one = output([range(0, 30)]);
    await expect(matchHaloes(one, output([range(0, 30)], { side: 20 }))).rejects.toThrow(
      /different runs: the box size.*mapIds/,
    );
    await expect(matchHaloes(one, one, { types: ["stars"] })).rejects.toThrow("has any stars");
    await expect(matchHaloes(one.haloes as never, one)).rejects.toThrow("{ snapshot, haloes }");
  });
});

describe("every format", () => {
  const { snapshot: sample } = sampleData;
  const arepo = fixture("subfind/arepo/snap_001.hdf5");
  const subfind = (groupType: "group" | "subhalo") =>
    halotree.openSubfind(fixture("subfind/arepo/fof_subhalo_tab_001.hdf5"), { groupType });
  const formats: Record<string, [string, (snapshot: halotree.Snapshot) => Promise<halotree.HaloCatalogue>]> =
    {
      SOAP: [sample, () => halotree.openSoap(sampleData.soap)],
      "SOAP's virtual snapshot": [sampleData.soapSnapshot, () => halotree.openSoap(sampleData.soap)],
      Velociraptor: [sample, () => halotree.openVelociraptor(sampleData.velociraptor)],
      Caesar: [sample, () => halotree.openCaesar(sampleData.caesar, { groupType: "halo" })],
      "SWIFT's FOF": [sample, () => halotree.openSwiftFof(sampleData.fof)],
      findHaloes: [sample, halotree.findHaloes],
      findSubhaloes: [sample, halotree.findSubhaloes],
      Subfind: [arepo, () => subfind("subhalo")],
      "Subfind's groups": [arepo, () => subfind("group")],
    };

  it.each(Object.keys(formats))("%s has the members that openGalaxy finds", async (name) => {
    const [path, open] = formats[name];
    const snapshot = await openSnapshot(path);
    const own = { snapshot, haloes: await open(snapshot) };
    const dark = await matchHaloes(own, own);
    const both = await matchHaloes(own, { ...own, snapshot: path }, { types: ["darkMatter", "stars"] });
    expect([...dark.rows]).toEqual(Array.from(dark.sharedCounts, (count, row) => (count > 0 ? row : -1)));
    for (const row of [0, 1, own.haloes.length - 1]) {
      const { darkMatter, stars } = await halotree.openGalaxy(snapshot, own.haloes.halo(row), {
        autoRecentre: false,
      });
      expect([dark.sharedCounts[row], both.sharedCounts[row]]).toEqual([
        darkMatter.length,
        darkMatter.length + stars.length,
      ]);
    }
  });

  it("finds SOAP's rows among the Velociraptor objects that they measure", async () => {
    const warnings = captureWarnings();
    const soap = await halotree.openSoap(sampleData.soap);
    const theirs = await halotree.openVelociraptor(sampleData.velociraptor);
    const { rows, mutual } = await matchHaloes(
      { snapshot: sample, haloes: soap },
      { snapshot: sample, haloes: theirs },
    );
    const indices = Array.from(
      soap.column("InputHalos/HaloCatalogueIndex").values as ArrayLike<bigint>,
      Number,
    );
    const counts = soap.column("BoundSubhalo/NumberOfDarkMatterParticles").toArray();
    expect([...rows]).toEqual(indices.map((index, row) => (counts[row] ? index : -1)));
    expect([mutual.count(), warnings()]).toEqual([counts.filter(Boolean).length, []]);
  });

  it("refuses a catalogue of another epoch", async () => {
    const wrong = {
      snapshot: sampleData.earlierSnapshot,
      haloes: await halotree.openSwiftFof(sampleData.fof),
    };
    await expect(matchHaloes(wrong, wrong)).rejects.toThrow("belongs to another snapshot");
  });
});

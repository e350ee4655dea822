import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { fofAndCatalogue, fofLabels } from "../../src/spatial/public";
import { describeWithReferenceData, referencePath } from "../support/reference-data";

const bytesOf = (name: string): ArrayBuffer =>
  new Uint8Array(readFileSync(referencePath("public", name))).buffer;

describeWithReferenceData("other codes' published answers", () => {
  it("jz-tree's 2D box", async () => {
    const pos = new Float32Array(bytesOf("jztree-pos2d_cosmo_128_100.npy").slice(-16384 * 2 * 4));
    const options = { dim: 2, boxSize: 100, linkingLength: (0.2 * 100) / 128 };
    expect((await fofAndCatalogue({ pos }, { ...options, minGroupSize: 10 })).catalogue.ngroups).toBe(164);
    expect((await fofLabels(pos, { ...options, outputOrder: "z" })).labels.subarray(0, 40).join(" ")).toBe(
      "0 1 2 3 4 5 6 7 6 9 10 11 12 13 14 15 16 16 16 16 20 21 22 23 24 16 16 27 27 23 30 27 27 33 34 35 35 35 38 39",
    );
  });

  it.each([
    { boxSize: 0, lengths: [0.1, 0.05, 0.01, 0.005, 0.001], counts: [2, 461, 9600, 14497, 27824] },
    { boxSize: 1, lengths: [0.3, 0.1, 0.05, 0.01, 0.005, 0.001], counts: [1, 1, 396, 9580, 14488, 27823] },
  ])("hfof's box, with boxSize $boxSize", async ({ boxSize, lengths, counts }) => {
    const narrow = Float32Array.from(new Uint16Array(bytesOf("hfof-cosmo32768.dat")), (x) => x / 65536);
    for (const pos of [narrow, new Float64Array(narrow)]) {
      const found = await Promise.all(
        lengths.map((linkingLength) => fofLabels(pos, { boxSize, linkingLength })),
      );
      expect(found.map(({ labels }) => new Set(labels).size)).toEqual(counts);
    }
  });
});

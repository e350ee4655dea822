import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeEach, describe, expect, it } from "vitest";
import { openCatalogue, openSubfind } from "../../../src/catalogues/public";
import { FileError, openSnapshot } from "../../../src/snapshot/public";
import { scratchFolder, spoiltCopy } from "../../fixtures/paths";
import { captureWarnings } from "../../fixtures/warnings";
import { expectClose, expectToyRun } from "./expectations";
import {
  type BinaryStyle,
  binaryBytes,
  H,
  inPieces,
  toyFile,
  truth,
  USUAL_BLOCKS,
  withHeader,
  writeToyBinary,
} from "./toy-run";

const units = { length: "kpc", mass: "1.989e43*g", velocity: "km/s" };
const constant = (count: number, value: number) => ({ values: new Float32Array(count).fill(value) });
const { HSML, ...TO_DENSITY } = USUAL_BLOCKS;

let warnings: () => string[];
beforeEach(() => {
  warnings = captureWarnings();
});

it("reads every format, byte order and precision", async () => {
  for (let bits = 0; bits < 16; bits++) {
    const [labelled, bigEndian, doubles, longIds] = [1, 2, 4, 8].map((bit) => (bits & bit) > 0);
    const snapshot = await openSnapshot(
      writeToyBinary(toyFile(), { format: labelled ? 2 : 1, bigEndian, doubles, longIds }),
    );
    expectToyRun(snapshot);
    expectClose(snapshot.gas.smoothingLengths.mul(1.936492).values, truth(0).supports);
  }
});

it("reads GADGET-4's own header, which has no h", async () => {
  const path = writeToyBinary(toyFile(), { format: 1, gadget4Header: true });
  await expect(openSnapshot(path, { units })).rejects.toThrow(/no HubbleParam/);
  const { stars } = await openSnapshot(path, { units, h: H });
  expectClose(stars.coordinates.to("kpc").values, truth(4).coordinates);
});

it.each([1, 2] as const)("joins the pieces of format %d, and stops reading once closed", async (format) => {
  const folder = scratchFolder();
  const paths = inPieces(toyFile(), 4).map((piece, k) =>
    writeToyBinary(piece, { format }, join(folder, `snap_003.${k}`)),
  );
  for (const path of [paths[2], folder, join(folder, "snap_003")]) expectToyRun(await openSnapshot(path));
  const snapshot = await openSnapshot(folder);
  snapshot.close();
  expect(() => snapshot.gas.densities).toThrow(/has been closed/);
});

it("names the blocks of format 1 after the density only where smoothing lengths show their order", async () => {
  const file = withHeader(toyFile(), { Flag_Cooling: 1, Flag_Sfr: 1 });
  Object.assign(file.types[0], { ne: constant(40, 0.5), nh: constant(40, 0.25), sfr: constant(40, 2) });
  const gasOf = async (blocks: Record<string, string>) =>
    (await openSnapshot(writeToyBinary(file, { format: 1, blocks: { ...TO_DENSITY, ...blocks } }))).gas;
  const sph = await gasOf({ NE: "ne", NH: "nh", HSML, SFR: "sfr" });
  expectClose(
    [sph.field("ElectronAbundance").toArray()[0], sph.starFormationRates.to("Msun/yr").values[0]],
    [0.5, 2],
  );
  const mesh = await gasOf({ NE: "ne", NH: "nh", SFR: "sfr" });
  expect(["Density", "SmoothingLength", "ElectronAbundance"].map((name) => mesh.hasField(name))).toEqual([
    true,
    false,
    false,
  ]);
});

it("does not take entropies for energies", async () => {
  const { gas } = await openSnapshot(
    writeToyBinary(withHeader(toyFile(), { Flag_Entropy_ICs: 1 }), { format: 1 }),
  );
  expect(() => gas.internalEnergies).toThrow(/no field "InternalEnergies".*Entropy/);
});

it.each([false, true])("reads Magneticum's blocks (with INFO: %s)", async (info) => {
  const file = toyFile({ counts: [40, 64, 0, 0, 12, 3] });
  const metals = (count: number) => ({
    values: Float32Array.from({ length: 11 * count }, (_, i) => (i % 11 ? 0.01 : 2)),
    width: 11,
  });
  Object.assign(file.types[0], { metals: metals(40), odd: constant(40, 7) });
  Object.assign(file.types[4], { metals: metals(12), born: constant(12, 0.125), initial: constant(12, 8) });
  Object.assign(file.types[5], { born: constant(3, 0.2), hole: constant(3, H) });
  const blocks = { ...USUAL_BLOCKS, AGE: "born", iM: "initial", Zs: "metals", BHMA: "hole", ODD: "odd" };
  const { gas, stars, blackHoles } = await openSnapshot(writeToyBinary(file, { format: 2, blocks, info }), {
    units,
  });
  expectClose(stars.metalMassFractions.values, Array(12).fill(0.1 / 8));
  expectClose(
    gas.metalMassFractions.values,
    truth(0).masses.map((mass) => 0.1 / (H * mass)),
  );
  expectClose(
    [
      stars.birthScaleFactors.values[11],
      blackHoles.subgridMasses.to("1.989e43*g").values[2],
      gas.field("ODD").toArray()[0],
    ],
    [0.125, 1, 7],
  );
  expect(warnings().at(-1)).toContain("unit of PartType0/ODD is unknown");
});

describe("a damaged file", () => {
  const set = (offset: number, value: number) => (bytes: Buffer) => {
    bytes.writeInt32LE(value, offset);
    return bytes;
  };

  it.each([
    ["a closing marker", set(260, 255), /block markers of block 0.*disagree: 256 and 255/],
    ["an opening marker", set(264, 2 ** 31 - 1), /block marker of block 1.*claims 2147483647 bytes/],
    ["a huge count", set(8, 2 ** 31 - 1), /counts \[40, 2147483647,.*cannot hold/],
    ["a negative count", set(8, -5), /counts \[40, -5,/],
    ["a false count", set(8, 65), /117 particles for the POS block/],
    ["its end", (bytes: Buffer) => bytes.subarray(0, 1000), /truncated or damaged/],
    ["all but its header", (bytes: Buffer) => bytes.subarray(0, 264), /cannot hold/],
  ])("is refused for %s", async (_, spoil, message) => {
    await expect(openSnapshot(spoiltCopy(writeToyBinary(toyFile(), { format: 1 }), spoil))).rejects.toThrow(
      message,
    );
  });

  const styles: BinaryStyle[] = [
    { format: 1 },
    { format: 2, info: true },
    { format: 2, bigEndian: true },
    { format: 1, gadget4Header: true },
  ];

  it.each(styles)("gives a FileError, or arrays that fit in it, after any mutation (%o)", async (style) => {
    const [original, path] = [binaryBytes(toyFile(), style), join(scratchFolder(), "snap_003")];
    // Most of a file is particles, whose bytes can be anything. Its structure is in the header and the markers.
    const read = style.bigEndian ? "readUInt32BE" : "readUInt32LE";
    const markers: number[] = [];
    for (let at = 0; at < original.length; at += original[read](at) + 8)
      markers.push(at, at + 4, at + 4 + original[read](at));
    const place = fc.oneof(
      fc.nat(290),
      fc.constantFrom(...markers),
      fc.integer({ min: original.length - 300, max: original.length - 1 }),
    );
    const word = fc.oneof(
      fc.constantFrom(0, 1, 8, 256, 0x7fffffff, 0x7ff80000, 0xffffffff),
      fc.nat(2 ** 32 - 1),
    );
    const edits = fc.array(fc.tuple(place, word, fc.boolean()), { minLength: 1, maxLength: 3 });
    const outcomes = { refused: 0, opened: 0 };
    const property = fc.asyncProperty(
      edits,
      fc.option(fc.nat(original.length), { freq: 2 }),
      fc.nat(4),
      async (changes, cut, dice) => {
        const bytes = Buffer.from(original);
        for (const [at, value, isByte] of changes) {
          if (isByte) bytes[at] ^= 1 << (value % 8);
          else bytes.writeUInt32LE(value, at - (at % 4));
        }
        writeFileSync(path, bytes.subarray(0, dice === 0 ? (cut ?? undefined) : undefined));
        try {
          const snapshot = await openSnapshot(path, { units, ...(style.gadget4Header && { h: H }) });
          for (const set of snapshot.types.map((type) => snapshot[type])) {
            for (const name of set.fieldNames)
              expect(set.field(name).values.byteLength).toBeLessThan(2 * bytes.length);
          }
          outcomes.opened++;
        } catch (error) {
          if (!(error instanceof FileError)) throw error;
          outcomes.refused++;
        }
      },
    );
    await fc.assert(property, { seed: 16, numRuns: Number(process.env.HALOTREE_FUZZ_RUNS ?? 300) });
    expect(Math.min(outcomes.opened, outcomes.refused)).toBeGreaterThan(20);
  });
});

it("names the formats that it does not read", async () => {
  const folder = join(scratchFolder(), "output_00080");
  mkdirSync(folder);
  const write = (name: string, bytes: Buffer | string): string => {
    writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  };
  const tipsy = Buffer.alloc(32 + 36 * 5);
  for (const [i, value] of [5, 3, 0, 5, 0].entries()) tipsy.writeUInt32BE(value, 8 + 4 * i);
  await expect(openSnapshot(write("run.000128", tipsy))).rejects.toThrow(/a Tipsy snapshot/);
  await expect(openSnapshot(write("info_00080.txt", "ncpu        =          8\n"))).rejects.toThrow(/RAMSES/);
  await expect(openSnapshot(folder)).rejects.toThrow(/RAMSES/);
  const catalogue = write("subhalo_tab_033.0", Buffer.alloc(100, 1));
  for (const open of [openSnapshot, openSubfind, openCatalogue])
    await expect(open(catalogue)).rejects.toThrow(/binary Subfind/);
});

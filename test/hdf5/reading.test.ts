import { availableParallelism } from "node:os";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { toFloat64 } from "../../src/arrays/number-types";
import type { NumericArray } from "../../src/arrays/numeric-array";
import { RowRanges } from "../../src/arrays/rows";
import { openHdf5 } from "../../src/hdf5";
import { sampleData } from "../../src/snapshot/public";
import { fixture } from "../fixtures/paths";

const bytes = (values: NumericArray): string =>
  Buffer.from(values.buffer, values.byteOffset, values.byteLength).toString("hex");

describe.each(["filters.hdf5", "latest-format.hdf5", "earliest-format.hdf5", "refused-precision.hdf5"])(
  "%s",
  (name) => {
    it("gives every dataset the bits that HDF5 itself gives it", async () => {
      const file = await openHdf5(fixture(name));
      expect(file.list("expected").length).toBeGreaterThan(6);
      for (const dataset of file.list("expected")) {
        const [stored, expected] = ["stored", "expected"].map((group) => file.dataset(`${group}/${dataset}`));
        expect([stored.type, stored.shape], dataset).toEqual([expected.type, expected.shape]);
        expect.soft(bytes(stored.read()) === bytes(expected.read()), dataset).toBe(true);
      }
    });
  },
);

it("decodes reduced numbers to the values that were put in", async () => {
  const file = await openHdf5(fixture("filters.hdf5"));
  const mantissas = {
    FMantissa9: 9,
    FMantissa13: 13,
    BFloat16: 7,
    HalfFloat: 10,
    DMantissa9: 9,
    DMantissa21: 21,
  };
  for (const [filter, bits] of Object.entries(mantissas)) {
    const rounded = Math.round(1.234 * 2 ** bits) / 2 ** bits;
    expect([...file.dataset(`stored/${filter}`).read([0, 1, 2, 3, 4])]).toEqual([
      0,
      -0,
      Infinity,
      -Infinity,
      rounded,
    ]);
  }
  expect([...file.dataset("stored/Nbit40-signed").read([0, 1, 2])]).toEqual([
    -1n,
    -(2n ** 39n),
    2n ** 39n - 1n,
  ]);
  expect([...file.dataset("stored/many chunks").read()]).toEqual(Array.from({ length: 400 }, (_, i) => i));
  expect([...file.dataset("stored/unwritten").read([0, 8999, 9000, 19999])]).toEqual([7, 7, 1, 7]);
});

it.each([
  ["rows", Float64Array],
  ["columns", Int32Array],
  ["shorts", Uint16Array],
])("unshuffles large chunks of %s", async (name, Type) => {
  const expected = new Type(60003).map((_, i) => i * 1001);
  const file = await openHdf5(fixture("filters.hdf5"));
  expect(bytes(file.dataset(`stored/shuffled ${name}`).read()) === bytes(expected)).toBe(true);
});

it.each([
  ["virtual with a gap", /do not cover all of its rows/],
  ["broken link", /absent\.hdf5: this file is missing/],
  ["float16", /does not hold integers, or floats of 32 or 64 bits/],
  ["lzf", /filters\.hdf5: cannot read .*lzf.*required filter/],
  ["nothing", /there is no dataset \/refused\/nothing/],
])("refuses %s", async (name, message) => {
  const file = await openHdf5(fixture("filters.hdf5"));
  expect(() => file.dataset(`refused/${name}`).read()).toThrow(message);
});

describe("DMantissa9 and 13 in the earliest format, which HDF5 refuses", () => {
  it("gives their attributes as HDF5 gives those of an ordinary dataset", async () => {
    const file = await openHdf5(fixture("refused-precision.hdf5"));
    const expected = file.attributes("expected/DMantissa9").toStored();
    expect(Object.keys(expected)).toHaveLength(8);
    expect(file.dataset("stored/DMantissa9").attributes.toStored()).toEqual(expected);
    expect(file.attributes("stored/DMantissa9").toStored()).toEqual(expected);
    expect(file.holdsText("stored/DMantissa9")).toBe(false);
  });

  it("reads them through a virtual dataset", async () => {
    const file = await openHdf5(fixture("refused-precision.hdf5"));
    expect(bytes(file.dataset("virtual").read())).toBe(bytes(file.dataset("expected/DMantissa9").read()));
  });
});

describe("choosing rows", () => {
  const cases = [
    [sampleData.snapshot, "PartType0/Coordinates"],
    [sampleData.snapshot, "PartType0/ParticleIDs"],
    [sampleData.soapSnapshot, "PartType0/ElementMassFractions"],
    [fixture("distributed/snap.hdf5"), "PartType0/Velocities"],
    ...[
      "type >i2",
      "type u1",
      "contiguous",
      "virtual, cut",
      "three axes",
      "shuffled rows",
      "shuffled columns",
      "shuffled shorts",
    ].map((name) => [fixture("filters.hdf5"), `stored/${name}`]),
  ];

  it.each(cases)("gives the same values as a whole read: %s %s", async (path, name) => {
    const dataset = (await openHdf5(path)).dataset(name);
    const [whole, { length, width }] = [dataset.read(), dataset];
    const row = fc.nat(length - 1);
    const ranges = fc
      .array(fc.tuple(row, fc.nat(300)))
      .map((runs) => RowRanges.from(runs.map(([start, count]) => [start, Math.min(length, start + count)])));
    const column = fc.option(fc.nat(width - 1), { nil: undefined });
    const property = fc.property(
      fc.oneof(fc.array(row), ranges),
      column,
      fc.boolean(),
      (rows, column, cache) => {
        const list = rows instanceof RowRanges ? [...rows.toList()] : rows;
        const [from, to] = column === undefined ? [0, width] : [column, column + 1];
        const expected = list.flatMap((r) => [...whole.subarray(r * width + from, r * width + to)]);
        expect(String(dataset.read(rows, { column, cache }))).toBe(String(expected));
        if (!(rows instanceof RowRanges)) return;
        const blocks: (number | bigint)[] = [];
        for (const { values } of dataset.blocks(rows, { column, cache })) blocks.push(...values);
        expect(String(blocks)).toBe(String(expected));
      },
    );
    fc.assert(property, { seed: 5, numRuns: 25 });
  });

  it("refuses rows and columns that are not there, which h5wasm would clamp", async () => {
    const dataset = (await openHdf5(sampleData.snapshot)).dataset("PartType5/Coordinates");
    for (const rows of [[31], [-1], [0.5], [Number.NaN], RowRanges.from([[30, 32]])]) {
      expect(() => dataset.read(rows)).toThrow(/has 31 rows, so it has no row/);
    }
    expect(() => dataset.read([0], { column: 3 })).toThrow(/no column 3/);
    expect(() => RowRanges.from([[4, 2]])).toThrow(/start <= end/);
  });
});

describe("reading into an array, off the main thread", () => {
  const cases = [
    [sampleData.snapshot, "PartType1/Coordinates"],
    [sampleData.snapshot, "PartType1/ParticleIDs"],
    [sampleData.soapSnapshot, "PartType0/ElementMassFractions"],
    [fixture("distributed/snap.hdf5"), "PartType0/Velocities"],
    ...["type >i2", "HalfFloat", "contiguous", "virtual, cut", "unwritten"].map((name) => [
      fixture("filters.hdf5"),
      `stored/${name}`,
    ]),
  ];

  it.each(cases)("converts any rows as JavaScript does, and caches nothing: %s %s", async (path, name) => {
    const file = await openHdf5(path);
    const dataset = file.dataset(name);
    const [whole, { length, width }] = [toFloat64(dataset.read()), dataset];
    const types = fc.constantFrom(Float32Array, Float64Array);
    const property = fc.asyncProperty(
      fc.nat(length),
      fc.nat(length),
      types,
      fc.nat(3),
      async (a, b, Type, more) => {
        const [start, end] = [Math.min(a, b), Math.max(a, b)];
        const [padded, expected] = [0, 1].map(() => new Type((end - start) * width + 2).fill(7));
        await dataset.readInto(padded.subarray(1, -1), start, end, { threads: 1 + more });
        expected.set(whole.subarray(start * width, end * width), 1);
        expect(bytes(padded) === bytes(expected)).toBe(true);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 8 });
    expect(file.cache.bytes).toBe(0);
  });

  it("refuses a target of the wrong size, and one that would change an integer", async () => {
    const file = await openHdf5(fixture("filters.hdf5"));
    const [ids, small] = [file.dataset("stored/Nbit40-signed"), new Int8Array(5)];
    await ids.readInto(small.subarray(0, 1), 0, 1);
    expect(small[0]).toBe(-1);
    await expect(ids.readInto(small, 0, 5)).rejects.toThrow(/an integer outside the range/);
    await expect(ids.readInto(small, 0, 4)).rejects.toThrow(/hold 4 values/);
    await expect(file.dataset("stored/HalfFloat").readInto(small.subarray(0, 5), 0, 5)).rejects.toThrow(
      /holds floats/,
    );
  });

  it("stops when told, and outlives the closing of its file", async () => {
    const file = await openHdf5(sampleData.snapshot);
    const dataset = file.dataset("PartType1/Coordinates");
    const [expected, target] = [dataset.read(), new Float64Array(3 * dataset.length)];
    const stop = new AbortController();
    const stopped = dataset.readInto(target, 0, dataset.length, { signal: stop.signal });
    stop.abort(new Error("enough"));
    await expect(stopped).rejects.toThrow("enough");
    const reading = dataset.readInto(target.fill(0), 0, dataset.length);
    file.close();
    await reading;
    expect(bytes(target) === bytes(expected)).toBe(true);
    await expect(dataset.readInto(target, 0, dataset.length)).rejects.toThrow(/has been closed/);
  });
});

describe("the chunk cache", () => {
  const scattered = Array.from({ length: 500 }, (_, i) => (i * 7919) % 32768);

  it("decodes each of the 4 chunks once, over any number of reads", async () => {
    const file = await openHdf5(sampleData.soapSnapshot);
    const dataset = file.dataset("PartType1/Coordinates");
    for (const row of scattered) dataset.read([row]);
    dataset.read();
    expect(file.cache.decodedBlocks).toBe(4);
  });

  it("decodes each chunk once in one read of unsorted rows, even with no cache", async () => {
    const file = await openHdf5(sampleData.snapshot, { cacheBytes: 0 });
    file.dataset("PartType1/Coordinates").read(scattered);
    expect([file.cache.decodedBlocks, file.cache.bytes]).toEqual([4, 0]);
  });

  it("stays within its bound, and drops the least recently used chunk", async () => {
    const chunkBytes = 8192 * 24;
    const file = await openHdf5(sampleData.snapshot, { cacheBytes: 2.5 * chunkBytes });
    for (const chunk of [0, 1, 0, 2, 0]) file.dataset("PartType1/Coordinates").read([8192 * chunk]);
    expect([file.cache.decodedBlocks, file.cache.bytes]).toEqual([3, 2 * chunkBytes]);
  });

  it.skipIf(availableParallelism() < 2)("takes chunks that are decoded ahead, within a bound", async () => {
    const [file, plain] = await Promise.all([0, 1].map(() => openHdf5(sampleData.snapshot)));
    const [dataset, chunkBytes] = [file.dataset("PartType1/Coordinates"), 8192 * 24];
    expect(dataset.decodeAhead(RowRanges.all(dataset.length), 3.5 * chunkBytes)).toBe(3 * chunkBytes);
    expect(dataset.read(scattered)).toEqual(plain.dataset("PartType1/Coordinates").read(scattered));
    expect(file.cache.decodedBlocks).toBe(4);
  });

  it("gives windows that hold the row asked for, and decodes no other chunk for them", async () => {
    const file = await openHdf5(sampleData.snapshot);
    const dataset = file.dataset("PartType1/Coordinates");
    expect(dataset.windowAt(8191, 3000)).toMatchObject({ start: 6000, end: 8192 });
    expect(file.cache.decodedBlocks).toBe(1);
    const whole = dataset.read();
    for (const row of [...scattered.slice(0, 40), 8191, 8192, 32767]) {
      const { start, end, values } = dataset.windowAt(row, 3000);
      expect(start <= row && row < end).toBe(true);
      expect(bytes(values) === bytes(whole.subarray(3 * start, 3 * end))).toBe(true);
    }
    expect(() => dataset.windowAt(32768, 3000)).toThrow(/has no row 32768/);
    file.close();
    expect(() => dataset.windowAt(32767, 3000)).toThrow(/has been closed/);
  });

  it("keeps nothing of a whole read, or of a read in blocks", async () => {
    const file = await openHdf5(sampleData.snapshot);
    file.dataset("PartType1/Coordinates").read();
    expect([...file.dataset("PartType1/Velocities").blocks()].map(({ start }) => start)).toEqual([
      0, 8192, 16384, 24576,
    ]);
    expect(file.cache.bytes).toBe(0);
  });
});

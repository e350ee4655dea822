// The writer lays out chunks and their indices itself, so HDF5 must agree with it.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { allocate, bytesOf, type NumberType } from "../../src/arrays/number-types";
import { openHdf5, ReadAhead, writeHdf5 } from "../../src/hdf5";
import { packagePath } from "../../src/support/package-root";
import { pythonEnvironment } from "../../src/support/python-environment";
import { fixture, scratchFolder } from "../fixtures/paths";

const TYPES: NumberType[] = ["float32", "float64", "int8", "uint16", "int32", "uint64"];
const digest = (values: ArrayBufferView): string => createHash("sha1").update(bytesOf(values)).digest("hex");

const DIGESTS_AFTER_A_CHANGE = `
import h5py, hashlib, json, sys
with h5py.File(sys.argv[1], "a") as file:
    names = list(file)
    file["added"] = list(range(1000))
    file["long"][-1] = file["long"][-1]
with h5py.File(sys.argv[1]) as file:
    print(json.dumps({name: hashlib.sha1(file[name][()].tobytes()).hexdigest() for name in names}))`;

it("writes what h5py reads and can add to, in whatever pieces the rows come", async () => {
  const dataset = fc.record({
    type: fc.constantFrom(...TYPES),
    rowShape: fc.constantFrom<number[]>([], [3], [40, 50], [300, 1000]),
    size: fc.nat(700_000),
    compress: fc.constantFrom(0, 1, 4),
    cuts: fc.array(fc.nat(), { maxLength: 4 }),
  });
  const datasets = fc
    .sample(dataset, { seed: 11, numRuns: 14 })
    .map((each, i) => ({ ...each, name: `d${i}` }));
  // Its index has two levels, and the file is too large for all its chunks to be moved.
  datasets.push({ name: "long", type: "int8", rowShape: [], size: 70 * 2 ** 18 + 5, compress: 0, cuts: [] });
  // Its chunks follow some of odd sizes, so they are moved on to the start of a page and written directly.
  datasets.push({ name: "odd", type: "int8", rowShape: [], size: 1001, compress: 0, cuts: [] });
  datasets.push({ name: "direct", type: "float32", rowShape: [3], size: 2 ** 20, compress: 0, cuts: [7] });
  const path = join(scratchFolder(), "out.hdf5");
  const expected: Record<string, string> = {};
  await writeHdf5(path, async (out) => {
    for (const { name, type, rowShape, size, compress, cuts } of datasets) {
      const width = rowShape.reduce((a, b) => a * b, 1);
      const length = Math.ceil(size / width);
      const values = allocate(type, length * width);
      const bytes = bytesOf(values);
      for (let i = 0; i < bytes.length; i += 7) bytes[i] = i % 251;
      const writer = out.createDataset(name, { type, shape: [length, ...rowShape], compress });
      const bounds = [0, length, ...cuts.map((cut) => cut % (length + 1))].sort((a, b) => b - a);
      for (let i = 1; i < bounds.length; i++)
        writer.write(bounds[i], values.subarray(bounds[i] * width, bounds[i - 1] * width));
      expected[name] = digest(values);
    }
    const source = (await openHdf5(fixture("distributed/snap.hdf5"))).dataset("PartType0/Velocities");
    const copy = out.createDataset("copied", { type: source.type, shape: source.shape, compress: true });
    for await (const { start, values } of new ReadAhead([source], 2).nextDataset()) copy.write(start, values);
    expected.copied = digest(source.read());
  });
  const file = await openHdf5(path);
  expect(Object.fromEntries(file.list().map((name) => [name, digest(file.dataset(name).read())]))).toEqual(
    expected,
  );
  file.close();
  const { python } = await pythonEnvironment("peers");
  expect(JSON.parse(String(execFileSync(python, ["-c", DIGESTS_AFTER_A_CHANGE, path])))).toEqual(expected);
});

it("reads and writes the same numbers through Node's zlib, where there is no libdeflate", async () => {
  const path = join(scratchFolder(), "out.hdf5");
  const program = `const { openHdf5, writeHdf5 } = require(process.argv[1]);
    openHdf5(process.argv[2]).then(async (file) => {
      await writeHdf5(process.argv[3], (out) => out.copy(file, "PartType0", { compress: 9 }));
      console.log(file.cache.addon.deflateLibrary());
    })`;
  const source = fixture("distributed/snap.hdf5");
  const printed = execFileSync(process.execPath, ["-e", program, packagePath("dist", "hdf5"), source, path], {
    env: { ...process.env, HALOTREE_DEFLATE: "zlib" },
  });
  expect(String(printed)).toBe("zlib\n");
  const [before, after] = await Promise.all([source, path].map((each) => openHdf5(each)));
  expect(after.dataset("PartType0/Velocities").read()).toEqual(before.dataset("PartType0/Velocities").read());
});

it("leaves no gap in a small file, gives zeros for rows left out, and refuses a row twice", async () => {
  const path = join(scratchFolder(), "out.hdf5");
  await writeHdf5(path, (out) => {
    const writer = out.createDataset("x", { type: "float64", shape: [100_000] });
    writer.write(1, Float64Array.of(5, 6));
    expect(() => writer.write(2, Float64Array.of(7))).toThrow(/rows 2 to 3 have been written already/);
    out.createDataset("never", { type: "int32", shape: [4], compress: true });
  });
  const file = await openHdf5(path);
  expect([...file.dataset("x").read([0, 1, 2, 3, 99_999])]).toEqual([0, 5, 6, 0, 0]);
  expect([...file.dataset("never").read()]).toEqual([0, 0, 0, 0]);
  expect(statSync(path).size).toBeLessThan(810_000);
});

const LARGE_CHUNKS = `
import h5py, hashlib, json, sys, zlib, numpy as np
noise = np.random.default_rng(18).bytes(2**21)
zeros = bytes(2**21)
with h5py.File(sys.argv[1], "w") as file:
    def add(name, data, **options):
        values = np.frombuffer(data, "<u4")
        return file.create_dataset(name, data=values, chunks=values.shape, compression="gzip", **options)
    add("noise", noise)
    add("noise last", zeros + noise, fletcher32=True)
    add("shuffled", (np.frombuffer(noise, "<u4") >> 9).tobytes(), shuffle=True, fletcher32=True)
    # Valid, but its empty blocks make its end so long that output which shares its buffer overtakes it.
    stream = zlib.compressobj()
    start = stream.compress(zeros) + stream.flush(zlib.Z_SYNC_FLUSH)
    padded = start + b"\\0\\0\\0\\xff\\xff" * 300_000 + stream.flush()
    add("padded", zeros).id.write_direct_chunk((0,), padded)
with h5py.File(sys.argv[1], "a") as file:
    print(json.dumps({name: hashlib.sha1(file[name][()].tobytes()).hexdigest() for name in file}))
    for name in ("noise", "shuffled"):
        stored = bytearray(file[name].id.read_direct_chunk((0,))[1])
        stored[len(stored) // 3] ^= 4
        file.copy(name, "damaged " + name)
        file["damaged " + name].id.write_direct_chunk((0,), bytes(stored))`;

it("reads chunks that are large enough to be inflated in place, and refuses damaged ones", async () => {
  const path = join(scratchFolder(), "large.hdf5");
  const { python } = await pythonEnvironment("peers");
  const expected = JSON.parse(String(execFileSync(python, ["-c", LARGE_CHUNKS, path])));
  expect(Object.keys(expected)).toHaveLength(4);
  const file = await openHdf5(path);
  for (const cache of [false, true]) {
    const read = (name: string): string => digest(file.dataset(name).read(undefined, { cache }));
    for (const name of Object.keys(expected)) expect(read(name), name).toBe(expected[name]);
    expect(() => read("damaged noise")).toThrow(/does not inflate/);
    expect(() => read("damaged shuffled")).toThrow(/fails its checksum/);
  }
  file.close();
});

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openHdf5, writeHdf5 } from "../../src/hdf5";
import { sampleData } from "../../src/snapshot/public";
import { scratchFolder } from "../fixtures/paths";

it("keeps the types, shapes and values of datasets and attributes", async () => {
  const path = join(scratchFolder(), "out.hdf5");
  const ids = BigUint64Array.of(2n ** 64n - 1n, 2n ** 53n + 1n);
  const long = Float64Array.from({ length: 300_000 }, (_, i) => i / 3);
  await writeHdf5(path, (out) => {
    out.dataset("a/b/ids", ids, {
      attributes: { flag: Uint8Array.of(1), big: 2n ** 60n + 1n, text: "Mpc ☉" },
    });
    out.dataset("empty", new Float32Array(0), { shape: [0, 3], compress: true });
    const writer = out.createDataset("long", { type: "float64", shape: [100_000, 3], compress: 1 });
    writer.write(7, long.subarray(21));
    writer.write(0, long.subarray(0, 21));
    out.strings("names", ["one", "three"]);
    out.softLink("alias", "/a/b");
    out.group("a", { list: [1, 2.5], replaced: 1 });
    out.group("a", { replaced: "two" });
  });
  const file = await openHdf5(path);
  expect(file.dataset("alias/ids").read()).toEqual(ids);
  const attributes = file.attributes("a/b/ids");
  expect(attributes.stored("flag")?.values).toEqual(Uint8Array.of(1));
  expect(attributes.stored("big")?.values).toEqual(BigInt64Array.of(2n ** 60n + 1n));
  expect(attributes.text("text")).toBe("Mpc ☉");
  expect(file.attributes("a").toRecord()).toEqual({ list: [1, 2.5], replaced: "two" });
  expect(file.dataset("empty").shape).toEqual([0, 3]);
  expect(Buffer.from(file.dataset("long").read().buffer).equals(Buffer.from(long.buffer))).toBe(true);
  expect(file.strings("names")).toEqual(["one", "three"]);
  expect(file.has("long/below")).toBe(false);
});

it("copies groups, with lossy values decoded", async () => {
  const [source, path] = [await openHdf5(sampleData.snapshot), join(scratchFolder(), "copy.hdf5")];
  await writeHdf5(path, (out) => {
    for (const group of ["Header", "PartType5"]) out.copy(source, group);
  });
  const copy = await openHdf5(path);
  expect(copy.attributes("Header").toStored()).toEqual(source.attributes("Header").toStored());
  expect(copy.strings("Header/PartTypeNames")).toEqual(source.strings("Header/PartTypeNames"));
  expect(copy.dataset("PartType5/Potentials").read()).toEqual(source.dataset("PartType5/Potentials").read());
});

it("leaves an earlier file as it was when writing fails", async () => {
  const folder = scratchFolder();
  const path = join(folder, "kept.hdf5");
  writeFileSync(path, "earlier");
  const twice = writeHdf5(path, (out) => {
    for (const value of [1, 2]) out.dataset("x", Int32Array.of(value));
  });
  await expect(twice).rejects.toThrow(/kept\.hdf5: cannot write x/);
  const misfit = writeHdf5(path, (out) =>
    out.createDataset("x", { type: "float64", shape: [2] }).write(0, Float32Array.of(1, 2)),
  );
  await expect(misfit).rejects.toThrow(/2 float32 values at row 0 do not fit 2 float64/);
  await expect(writeHdf5(join(folder, "no", "x.hdf5"), () => {})).rejects.toThrow(/folder does not exist/);
  expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([["kept.hdf5"], "earlier"]);
});

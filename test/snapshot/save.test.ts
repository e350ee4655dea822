import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { quantity } from "../../src/units/public";
import { fixture, scratchCopy, scratchFolder } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";

async function saved(snapshot: Snapshot, options?: Parameters<Snapshot["save"]>[1]): Promise<Snapshot> {
  const path = join(scratchFolder(), "saved.hdf5");
  await snapshot.save(path, options);
  return openSnapshot(path);
}

it.each(["modern.hdf5", "old.hdf5", "planet.hdf5", "initial-conditions.hdf5", "distributed/snap.0.hdf5"])(
  "gives back the same particles, units and regions from %s",
  async (name) => {
    const snapshot = await openSnapshot(fixture(name));
    const { boxSize } = snapshot.metadata;
    const part = snapshot.region({ centre: boxSize.mul(0.1), halfWidth: boxSize.mul(0.4) });
    const copy = await saved(part);
    const inner = { centre: boxSize.mul(0.2), radius: boxSize.at(0).mul(0.3) };
    expect(copy.types).toEqual(snapshot.types);
    for (const type of part.types) {
      expect(copy[type].fieldNames).toEqual(part[type].fieldNames);
      for (const field of part[type].fieldNames)
        expect(copy[type].field(field)).toEqual(part[type].field(field));
      expect(copy.region(inner)[type].particleIds).toEqual(part.region(inner)[type].particleIds);
      expect(Boolean(copy[type].source.cells)).toBe(Boolean(snapshot[type].source.cells));
    }
    expect(copy.metadata.periodic).toBe(snapshot.metadata.periodic);
  },
);

it("writes the chosen fields, attached ones too, in the order of the selection", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  snapshot.stars.attach("Heights", snapshot.stars.coordinates.column(2).toPhysical().to("kpc"));
  const part = snapshot.masked({ gas: [], darkMatter: [], stars: [900, 3, 41] });
  const { stars, blackHoles, types } = await saved(part, { fields: ["Masses", "Heights"] });
  expect([types, stars.fieldNames]).toEqual([
    ["stars", "blackHoles"],
    ["Heights", "Masses"],
  ]);
  expect(blackHoles.masses.values).toEqual(snapshot.blackHoles.masses.values);
  const ratios = stars.field("Heights").div(part.stars.coordinates.column(2));
  for (const ratio of ratios.toArray()) expect(ratio).toBeCloseTo(1, 12);
  expect(stars.field("Heights").comoving).toBe(false);
  await expect(saved(part, { fields: ["Mases"] })).rejects.toThrow(/Did you mean "Masses"/);
});

it("does not convert another epoch's values with its own scale factor unnoticed", async () => {
  const warnings = captureWarnings();
  const part = (await openSnapshot(sampleData.snapshot)).masked({ gas: [0, 1] });
  const early = quantity([2, 4], "Mpc", { comoving: true, scaleFactor: 0.25 });
  part.gas.attach("Early", early).attach("Physical", early.toPhysical());
  part.gas.attach("Meant", early.withoutScaleFactor());
  const { gas } = await saved(part, { fields: ["Early", "Physical", "Meant"] });
  expect(warnings()).toEqual([expect.stringContaining("Early is comoving at a = 0.25")]);
  expect(String(gas.field("Physical").toPhysical())).toBe("[0.5, 1] Mpc (physical)");
  expect(() => gas.field("Physical").toComoving()).toThrow(/only in physical form/);
  expect(String(gas.field("Meant"))).toBe("[2, 4] Mpc (comoving)");
});

it("saves an empty region", async () => {
  const snapshot = await openSnapshot(fixture("planet.hdf5"));
  const copy = await saved(
    snapshot.region({ centre: quantity([99, 99, 99], "m"), radius: quantity(1, "m") }),
  );
  expect(copy.gas.coordinates.shape).toEqual([0, 3]);
});

it("never writes over a file that it reads, and leaves nothing when cancelled", async () => {
  const folder = scratchCopy(fixture("distributed"));
  const snapshot = await openSnapshot(join(folder, "snap.hdf5"));
  symlinkSync(folder, join(folder, "link"));
  const before = readdirSync(folder);
  for (const name of ["snap.hdf5", "snap.2.hdf5", "link/snap.0.hdf5"]) {
    await expect(snapshot.save(join(folder, name))).rejects.toThrow(/is read from this file/);
  }
  const stop = new AbortController();
  const saving = snapshot.save(join(folder, "new.hdf5"), {
    signal: stop.signal,
    onProgress: () => stop.abort(),
  });
  await expect(saving).rejects.toThrow(/abort/i);
  expect(readdirSync(folder)).toEqual(before);
});

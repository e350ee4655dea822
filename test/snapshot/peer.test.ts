import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Runner } from "../../scripts/bench/runner";
import { numberTypeOf } from "../../src/arrays/number-types";
import { Attributes, openHdf5 } from "../../src/hdf5";
import { type Cosmology, openSnapshot, PARTICLE_TYPES, sampleData } from "../../src/snapshot/public";
import { readCosmology } from "../../src/snapshot/swift/cosmology";
import { pythonEnvironment } from "../../src/support/python-environment";
import { quantity } from "../../src/units/public";
import { fixture, scratchFolder } from "../fixtures/paths";
import { describeWithReferenceData, referencePath } from "../support/reference-data";

interface PeerField {
  name: string;
  type: string;
  shape: number[];
  hash: string;
  places: number[];
  cgs: string[];
}

let peer: Runner;

beforeAll(async () => {
  peer = new Runner((await pythonEnvironment("peers")).python, [join(__dirname, "peer.py")]);
});
afterAll(() => peer.close());

/** Stored values must be the same bits, and physical cgs values the same to 1e-6. */
async function expectSameAsSwiftsimio(path: string, peerPath = path): Promise<void> {
  const groups = await peer.ask<Record<string, PeerField[]>>({ job: "fields", path: peerPath });
  const snapshot = await openSnapshot(path);
  expect(Object.keys(groups)).toEqual(
    expect.arrayContaining(snapshot.types.map((type) => snapshot[type].source.group)),
  );
  for (const [group, fields] of Object.entries(groups)) {
    const set = snapshot[PARTICLE_TYPES[Number(group.at(-1))]];
    expect(new Set(fields.map(({ name }) => name.split(".")[0]))).toEqual(new Set(set.fieldNames));
    for (const { name, type, shape, hash, places, cgs } of fields) {
      const [field, label] = [set.field(name), `${path} ${group}/${name}`];
      const stored = [
        numberTypeOf(field.values),
        field.shape,
        createHash("md5").update(field.values).digest("hex"),
      ];
      expect(stored, label).toEqual([type, shape, hash]);
      const some = field.withValues(
        Float64Array.from(places, (i) => Number(field.values[i])),
        [places.length],
      );
      const { values } = some.toPhysical().toCgs();
      const isClose = (text: string, i: number): boolean =>
        Object.is(values[i], Number(text)) ||
        Math.abs(values[i] - Number(text)) <= 1e-6 * Math.abs(Number(text));
      expect.soft(cgs.every(isClose), `${label}: ${values[0]} and ${cgs[0]}`).toBe(true);
    }
  }
  snapshot.close();
}

describe("every field equals swiftsimio's", () => {
  it.each([sampleData.snapshot, ...["modern.hdf5", "old.hdf5", "distributed/snap.hdf5"].map(fixture)])(
    "%s",
    (path) => expectSameAsSwiftsimio(path),
  );
});

describeWithReferenceData("every field of every reference SWIFT snapshot equals swiftsimio's", () => {
  it("holds", async () => {
    const paths = readdirSync(referencePath(), { recursive: true, encoding: "utf8" })
      .filter((name) => /^(box12|dmo50)\//.test(name) && /^snap_.*\.hdf5$/.test(basename(name)))
      .map((name) => referencePath(name));
    expect(paths.length).toBeGreaterThanOrEqual(14);
    // swiftsimio reads a piece as just that piece, so it is given the virtual file.
    for (const path of paths) await expectSameAsSwiftsimio(path, path.replace(/\.\d\.hdf5$/, ".hdf5"));
  });
});

describe("subsets", () => {
  it("saves a region that swiftsimio loads, and masks by its cell index", async () => {
    const [snapshot, path] = [await openSnapshot(sampleData.snapshot), join(scratchFolder(), "region.hdf5")];
    snapshot.gas.attach("Heights", (gas) => gas.coordinates.column(2).toPhysical().to("kpc"));
    const region = snapshot.region({ centre: quantity([1, 3, 5], "Mpc"), radius: quantity(4, "Mpc") });
    await region.save(path);
    await expectSameAsSwiftsimio(path);
    const inCorner = new Set(await peer.ask<string[]>({ job: "corner_ids", path }));
    const { gas } = region.region({
      min: quantity([0, 0, 0], "Mpc"),
      max: quantity([3.75, 3.75, 3.75], "Mpc"),
    });
    expect(gas.length).toBeGreaterThan(100);
    expect(inCorner.size).toBeLessThan(region.gas.length / 2);
    expect([...gas.particleIds.values].filter((id) => !inCorner.has(String(id)))).toEqual([]);
  });

  it("opens one that swiftsimio wrote, whose header keeps the totals of its parent", async () => {
    const out = join(scratchFolder(), "subset.hdf5");
    await peer.ask({ job: "subset", path: sampleData.snapshot, out });
    const { gas } = await openSnapshot(out);
    expect([...gas.particleIds.values].map(String)).toEqual(
      await peer.ask({ job: "corner_ids", path: sampleData.snapshot }),
    );
  });
});

it("follows astropy with radiation, massive neutrinos, curvature and changing dark energy", async () => {
  const redshifts = [0, 1, 10, 300];
  type Answer = { omegas: Record<string, number>; rates: number[]; ages: number[] };
  const { omegas, rates, ages } = await peer.ask<Answer>({ job: "cosmology", redshifts });
  const stated = (await openHdf5(fixture("modern.hdf5"))).attributes("Cosmology");
  const attributes = new Attributes(stated.names, (name) =>
    name in omegas ? { values: Float64Array.of(omegas[name]), shape: [1] } : stated.stored(name),
  );
  const cosmology = readCosmology(
    { attributes: (path) => (path === "Cosmology" ? attributes : Attributes.none) },
    1,
  ) as Cosmology;
  // astropy's neutrino density is a fit, good to 0.5% of a term that is at most 4% of the whole.
  for (const [i, redshift] of redshifts.entries()) {
    expect(Math.abs(cosmology.hubbleRate(redshift).value / rates[i] - 1)).toBeLessThan(2e-4);
    expect(Math.abs(cosmology.age(redshift).value / ages[i] - 1)).toBeLessThan(2e-4);
  }
});

it("reads rows past 4 GiB and past row 2^32, and says when a field is too large to hold", async () => {
  const [path, rows] = [join(scratchFolder(), "huge.hdf5"), 2 ** 32 + 5];
  await peer.ask({ job: "huge", path, rows });
  expect(statSync(path).size).toBeGreaterThan(24 * rows);
  const snapshot = await openSnapshot(path);
  const { darkMatter } = snapshot.masked({ darkMatter: [rows - 1] });
  expect([snapshot.darkMatter.length, darkMatter.rowNumbers[0]]).toEqual([rows, rows - 1]);
  expect(darkMatter.coordinates.toArray()).toEqual([0.25, 0.5, 0.75]);
  expect(darkMatter.particleIds.values[0]).toBe(2n ** 64n - 1n);
  expect(() => snapshot.darkMatter.coordinates).toThrow(/96.0 GiB.*Read a region/);
  snapshot.close();
});

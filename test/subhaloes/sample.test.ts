import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, watch } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it, vi } from "vitest";
import {
  agreement,
  compareFinders,
  compareWithSubfind,
  SUBFIND_RUNS,
  satellitesOf,
} from "../../scripts/bench/subhaloes/agreement";
import { seeded } from "../../scripts/bench/subhaloes/models";
import {
  angularMomentum,
  type CosmoArray,
  concatenate,
  FofHaloes,
  findHaloes,
  findSubhaloes,
  type Halo,
  type HaloCatalogue,
  halfMassRadius,
  knn,
  maximumCircularVelocity,
  openGalaxy,
  openSnapshot,
  openSoap,
  type ParticleType,
  quantity,
  Snapshot,
  type Subhaloes,
  sampleData,
  sphericalOverdensity,
  spinParameter,
} from "../../src/index";
import { arrayField, constantField, mappedField, scaledField } from "../../src/snapshot/field";
import { LENGTH, MASS } from "../../src/snapshot/quantities";
import { standardMeaning } from "../../src/snapshot/standard-fields";
import { withFields } from "../../src/snapshot/transforms";
import { packagePath } from "../../src/support/package-root";
import { pythonEnvironment } from "../../src/support/python-environment";
import { folderForFile, scratchFolder } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { describeWithReferenceData, referencePath } from "../support/reference-data";

const MAIN = packagePath("dist", "cli", "main.js");
const folder = folderForFile();
let snapshot: Snapshot;
let found: Subhaloes;
let soap: HaloCatalogue;

beforeAll(async () => {
  snapshot = await openSnapshot(sampleData.soapSnapshot);
  [found, soap] = [await findSubhaloes(snapshot), await openSoap(sampleData.soap)];
});

const tableOf = (catalogue: HaloCatalogue, names = found.columnNames) =>
  Object.fromEntries(
    names.map((name) => [name, [catalogue.column(name).unitLabel, ...catalogue.column(name).toArray()]]),
  );
const size = (array: CosmoArray): number => Math.hypot(...array.toArray());
const error = (ours: CosmoArray, theirs: CosmoArray): number =>
  size(ours.like(theirs).sub(theirs)) / size(theirs);

describe("the catalogue", () => {
  it("goes group by group, the central first and then by falling mass", () => {
    const [groups, hosts, isCentral, masses] = [
      "InputHalos/FOF/GroupIDs",
      "SOAP/HostHaloIndex",
      "InputHalos/IsCentral",
      "BoundSubhalo/TotalMass",
    ].map((name) => found.column(name).toArray());
    expect(groups).toEqual(groups.toSorted((a, b) => a - b));
    expect(hosts).toEqual(groups.map((group) => groups.indexOf(group)));
    expect(isCentral).toEqual(hosts.map((host, row) => Number(host === row)));
    expect(masses.every((mass, row) => row < hosts[row] + 2 || mass <= masses[row - 1])).toBe(true);
    const ranks = masses.map(
      (mass, row) => masses.filter((other, i) => hosts[i] === hosts[row] && other > mass).length,
    );
    expect(found.column("SOAP/SubhaloRankByBoundMass").toArray()).toEqual(ranks);
    expect([...found.isComputed("SO/200_crit/TotalMass").indices()]).toEqual([...new Set(hosts)]);
  });

  it("has SOAP's units and frames", () => {
    const shared = found.columnNames.filter((name) => soap.has(name));
    expect(shared.length).toBeGreaterThan(45);
    const describe = ({ unitLabel, scaleExponent, shape }: CosmoArray) => [
      unitLabel,
      scaleExponent,
      shape.slice(1),
    ];
    for (const name of shared)
      expect(describe(found.column(name)), name).toEqual(describe(soap.column(name)));
  });

  it("holds what the analysis functions measure of the members", async () => {
    for (const row of [0, 1, 3, 9, 20]) {
      const halo = found.halo(row);
      const galaxy = await openGalaxy(snapshot, halo);
      const inner = galaxy.stars.sphericalCoordinates.r.le(quantity(30, "pkpc"));
      const rates = galaxy.gas.starFormationRates;
      const wanted: Record<string, CosmoArray> = {
        "BoundSubhalo/GasMass": galaxy.gas.masses.sum(),
        "BoundSubhalo/StarFormationRate": rates.select(rates.gt(0)).sum(),
        "BoundSubhalo/HalfMassRadiusTotal": halfMassRadius(galaxy),
        "BoundSubhalo/HalfMassRadiusStars": halfMassRadius(galaxy.stars),
        "BoundSubhalo/AngularMomentumStars": angularMomentum(galaxy.stars),
        "BoundSubhalo/MaximumCircularVelocity": maximumCircularVelocity(galaxy).velocity,
        "BoundSubhalo/SpinParameter": quantity(spinParameter(galaxy), ""),
        "ExclusiveSphere/30kpc/StellarMass": galaxy.stars.masses.select(inner).sum(),
        ...(halo.isComputed("SO/200_mean/TotalMass") && {
          "SO/200_mean/TotalMass": sphericalOverdensity(galaxy, { threshold: "200m" }).mass,
        }),
      };
      for (const [name, value] of Object.entries(wanted))
        expect(size(halo.get(name).like(value).sub(value)), `${name} of ${row}`).toBeLessThanOrEqual(
          1e-6 * size(value),
        );
    }
  });

  it("holds SOAP's values, given its members", async () => {
    // With SOAP's subhaloes as the groups, and hardly any heat or motion, most stay whole. Two light particles
    // with almost no softening are put at each of SOAP's centres, so that the potential is lowest there.
    const slow = 2 ** -10;
    const factors: Record<string, number> = { Velocities: slow, InternalEnergies: slow ** 4 };
    const cold = withFields(snapshot.reader, (field, name) => scaledField(field, factors[name] ?? 1));
    const hosts = Int32Array.from({ length: 2 * soap.length }, (_, i) => i >> 1);
    // Each centre is a particle's position, rounded.
    const positions = concatenate(snapshot.types.map((type) => snapshot[type].coordinates));
    const queries = Float64Array.from(
      soap
        .column("InputHalos/HaloCentre")
        .select([...hosts])
        .toArray(),
    );
    const { indices } = await knn(Float64Array.from(positions.toArray()), {
      k: 1,
      queries,
      boxSize: snapshot.reader.boxSize,
    });
    const centres = Float64Array.from(positions.select([...indices]).toArray());
    const markers = new Map([
      ["Coordinates", () => arrayField(centres, [3], LENGTH)],
      ["Velocities", () => arrayField(new Float64Array(centres.length), [3], standardMeaning("Velocities"))],
      ["Masses", () => constantField(1e-7, hosts.length, MASS)],
      ["Softenings", () => constantField(1e-13, hosts.length, LENGTH)],
    ]);
    const marked = Snapshot.of({
      ...cold,
      count: (type) => (type === "boundary" ? hosts.length : cold.count(type)),
      fields: (type) => (type === "boundary" ? markers : cold.fields(type)),
      storedName: (type, name) =>
        type === "boundary" ? (markers.has(name) ? name : undefined) : cold.storedName(type, name),
    });
    const membership = new Map<ParticleType, Int32Array>([["boundary", hosts]]);
    for (const type of snapshot.types)
      membership.set(type, (await soap.reader.bindingOrder?.(type, snapshot))?.rows ?? new Int32Array(0));
    const { result } = await findHaloes(marked, { minGroupSize: 10 });
    const ours = await findSubhaloes(marked, { haloes: new FofHaloes({ ...result, membership }) });
    const countOf = (halo: Halo): number => halo.get("InputHalos/NumberOfBoundParticles").value;
    const pairs = [...ours]
      .map((halo) => [halo, soap.halo(halo.get("InputHalos/FOF/GroupIDs").value - 1)])
      .filter(([halo, theirs]) => countOf(halo) === countOf(theirs) + 2);
    expect(pairs.length).toBeGreaterThan(80);
    // The two particles would set the softened Vmax, and so the spin. The test above has those.
    const wrong: string[] = [];
    for (const name of ours.columnNames.filter(
      (each) =>
        soap.has(each) && /^(Bound|Exclusive|SO\/)/.test(each) && !/CircularVelocity$|Spin/.test(each),
    )) {
      const compared = pairs.filter(([, theirs]) => size(theirs.get(name)) > 0);
      expect(compared.length, name).toBeGreaterThan(0);
      for (const [halo, theirs] of compared) {
        const value = halo.get(name).mul(/MassVelocity|Momentum/.test(name) ? 1 / slow : 1);
        // SOAP rounds to 0.1%, and velocities to 0.05 km/s on each axis.
        const slack = 1.1e-3 + (/MassVelocity/.test(name) ? 0.09 / size(value) : 0);
        if (!(error(value, theirs.get(name)) < slack))
          wrong.push(`${name} of ${theirs.index}: ${value} against ${theirs.get(name)}`);
      }
    }
    expect(wrong).toEqual([]);
  });

  it("takes the caller's apertures and least size", async () => {
    const apertures = [quantity(0.1, "Mpc"), quantity(62.5, "ckpc"), quantity(2.5, "pkpc")];
    const other = await findSubhaloes(snapshot, { apertures, minSize: 100 });
    expect(other.column("InputHalos/NumberOfBoundParticles").min().value).toBeGreaterThanOrEqual(100);
    const stars = (catalogue: HaloCatalogue, name: string): number =>
      catalogue.halo(0).get(`ExclusiveSphere/${name}/StellarMass`).value;
    expect(stars(other, "50kpc")).toBeCloseTo(stars(found, "50kpc"), 0);
    expect(stars(other, "100kpc")).toBeGreaterThan(stars(other, "50kpc"));
    expect(stars(other, "2500pc")).toBeLessThan(stars(other, "50kpc"));
  });

  it("has the same bits for any order of the particles, thread count and SIMD level", async () => {
    const random = seeded(1);
    const shuffled = (length: number): number[] =>
      Array.from({ length }, (_, row) => [random(), row])
        .sort(([a], [b]) => a - b)
        .map(([, row]) => row);
    const reordered = snapshot.masked(
      Object.fromEntries(snapshot.types.map((type) => [type, shuffled(snapshot[type].length)])),
    );
    vi.stubEnv("HALOTREE_SIMD", "portable");
    const other = await findSubhaloes(reordered, { threads: 5 }).finally(() => vi.unstubAllEnvs());
    expect(tableOf(other)).toEqual(tableOf(found));
    expect(await other.reader.bindingOrder?.("stars", snapshot)).toEqual(
      await found.reader.bindingOrder?.("stars", snapshot),
    );
  });
});

it("agrees with Velociraptor on the sample", async () => {
  const { theirs } = await compareFinders(snapshot, { catalogue: soap, isSatellite: [] });
  expect(agreement(theirs).matched).toBeGreaterThan(0.95);
  expect(agreement(theirs).massDifference).toBeLessThan(0.02);
});

describeWithReferenceData("against SUBFIND", () => {
  it.each(Object.entries(SUBFIND_RUNS))("finds the subhaloes of %s", async (name, outputs) => {
    const { ours, theirs } = await compareWithSubfind(referencePath(name), outputs);
    const [all, satellites] = [agreement(theirs), agreement(satellitesOf(theirs))];
    expect(all.matched).toBeGreaterThanOrEqual(0.98);
    expect(satellites.matched).toBeGreaterThanOrEqual(0.9);
    expect(all.massDifference).toBeLessThanOrEqual(0.02);
    expect(satellites.massDifference).toBeLessThanOrEqual(0.05);
    expect(agreement(ours).matched).toBeGreaterThanOrEqual(0.97);
  });
});

describe("bad input", () => {
  it.each([
    [{ minsize: 5 }, /minSize/],
    [{ minSize: 1 }, /minSize: expected a whole number/],
    [{ softening: 0.01 }, /softening: expected a quantity/],
    [{ softening: quantity(0, "pkpc") }, /softening: expected a number above 0/],
    [{ softening: { star: quantity(1, "pkpc") } }, /stars/],
    [{ apertures: [quantity(1, "Msun")] }, /apertures: expected a quantity/],
    [{ haloes: {} }, /the result of findHaloes/],
  ])("%j is refused", (options, message) =>
    expect(findSubhaloes(snapshot, options as object)).rejects.toThrow(message),
  );

  it("names a missing field, and the row of a value that is not finite", async () => {
    const { reader } = snapshot;
    const fields: typeof reader.fields = (type) =>
      new Map([...reader.fields(type)].filter(([name]) => name !== "InternalEnergies"));
    await expect(findSubhaloes(Snapshot.of({ ...reader, fields }))).rejects.toThrow(
      /no InternalEnergies for gas/,
    );
    const spoilt = withFields(reader, (field, name) =>
      name === "Velocities"
        ? mappedField(field, "float32", (values) => (values as Float32Array).with(22, Number.NaN))
        : field,
    );
    await expect(findSubhaloes(Snapshot.of(spoilt))).rejects.toThrow(
      /Velocities of gas .* row 7 is not a finite velocity/,
    );
  });

  it("refuses the haloes of other particles", async () => {
    captureWarnings();
    const haloes = await findHaloes(snapshot.masked({ blackHoles: [0] }));
    await expect(findSubhaloes(snapshot, { haloes })).rejects.toThrow(/another region or mask/);
  });

  it("stops when it is told to", async () => {
    const controller = new AbortController();
    const onProgress = (fraction: number): void =>
      void (fraction > 0.25 && controller.abort(new Error("enough")));
    await expect(findSubhaloes(snapshot, { signal: controller.signal, onProgress })).rejects.toThrow(
      "enough",
    );
  });
});

describe("files", () => {
  const [catalogue, membership] = ["halo_properties", "membership"].map((kind) =>
    join(folder, `snap_0003_${kind}.hdf5`),
  );
  let printed: string;
  beforeAll(() => {
    printed = execFileSync(process.execPath, [MAIN, "subhaloes", sampleData.snapshot, "-o", folder], {
      encoding: "utf8",
    });
  });

  it("of the command read back as they were found, with the order of the members", async () => {
    expect(printed).toMatch(
      new RegExp(`^Found ${found.length} subhaloes in \\d+ groups; \\d+ are satellites.\\nWrote `),
    );
    const [read, plain] = [await openSoap(catalogue), await openSnapshot(sampleData.snapshot)];
    expect(tableOf(read)).toEqual(tableOf(found));
    for (const name of found.columnNames)
      expect(read.isComputed(name).indices(), name).toEqual(found.isComputed(name).indices());
    expect(await read.reader.bindingOrder?.("gas", plain)).toEqual(
      await found.reader.bindingOrder?.("gas", snapshot),
    );
    const [theirs, ours] = [await openGalaxy(plain, read.halo(1)), await openGalaxy(snapshot, found.halo(1))];
    expect([...theirs.stars.rowNumbers].sort()).toEqual([...ours.stars.rowNumbers].sort());
  });

  it("open in swiftsimio and swiftgalaxy, also from GADGET-4, and with no subhaloes", async () => {
    captureWarnings();
    const gadget = await findSubhaloes(
      await openSnapshot(join(__dirname, "../fixtures/subfind/gadget4/snapshot_002.hdf5")),
    );
    const none = await findSubhaloes(snapshot, {
      haloes: await findHaloes(snapshot, { linkingLength: 1e-6 }),
    });
    expect([none.length, none.masses.length]).toEqual([0, 0]);
    const jobs = [{ catalogue, membership, rows: [0, 1, 9] }];
    for (const [name, each] of Object.entries({ gadget, none })) {
      jobs.push({
        catalogue: join(folder, `${name}.hdf5`),
        membership: join(folder, `${name}_snap.hdf5`),
        rows: each.length > 0 ? [0] : [],
      });
      await each.write(jobs[jobs.length - 1].catalogue);
      await each.writeSnapshot(jobs[jobs.length - 1].membership, {
        fields: ["Coordinates", "Masses", "Velocities"],
      });
    }
    const { python } = await pythonEnvironment("peers");
    const answers = JSON.parse(
      execFileSync(python, [join(__dirname, "peer.py"), JSON.stringify(jobs)], { encoding: "utf8" }),
    );
    const near = (value: number) =>
      expect.toSatisfy((given: number) => Math.abs(given - value) <= 1e-3 * Math.abs(value));
    const wanted = [found, gadget, none].map((each, n) => ({
      masses: each.column("SO/200_crit/TotalMass").to("Msun").toArray().map(near),
      galaxies: jobs[n].rows.map((row) => ({
        count: each.halo(row).get("InputHalos/NumberOfBoundParticles").value,
        mass: near(each.masses.to("Msun").values[row]),
        radius: near(each.halo(row).get("BoundSubhalo/EncloseRadius").to("pkpc").value),
      })),
    }));
    expect(answers).toEqual(wanted);
  });

  it("are not left behind by a command that is stopped while writing", async () => {
    const cwd = scratchFolder();
    const child = spawn(process.execPath, [MAIN, "subhaloes", sampleData.snapshot], { cwd });
    const watcher = watch(cwd).once("change", () => child.kill("SIGTERM"));
    const [status] = await once(child, "close");
    watcher.close();
    expect([status, readdirSync(cwd)]).toEqual([143, []]);
  });
});

it("findHaloes' densest centres lie on galaxies, where its centres of mass need not", async () => {
  const haloes = await findHaloes(snapshot);
  const centres = found.column("InputHalos/HaloCentre");
  const misses = (centreType: string): number[] =>
    haloes
      .haloes({ end: 20 }, { centreType })
      .map(({ centre }) => centres.sub(centre).norm().min().to("pkpc").value);
  expect(Math.max(...misses("densest"))).toBeLessThan(15);
  expect(misses("").filter((distance) => distance > 30).length).toBeGreaterThan(3);
});

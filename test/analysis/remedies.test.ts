// Each test meets an error or a warning, does what it says, and checks the number that comes of that.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import {
  bulkVelocity,
  centreOfMass,
  densityProfile,
  faceOn,
  findHaloes,
  fofLabels,
  type Galaxy,
  knn,
  Mask,
  massFunction,
  openCaesar,
  openGalaxy,
  openSnapshot,
  openSoap,
  openSwiftFof,
  openVelociraptor,
  potentialMinimum,
  quantity,
  sampleData,
  shrinkingSphereCentre,
  sphericalOverdensity,
  sphProjection,
} from "../../src/index";
import { editedSample, SIDE } from "../fixtures/edited-sample";
import { scratchFolder } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { expectClose, idsOf, mpc, TYPES } from "../galaxy/helpers";

const snapshot = await openSnapshot(sampleData.snapshot);
const [soap, groups] = [await openSoap(sampleData.soap), await openSwiftFof(sampleData.fof)];
const largest = soap.halo(soap.masses.argmax());
const { centre } = largest;
const ratio = (a: { value: number }, b: { value: number }): number => a.value / b.value;
const overSoap = ({ mass }: ReturnType<typeof sphericalOverdensity>): number =>
  ratio(mass.to("Msun"), largest.get("SO/200_crit/TotalMass").to("Msun"));
const size = (galaxy: Galaxy): number => TYPES.reduce((count, type) => count + galaxy[type].length, 0);

it("a bad centre: recentre", async () => {
  const warnings = captureWarnings();
  const centrals = soap.haloes(soap.column("InputHalos/IsCentral").eq(1));
  for (const row of [10, 21, 25]) {
    const galaxy = await openGalaxy(snapshot, groups.halo(row));
    const before = warnings().length;
    sphericalOverdensity(galaxy);
    expect(warnings().slice(before)).toEqual([
      expect.stringContaining("galaxy.recentre(potentialMinimum(galaxy))"),
    ]);
    galaxy.recentre(potentialMinimum(galaxy));
    const distance = (halo: typeof largest): number => halo.centre.sub(galaxy.centre).norm().value;
    const [same] = centrals.toSorted((a, b) => distance(a) - distance(b));
    // SOAP's centre is a neighbouring particle.
    expect(ratio(sphericalOverdensity(galaxy).mass, same.get("SO/200_crit/TotalMass"))).toBeCloseTo(1, 1);
    expect(warnings()).toHaveLength(before + 1);
  }
});

it("SOAP's own centres give no such warning", () => {
  const warnings = captureWarnings();
  for (const halo of soap.haloes(soap.column("InputHalos/IsCentral").eq(1)))
    for (const threshold of ["200c", "500c"] as const)
      sphericalOverdensity(snapshot, { centre: halo.centre, threshold });
  expect(warnings()).toEqual([]);
});

it("particles that end too soon: pass the galaxy, or a larger region", async () => {
  const galaxy = await openGalaxy(snapshot, largest);
  const core = galaxy.darkMatter.masked((set) => set.sphericalCoordinates.r.lt(mpc(0.1)));
  expect(() => sphericalOverdensity(core)).toThrow(/Pass the galaxy, or the whole snapshot with a centre/);
  expect(overSoap(sphericalOverdensity(galaxy))).toBeCloseTo(1, 2.7);
  const within = (radius: number) =>
    sphericalOverdensity(snapshot.region({ centre, radius: mpc(radius) }), { centre });
  expect(() => within(0.2)).toThrow(/Use a larger region/);
  expect(overSoap(within(1))).toBeCloseTo(1, 2.7);
});

it("no centre, and no cosmology: pass one, and the density", () => {
  const { boxSize, cosmology } = snapshot.metadata;
  const own = TYPES.map((type) => ({
    coordinates: snapshot[type].coordinates,
    masses: snapshot[type].masses,
    boxSize,
  }));
  expect(() => sphericalOverdensity(own)).toThrow(/Pass one/);
  expect(() => sphericalOverdensity(own, { centre })).toThrow(/give the density as a quantity/);
  expect(
    overSoap(sphericalOverdensity(own, { centre, threshold: cosmology?.criticalDensity().mul(200) })),
  ).toBeCloseTo(1, 2.7);
});

it("the virial overdensity is the one that SWIFT records", () => {
  const { cosmology, attributes } = {
    ...snapshot.metadata,
    attributes: snapshot.metadata.attributes("Cosmology"),
  };
  const threshold = cosmology?.criticalDensity().mul(Number(attributes["Virial overdensity (BN98)"]));
  const wanted = sphericalOverdensity(snapshot, { centre, threshold }).mass;
  expect(ratio(sphericalOverdensity(snapshot, { centre, threshold: "vir" }).mass, wanted)).toBeCloseTo(1, 6);
});

it("bins beyond half the box: end them there", () => {
  const warnings = captureWarnings();
  const outermost = (end: number) =>
    densityProfile(snapshot.darkMatter, { centre, bins: mpc([0, end]) }).values.values[0];
  const mean = snapshot.darkMatter.masses.sum().value / SIDE ** 3;
  expect(outermost(12) / mean).toBeLessThan(0.3);
  expect(warnings()).toEqual([expect.stringMatching(/beyond 6.25 Mpc.*End the bins there/)]);
  const inside = snapshot.region({ centre, radius: mpc(6.25) }).darkMatter.masses.sum().value;
  expect(
    (outermost(6.25) * (4 / 3) * Math.PI * mpc(6.25).like(snapshot.metadata.boxSize).value ** 3) / inside,
  ).toBeCloseTo(1, 9);
  expect(warnings()).toHaveLength(1);
});

it("no potentials: use the shrinking sphere", async () => {
  const { coordinates, masses, potentials } = (await openGalaxy(snapshot, largest)).darkMatter;
  const particles = { coordinates, masses, potentials: potentials.mul(0) };
  expect(() => potentialMinimum(particles)).toThrow(/Use shrinkingSphereCentre/);
  expect(shrinkingSphereCentre(particles).norm().value).toBeLessThan(0.02);
});

it("nothing to align with: use a larger radius", async () => {
  const galaxy = await openGalaxy(snapshot, largest);
  expect(() => faceOn(galaxy.stars, { radius: mpc(1e-6) })).toThrow(/a larger radius/);
  const spin = largest.get("BoundSubhalo/AngularMomentumStars");
  expectClose(
    faceOn(galaxy.stars, { radius: mpc(5) }).apply(spin.div(spin.norm()).toArray()),
    [0, 0, 1],
    2e-3,
  );
});

it("negative flags as weights: mask them out", async () => {
  const warnings = captureWarnings();
  const { gas } = await openGalaxy(snapshot, largest);
  const flagged = gas.masses.withValues(
    Float64Array.from(gas.masses.toArray(), (mass, i) => (i % 2 ? -mass : mass)),
  );
  gas.attach("Flagged", flagged);
  await sphProjection(gas, { weights: "Flagged", resolution: 16 });
  const image = await sphProjection(gas.masked(flagged.gt(0)), { weights: "Flagged", resolution: 16 });
  expect(warnings()).toEqual([expect.stringContaining("mask those particles out")]);
  expect(
    ratio(image.values.sum().mul(image.pixelArea).like(flagged), flagged.select(flagged.gt(0)).sum()),
  ).toBeCloseTo(1, 3);
});

it("masses with no volume: give the box", () => {
  expect(() => massFunction(groups.masses)).toThrow("{ boxSize: snapshot.metadata.boxSize }");
  const { values } = massFunction(groups.masses, { boxSize: snapshot.metadata.boxSize });
  expectClose(values.values, massFunction(groups).values.values, 1e-12);
});

it("Caesar's velocities: rescale them", async () => {
  const warnings = captureWarnings();
  const drift = async (rescaleVelocities: boolean): Promise<number> => {
    const caesar = await openCaesar(sampleData.caesar, { groupType: "halo", rescaleVelocities });
    return bulkVelocity(await openGalaxy(snapshot, caesar.halo(0, { centreType: "" })))
      .norm()
      .to("km/s").value;
  };
  expect(await drift(false)).toBeGreaterThan(5);
  expect(await drift(true)).toBeLessThan(0.1);
  expect(warnings()).toEqual([expect.stringContaining("{ rescaleVelocities: true }")]);
});

it("Velociraptor's offsets: recentre the positions and the velocities", async () => {
  const warnings = captureWarnings();
  const catalogue = await openVelociraptor(sampleData.velociraptor);
  const galaxy = await openGalaxy(snapshot, catalogue.halo(0, { centreType: "_star" }));
  expect(warnings()[0]).toMatch(
    /recentre\(centreOfMass\(galaxy.stars\)\).*recentreVelocity\(bulkVelocity\(galaxy.stars\)\)/,
  );
  galaxy.recentre(centreOfMass(galaxy.stars)).recentreVelocity(bulkVelocity(galaxy.stars));
  const { coordinates, velocities, masses } = galaxy.stars;
  for (const field of [coordinates, velocities])
    expectClose(field.mean({ axis: 0, weights: masses }).values, [0, 0, 0], 1e-9);
});

it("no membership file: give its path, or open the virtual snapshot", async () => {
  const moved = join(scratchFolder(), "halo_properties.hdf5");
  copyFileSync(sampleData.soap, moved);
  const membership = sampleData.soap.replace("halo_properties", "membership");
  const open = async (path: string, options = {}) =>
    openGalaxy(path, (await openSoap(moved, options)).halo(1));
  await expect(open(sampleData.snapshot)).rejects.toThrow(/\{ membership \}.*virtual snapshot/);
  const count = soap.halo(1).get("InputHalos/NumberOfBoundParticles").value;
  expect([
    size(await open(sampleData.snapshot, { membership })),
    size(await open(sampleData.soapSnapshot)),
  ]).toEqual([count, count]);
});

it("no group IDs: find the haloes", async () => {
  const bare = await openSnapshot(
    await editedSample({ without: /FOFGroupIDs|Temperatures|Birth|Initial|Smoothing|Potentials/ }),
  );
  await expect(openGalaxy(bare, groups.halo(1))).rejects.toThrow(/call findHaloes on this one/);
  const [ours, theirs] = [
    await openGalaxy(bare, (await findHaloes(bare)).halo(1)),
    await openGalaxy(snapshot, groups.halo(1)),
  ];
  expect(idsOf(ours.darkMatter)).toEqual(idsOf(theirs.darkMatter));
});

it("zeros and ones as a mask: use Mask.from", () => {
  const flags = Array.from({ length: snapshot.blackHoles.length }, (_, row) => +(row === 7));
  expect(() => snapshot.masked({ blackHoles: flags })).toThrow("Mask.from(flags)");
  expect(Array.from(snapshot.masked({ blackHoles: Mask.from(flags) }).blackHoles.rowNumbers)).toEqual([7]);
});

it("a number with no unit: use the quantity that the error spells out", () => {
  const { temperatures } = snapshot.gas;
  expect(() => temperatures.gt(1e4)).toThrow('quantity(10000, "K")');
  expect(temperatures.gt(quantity(10000, "K")).count()).toBe(
    temperatures.toArray().filter((t) => t > 1e4).length,
  );
});

it("quantities and nested lists as points: pass plain values", async () => {
  const rows = [
    [0, 0, 0],
    [3, 4, 0],
    [30, 0, 0],
  ];
  const points = quantity(rows, "kpc");
  await expect(knn(points as never, { k: 2 })).rejects.toThrow("Pass its .values.");
  await expect(knn(rows as never, { k: 2 })).rejects.toThrow("Float64Array.from(array.flat())");
  for (const values of [points.values, Float64Array.from(rows.flat())])
    expect((await knn(values, { k: 2 })).distances[1]).toBe(5);
  await expect(fofLabels(points.values, { linkingLength: quantity(6, "kpc") as never })).rejects.toThrow(
    /a plain number, in the units of the points/,
  );
});

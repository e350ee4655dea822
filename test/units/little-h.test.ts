// Whatever comes from a run, and has a mass or a length in it, knows the run's h.
import { afterAll, beforeAll, expect, it } from "vitest";
import * as halotree from "../../src/index";

const { CosmoArray, openGalaxy, openSnapshot, quantity, sampleData } = halotree;
const H = 0.6777;

let snapshot: halotree.Snapshot;
beforeAll(async () => {
  snapshot = await openSnapshot(sampleData.soapSnapshot);
});
afterAll(() => snapshot.close());

/** The names of the quantities in `value` that lack h. There must be quantities in it. */
function lacking(value: object): string[] {
  const found: [string, halotree.CosmoArray][] = [];
  const walk = (path: string, part: unknown, depth: number): void => {
    if (part instanceof CosmoArray) found.push([path, part]);
    else if (typeof part === "object" && part && !ArrayBuffer.isView(part) && depth < 2)
      for (const [key, inner] of Object.entries(part)) walk(`${path}.${key}`, inner, depth + 1);
  };
  walk("", value, 0);
  expect(found.length).toBeGreaterThan(2);
  return found
    .filter(([, { unit, h }]) => !unit.isDimensionless && !(Math.abs((h ?? 0) - H) < 1e-6))
    .map(([path]) => path);
}

it("gives a snapshot's values in units with h, both ways", () => {
  const { metadata, gas } = snapshot;
  const { boxSize, time, cosmology } = metadata;
  expect(boxSize.to("Mpc/h").values[0]).toBeCloseTo(12.5 * H, 7);
  expect(gas.masses.to("1e10*Msun/h").values[0] / gas.masses.values[0]).toBeCloseTo(H, 12);
  expect(cosmology?.criticalDensity(0).to("1e11*h**2*Msun/Mpc**3").value).toBeCloseTo(2.77537, 4);
  expect(cosmology?.hubbleRate(0).to("h*km/s/Mpc").value).toBeCloseTo(100, 10);
  const inSphere = (radius: halotree.CosmoArray): number =>
    snapshot.region({ centre: boxSize.div(2), radius }).darkMatter.length;
  expect(inSphere(quantity(2 * H, "cMpc/h"))).toBe(inSphere(quantity(2, "cMpc")));
  expect(lacking({ time, fields: gas.fieldNames.map((name) => gas.field(name)) })).toEqual([]);
});

it.each([
  ["SOAP", () => halotree.openSoap(sampleData.soap)],
  ["SWIFT's FOF", () => halotree.openSwiftFof(sampleData.fof)],
  ["Velociraptor", () => halotree.openVelociraptor(sampleData.velociraptor)],
  ["Caesar", () => halotree.openCaesar(sampleData.caesar, { groupType: "halo" })],
  ["our subhalo finder", () => halotree.findSubhaloes(snapshot)],
  ["our own finder", () => halotree.findHaloes(snapshot)],
])("is known to every column from %s", async (_, open) => {
  const catalogue = await open();
  const { centre, velocityCentre } = catalogue.halo(0);
  const columns = Object.fromEntries(catalogue.columnNames.map((name) => [name, catalogue.column(name)]));
  const { boxSize } = catalogue;
  expect(
    lacking({ columns, boxSize, centre, velocityCentre, counted: halotree.massFunction(catalogue) }),
  ).toEqual([]);
});

it("is known to a galaxy, and to all that is measured of it", async () => {
  const soap = await halotree.openSoap(sampleData.soap);
  const galaxy = await openGalaxy(snapshot, soap.halo(soap.masses.argmax()));
  const { stars, gas } = galaxy;
  const results = {
    centre: galaxy.centre,
    velocityCentre: galaxy.velocityCentre,
    coordinates: stars.coordinates,
    r: stars.sphericalCoordinates.r,
    speed: stars.cylindricalVelocities.phi,
    centreOfMass: halotree.centreOfMass(stars),
    potentialMinimum: halotree.potentialMinimum(stars),
    shrinking: halotree.shrinkingSphereCentre(stars),
    bulk: halotree.bulkVelocity(stars),
    spin: halotree.angularMomentum(stars),
    halfMass: halotree.halfMassRadius(stars),
    peak: halotree.maximumCircularVelocity(galaxy),
    overdensity: halotree.sphericalOverdensity(galaxy),
    shape: halotree.shape(stars),
    density: halotree.densityProfile(stars),
    numbers: halotree.surfaceDensityProfile(stars, { weights: null }),
    curve: halotree.circularVelocityProfile(galaxy),
    smoothing: await halotree.smoothingLengths(stars),
    densities: await halotree.sphDensities(stars),
    image: await halotree.sphProjection(gas, { resolution: 8 }),
    ages: halotree.stellarAges(stars),
  };
  expect(lacking(results)).toEqual([]);
});

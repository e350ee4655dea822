// SOAP's own values for the sample's haloes. They are stored to 0.1%, and velocities to 0.05 km/s.
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import {
  angularMomentum,
  bulkVelocity,
  centreOfMass,
  faceOn,
  halfMassRadius,
  massFunction,
  maximumCircularVelocity,
  shape,
  sphericalOverdensity,
  sphProjection,
  spinParameter,
} from "../../src/analysis/public";
import { type HaloCatalogue, openSoap } from "../../src/catalogues/public";
import { type Galaxy, openGalaxy } from "../../src/galaxy/public";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { type CosmoArray, concatenate, quantity } from "../../src/units/public";

const STORED = 1e-3;
const kpc = (value: number) => quantity(value, "kpc", { comoving: false });
let snapshot: Snapshot;
let catalogue: HaloCatalogue;
const galaxies: Galaxy[] = [];

beforeAll(async () => {
  snapshot = await openSnapshot(sampleData.soapSnapshot);
  catalogue = await openSoap(sampleData.soap);
  for (const halo of catalogue) galaxies.push(await openGalaxy(snapshot, halo));
});
afterAll(() => snapshot.close());

const size = (array: CosmoArray): CosmoArray => array.reshape([array.values.length]).norm();

/** Compares with every halo for which SOAP computed the property, of which there must be `count` or more. */
function compare(
  name: string,
  count: number,
  ours: (galaxy: Galaxy) => CosmoArray,
  slack?: CosmoArray,
): void {
  const computed = galaxies.filter((galaxy) => size(galaxy.halo.get(name)).value > 0);
  expect(computed.length).toBeGreaterThanOrEqual(count);
  const wrong = computed.flatMap((galaxy) => {
    const [found, theirs] = [ours(galaxy), galaxy.halo.get(name)];
    const agrees = size(found.sub(theirs)).le(slack ?? size(theirs).mul(STORED)).value;
    return agrees ? [] : [`${galaxy.halo.index}: ${found.like(theirs)} against ${theirs}`];
  });
  expect(wrong, name).toEqual([]);
}

describe("against SOAP", () => {
  it("centres of mass and their velocities", () => {
    compare(
      "BoundSubhalo/CentreOfMass",
      100,
      (g) =>
        centreOfMass(
          snapshot.masked({
            gas: g.gas.rowNumbers,
            darkMatter: g.darkMatter.rowNumbers,
            stars: g.stars.rowNumbers,
            blackHoles: g.blackHoles.rowNumbers,
          }),
        ),
      kpc(0.01),
    );
    compare(
      "BoundSubhalo/CentreOfMassVelocity",
      100,
      (g) => bulkVelocity(g).add(g.velocityCentre),
      quantity(0.05 * Math.sqrt(3), "km/s"),
    );
  });

  it("half-mass radii", () => {
    compare("BoundSubhalo/HalfMassRadiusTotal", 70, (g) => halfMassRadius(g));
    compare("BoundSubhalo/HalfMassRadiusGas", 30, (g) => halfMassRadius(g.gas));
    compare("BoundSubhalo/HalfMassRadiusStars", 90, (g) => halfMassRadius(g.stars));
    compare("ExclusiveSphere/30kpc/HalfMassRadiusStars", 70, (g) =>
      halfMassRadius(g.stars, { radius: kpc(30) }),
    );
    for (const axis of ["x", "y", "z"] as const) {
      compare(`ProjectedAperture/50kpc/proj${axis}/HalfMassRadiusStars`, 70, (g) =>
        halfMassRadius(g.stars, { radius: kpc(50), axis }),
      );
    }
  });

  it("Vmax and spin", () => {
    compare("BoundSubhalo/MaximumCircularVelocity", 100, (g) => maximumCircularVelocity(g).velocity);
    // The stored centre is a particle's position rounded to a parsec, which shows in the innermost radii.
    const unsoftened = (g: Galaxy) => {
      const positions = concatenate(g.types.map((type) => g[type].coordinates));
      return maximumCircularVelocity(g, { softening: 0, centre: positions.at(positions.norm().argmin()) });
    };
    compare("BoundSubhalo/MaximumCircularVelocityUnsoftened", 100, (g) => unsoftened(g).velocity);
    compare("BoundSubhalo/MaximumCircularVelocityRadiusUnsoftened", 100, (g) => unsoftened(g).radius);
    compare("BoundSubhalo/SpinParameter", 70, (g) => quantity(spinParameter(g), ""));
  });

  it("angular momenta", () => {
    compare("BoundSubhalo/AngularMomentumDarkMatter", 70, (g) => angularMomentum(g.darkMatter));
    compare("BoundSubhalo/AngularMomentumStars", 70, (g) => angularMomentum(g.stars));
  });

  it("inertia tensors", () => {
    const tensor = (g: Galaxy, iterate: boolean): CosmoArray =>
      shape(g, { radius: halfMassRadius(g).mul(10), iterate })
        .tensor.reshape([9])
        .select([0, 4, 8, 1, 2, 5]);
    compare("BoundSubhalo/TotalInertiaTensorNoniterative", 70, (g) => tensor(g, false));
    compare("BoundSubhalo/TotalInertiaTensor", 70, (g) => tensor(g, true));
  });

  it.each([
    ["200_crit", "200c"],
    ["200_mean", "200m"],
    ["500_crit", "500c"],
  ] as const)("overdensity %s", (group, threshold) => {
    const found = new Map<Galaxy, ReturnType<typeof sphericalOverdensity>>();
    compare(`SO/${group}/TotalMass`, 50, (g) => {
      const sphere = sphericalOverdensity(g, { threshold });
      found.set(g, sphere);
      return sphere.mass;
    });
    compare(`SO/${group}/SORadius`, 50, (g) => found.get(g)?.radius as CosmoArray);
  });
});

describe("a galaxy across the box's edge", () => {
  it("keeps its measurements when it is turned and moved, and its mass in an image", async () => {
    const galaxy = await openGalaxy(snapshot, catalogue.halo(17));
    const before = sphericalOverdensity(galaxy).mass;
    galaxy.rotate(faceOn(galaxy.darkMatter));
    const momentum = angularMomentum(galaxy.darkMatter);
    expect(momentum.at(2).div(momentum.norm()).value).toBeCloseTo(1, 10);
    const image = await sphProjection(galaxy, { resolution: 64 });
    expect(
      image.values.sum().mul(image.pixelArea).div(galaxy.halo.get("BoundSubhalo/TotalMass")).value,
    ).toBeCloseTo(1, 2);
    const centre = quantity([300, -200, 100], "kpc", { comoving: false });
    galaxy.translate(centre);
    expect(sphericalOverdensity(galaxy, { centre }).mass.div(before).value).toBeCloseTo(1, 9);
    expect(() => halfMassRadius([galaxy.darkMatter, snapshot.gas])).toThrow(/different frames/);
  });

  it("is counted in its catalogue's mass function", () => {
    const { values, edges } = massFunction(catalogue, { bins: 1 });
    expect(
      values.to("Mpc**-3").value * Math.log10(edges.at(1).div(edges.at(0)).value) * 12.5 ** 3,
    ).toBeCloseTo(100, 5);
  });
});

it("refuses an overdensity that a region has cut into, and gives SOAP's in one that holds it", async () => {
  const halo = catalogue.halo(catalogue.masses.argmax());
  const [mass, radius] = ["TotalMass", "SORadius"].map((name) => halo.get(`SO/200_crit/${name}`));
  const { centre } = halo;
  // A period away, so that the sphere and the region meet only through the wrap.
  const image = centre.add(snapshot.metadata.boxSize);
  const whole = [{ halfWidth: radius.mul(1.05) }, { radius: radius.mul(1.05) }];
  for (const size of whole) {
    const found = sphericalOverdensity(snapshot.region({ centre: image, ...size }), { centre });
    expect(Math.abs(found.mass.div(mass).value - 1)).toBeLessThan(STORED);
  }
  const cube = snapshot.region({ centre, halfWidth: radius.mul(0.62) }).masked({});
  const aside = snapshot.region({ centre: centre.add(radius.mul([0.5, 0, 0])), radius: radius.mul(1.05) });
  for (const cut of [cube, aside]) {
    expect(() => sphericalOverdensity(cut, { centre })).toThrow(/beyond the snapshot's region/);
  }
  const galaxy = await openGalaxy(cube, halo);
  expect(() => sphericalOverdensity(galaxy)).toThrow(/beyond the snapshot's region/);
});

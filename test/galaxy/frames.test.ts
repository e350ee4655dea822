import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { type HaloCatalogue, openSoap, standalone } from "../../src/catalogues/public";
import { type Galaxy, openGalaxy, Rotation } from "../../src/galaxy/public";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { quantity } from "../../src/units/public";
import { expectClose, kms, mpc, nearest } from "./helpers";
import { type ToyOptions, toySnapshot } from "./toy-snapshot";

const QUARTER_TURN = Rotation.fromEuler("z", 90, { degrees: true });
const TOY: ToyOptions = {
  coordinates: [1, 0, 0, 9.5, 2, 3],
  velocities: [0, 0, 5, 1, 2, 3],
  scaleFactor: 0.5,
};
const at = (centre: number[]) => standalone({ centre: mpc(centre), velocityCentre: kms([0, 0, 0]) });

let snapshot: Snapshot;
let soap: HaloCatalogue;
beforeAll(async () => {
  [snapshot, soap] = [await openSnapshot(sampleData.snapshot), await openSoap(sampleData.soap)];
});

it("follows any chain of transforms, whenever a field is first read", async () => {
  const number = fc.integer({ min: -9000, max: 9000 }).map((n) => n / 1000 + Math.E * 1e-4);
  const step = fc.record({
    kind: fc.constantFrom("rotate", "translate", "recentre", "boost", "recentreVelocity" as const),
    v: fc.tuple(number, number, number),
  });
  const halo = soap.halo(17);
  const property = fc.asyncProperty(fc.array(step, { maxLength: 6 }), async (steps) => {
    const [early, late] = [await openGalaxy(snapshot, halo), await openGalaxy(snapshot, halo)];
    const spherical = early.gas.sphericalCoordinates;
    // The model moves the numbers a step at a time.
    let [x, v] = [early.gas.coordinates.toArray(), early.gas.velocities.toArray()];
    let axes = Rotation.identity();
    for (const { kind, v: vector } of steps) {
      const move = (galaxy: Galaxy): unknown => {
        if (kind === "rotate") return galaxy.rotate(Rotation.fromRotationVector(vector));
        return galaxy[kind](kind === "translate" || kind === "recentre" ? mpc(vector) : kms(vector));
      };
      const sign = kind.startsWith("recentre") ? -1 : 1;
      if (kind === "rotate") {
        const turn = Rotation.fromRotationVector(vector);
        [x, v, axes] = [[...turn.apply(x)], [...turn.apply(v)], turn.multiply(axes)];
      } else if (kind === "boost" || kind === "recentreVelocity")
        v = v.map((each, i) => each + sign * vector[i % 3]);
      else {
        const alongBox = axes.inverse().apply(x.map((each, i) => each + sign * vector[i % 3]));
        x = [...axes.apply(alongBox.map((each) => nearest(each, 12.5)))];
      }
      move(early);
      move(late);
      const radii = Array.from({ length: x.length / 3 }, (_, i) => Math.hypot(...x.slice(3 * i, 3 * i + 3)));
      expectClose(spherical.r.values, radii, 1e-7);
    }
    expectClose(late.gas.coordinates.values, x, 1e-7);
    expectClose(late.gas.velocities.values, v, 1e-9);
    expect(late.gas.coordinates.values).toEqual(early.gas.coordinates.values);
    expect(late.gas.cylindricalVelocities.phi.values).toEqual(early.gas.cylindricalVelocities.phi.values);
  });
  await fc.assert(property, { seed: 3, numRuns: 25 });
});

it("reports the origin in the box's frame", async () => {
  const galaxy = await openGalaxy(await toySnapshot(TOY), at([1, 1, 1]));
  galaxy
    .rotate(QUARTER_TURN)
    .recentre(mpc([2, 0, 0]))
    .boost(kms([0, 7, 0]));
  expectClose(galaxy.centre.toArray(), [1, 9, 1], 1e-8);
  expectClose(galaxy.velocityCentre.toArray(), [-7, 0, 0], 1e-12);
});

it("converts physical lengths with the scale factor, and lets bare ones follow the coordinates", async () => {
  const galaxy = await openGalaxy(await toySnapshot(TOY), at([0, 0, 0]));
  galaxy.translate(quantity([500, 0, 0], "kpc", { comoving: false })).translate(quantity([0, 500, 0], "kpc"));
  expectClose(galaxy.gas.coordinates.at(0).values, [2, 0.5, 0], 1e-8);
});

it("leaves stored positions alone without autoRecentre, until wrapBox", async () => {
  const galaxy = await openGalaxy(await toySnapshot(TOY), at([1, 1, 1]), { autoRecentre: false });
  expect(galaxy.gas.coordinates.toArray()).toEqual(TOY.coordinates);
  expect(galaxy.wrapBox().gas.coordinates.toArray()).toEqual([1, 0, 0, -0.5, 2, 3]);
});

it("wraps into [-L/2, L/2), and never in a run that is not periodic", async () => {
  const edges = { coordinates: [5, -5, 25], velocities: [0, 0, 0] };
  const [closed, open] = [await toySnapshot(edges), await toySnapshot({ ...edges, periodic: false })];
  expect((await openGalaxy(closed, at([0, 0, 0]))).gas.coordinates.toArray()).toEqual([-5, -5, -5]);
  const galaxy = await openGalaxy(open, at([-20, 0, 0]));
  expectClose(galaxy.wrapBox().gas.coordinates.values, [25, -5, 25], 1e-7);
  expectClose(galaxy.centre.toArray(), [-20, 0, 0], 1e-7);
});

describe("coordinateFrameFrom", () => {
  it("copies the frame, and does not follow it afterwards", async () => {
    const first = (await openGalaxy(snapshot, soap.halo(1))).rotate(QUARTER_TURN).boost(kms([1, 2, 3]));
    const second = await openGalaxy(snapshot, soap.halo(1), { coordinateFrameFrom: first });
    const [x, v] = [first.stars.coordinates.values, first.stars.velocities.values];
    first.rotate(QUARTER_TURN);
    expect([second.stars.coordinates.values, second.stars.velocities.values]).toEqual([x, v]);
    const both = { coordinateFrameFrom: first, autoRecentre: true };
    await expect(openGalaxy(snapshot, soap.halo(2), both)).rejects.toThrow(/Give one/);
  });

  it("keeps the comoving origin in a snapshot of other units and another epoch", async () => {
    const from = await openGalaxy(await toySnapshot(TOY), at([2, 0, 0]));
    const other = await toySnapshot({ ...TOY, lengthUnit: 2, scaleFactor: 0.25 });
    const galaxy = await openGalaxy(other, at([0, 0, 0]), { coordinateFrameFrom: from });
    expectClose(galaxy.gas.coordinates.at(0).values, [0, 0, 0], 1e-8);
  });
});

describe("further fields", () => {
  const options = {
    transformsLikeCoordinates: ["birthPlaces"],
    transformsLikeVelocities: new Set(["WindVelocities"]),
  };

  it("transform like coordinates or velocities, in their own frame and with their named columns", async () => {
    const galaxy = await openGalaxy(await toySnapshot(TOY), at([1, 1, 1]), options);
    const { gas } = galaxy.rotate(QUARTER_TURN).boost(kms([4, 5, 6]));
    expect(gas.field("BirthPlaces").comoving).toBe(false);
    expectClose(gas.field("BirthPlaces").toArray(), gas.coordinates.toPhysical().toArray(), 1e-12);
    expectClose(gas.field("BirthPlaces.Y").toArray(), [0, -0.75], 1e-8);
    expect(gas.field("WindVelocities").values).toEqual(gas.velocities.values);
  });

  it("stay as stored unless they are named", async () => {
    const galaxy = (await openGalaxy(await toySnapshot(TOY), at([1, 1, 1]))).rotate(QUARTER_TURN);
    expect(galaxy.gas.field("WindVelocities").toArray()).toEqual(TOY.velocities);
  });

  it("can stand in for the standard ones", async () => {
    const path = await toySnapshot({ ...TOY, names: ["Places", "Speeds", "Tags"] });
    const names = {
      coordinatesDatasetName: "Places",
      velocitiesDatasetName: "Speeds",
      idParticleDatasetName: "Tags",
    };
    const halo = standalone({
      centre: mpc([0, 2, 3]),
      velocityCentre: kms([1, 1, 1]),
      spatialOffsets: mpc(0.7),
    });
    const { gas } = await openGalaxy(path, halo, names);
    expectClose(gas.cartesianCoordinates.xyz.values, [-0.5, 0, 0], 1e-8);
    expectClose(gas.cartesianVelocities.xyz.values, [0, 1, 2], 1e-12);
    expect(gas.particleIds.values).toEqual(BigUint64Array.of(2n ** 63n + 2n));
  });

  it("are refused if they are unknown, or cannot transform so", async () => {
    const open = async (given: object) => openGalaxy(await toySnapshot(TOY), at([0, 0, 0]), given);
    await expect(open({ transformsLikeCoordinates: ["BirthPlace"] })).rejects.toThrow(/"BirthPlaces"/);
    await expect(open({ transformsLikeCoordinates: ["Masses"] })).rejects.toThrow(/three components/);
    await expect(open({ transformsLikeCoordinates: ["WindVelocities"] })).rejects.toThrow(/like a position/);
    await expect(open({ transformsLikeVelocities: "WindVelocities" })).rejects.toThrow(/a list/);
    await expect(open({ autoRecenter: false })).rejects.toThrow(/"autoRecentre"/);
  });
});

it("refuses a bad transform, and keeps its frame", async () => {
  const galaxy = await openGalaxy(snapshot, soap.halo(1));
  const before = galaxy.stars.coordinates;
  expect(() => galaxy.translate([1, 2, 3] as never)).toThrow(/quantity\(value, unit\)/);
  expect(() => galaxy.translate(kms([1, 2, 3]))).toThrow(/expected a length/);
  expect(() => galaxy.boost(kms([1, 2]))).toThrow(/three components/);
  expect(() => galaxy.recentre(mpc([0, Number.NaN, 0]))).toThrow(/finite/);
  expect(() => galaxy.rotate([0, 0, 1] as never)).toThrow(/Rotation.fromMatrix/);
  expect(galaxy.stars.coordinates).toBe(before);
});

describe("spherical and cylindrical components", () => {
  const coordinates = [0, 0, 0, 2, 0, 0, 0, -2, 0, 0, 0, 3, 1, -1e-300, 1];
  const velocities = Array(5).fill([1, 2, 3]).flat();
  const open = async () =>
    (await openGalaxy(await toySnapshot({ coordinates, velocities }), at([0, 0, 0]))).gas;
  const [quarter, root] = [Math.PI / 2, Math.SQRT2];

  it("have theta as the latitude, phi in [0, 2 pi), and both 0 at the origin", async () => {
    const { sphericalCoordinates: sphere, cylindricalCoordinates: cylinder } = await open();
    expectClose(sphere.r.values, [0, 2, 2, 3, root], 1e-15);
    expectClose(sphere.theta.values, [0, 0, 0, quarter, quarter / 2], 1e-15);
    expectClose(sphere.phi.values, [0, 0, 3 * quarter, 0, 0], 1e-15);
    expectClose(cylinder.rho.values, [0, 2, 2, 0, 1], 1e-15);
    expect(sphere.theta.to("deg").values[3]).toBeCloseTo(90, 12);
  });

  it("give the theta velocity the colatitude's sign", async () => {
    const { sphericalVelocities: sphere, cylindricalVelocities: cylinder } = await open();
    expectClose(sphere.r.values, [1, 1, -2, 3, 2 * root], 1e-15);
    expectClose(sphere.theta.values, [-3, -3, -3, 1, -root], 1e-15);
    expectClose(sphere.phi.values, [2, 2, 1, 2, 2], 1e-15);
    expectClose(cylinder.rho.values, [1, 1, -2, 1, 1], 1e-15);
  });

  it("have every alias", async () => {
    const gas = await open();
    for (const s of [gas.sphericalCoordinates, gas.sphericalVelocities]) {
      expect(s.radius).toBe(s.r);
      for (const alias of [s.lat, s.latitude, s.pol, s.polar]) expect(alias).toBe(s.theta);
      for (const alias of [s.lon, s.longitude, s.az, s.azimuth]) expect(alias).toBe(s.phi);
    }
    for (const c of [gas.cylindricalCoordinates, gas.cylindricalVelocities]) {
      for (const alias of [c.R, c.radius]) expect(alias).toBe(c.rho);
      for (const alias of [c.lon, c.longitude, c.az, c.azimuth]) expect(alias).toBe(c.phi);
      expect(c.height).toBe(c.z);
    }
  });

  it("are empty for a type without particles", async () => {
    const { sinks } = await openGalaxy(snapshot, soap.halo(0));
    expect([sinks.cartesianCoordinates.xyz.shape, sinks.sphericalVelocities.theta.shape]).toEqual([
      [0, 3],
      [0],
    ]);
  });
});

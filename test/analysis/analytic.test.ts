import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { growthCurve } from "../../src/analysis/growth-curve";
import {
  angularMomentum,
  bulkVelocity,
  centreOfMass,
  edgeOn,
  faceOn,
  halfMassRadius,
  massFunction,
  maximumCircularVelocity,
  potentialMinimum,
  shape,
  shrinkingSphereCentre,
  sphericalOverdensity,
  spinParameter,
} from "../../src/analysis/public";
import { Rotation } from "../../src/galaxy/public";
import { quantity } from "../../src/units/public";
import { ball, comoving, G, hernquist, particlesAt, physical, plummer, worstError } from "./models";

const [MASS, SCALE] = [1e12, 20];
const halo = particlesAt(hernquist(20000, SCALE), MASS);
const kpc = (value: number | number[]) => quantity(value, "kpc", { comoving: false });
const near = (values: number[], digits: number) => values.map((value) => expect.closeTo(value, digits));

describe("a Hernquist halo at a = 0.5", () => {
  it("has its half-mass radii, in space and on the sky", () => {
    expect(worstError(physical(halfMassRadius(halo), "kpc"), [(1 + Math.SQRT2) * SCALE])).toBeLessThan(2e-4);
    expect(worstError(physical(halfMassRadius(halo, { axis: "x" }), "kpc"), [1.8153 * SCALE])).toBeLessThan(
      3e-3,
    );
    const inner = halfMassRadius(halo, { radius: kpc(SCALE) });
    expect(worstError(physical(inner, "kpc"), [SCALE / (Math.sqrt(8) - 1)])).toBeLessThan(2e-4);
  });

  it("peaks at sqrt(G M / 4a), at its scale radius", () => {
    const { velocity, radius } = maximumCircularVelocity(halo);
    expect(worstError(velocity.values, [Math.sqrt((G * MASS) / (4 * SCALE))])).toBeLessThan(1e-4);
    expect(worstError(physical(radius, "kpc"), [SCALE])).toBeLessThan(1e-3);
    const softened = maximumCircularVelocity(halo, { softening: kpc(3 * SCALE) });
    expect(worstError(softened.velocity.values, [Math.sqrt((G * MASS * 3) / (16 * SCALE))])).toBeLessThan(
      1e-4,
    );
  });

  it("has the overdensity radius of its closed form, with a bare density taken as physical", () => {
    const enclosed = (MASS * 180 ** 2) / (180 + SCALE) ** 2;
    const threshold = quantity(enclosed / ((4 / 3) * Math.PI * 180 ** 3), "Msun/kpc**3");
    const { mass, radius } = sphericalOverdensity(halo, { threshold });
    expect(worstError([...physical(mass, "Msun"), ...physical(radius, "kpc")], [enclosed, 180])).toBeLessThan(
      1e-4,
    );
    const cut = { coordinates: halo.coordinates.slice(0, 5000), masses: halo.masses.slice(0, 5000) };
    expect(() => sphericalOverdensity(cut, { threshold })).toThrow(/particles end before/);
    expect(() => sphericalOverdensity(halo)).toThrow(/no cosmology/);
  });
});

describe("centres", () => {
  it("find the main clump beside a satellite, across the corner of a periodic box", () => {
    const at = (points: number[][], centre: number[]) =>
      points
        .filter((p) => Math.hypot(...p) < 100)
        .map((p) => p.map((x, axis) => (x + centre[axis] + 1000) % 1000));
    const [main, satellite] = [at(plummer(4000, 3), [999, 1, 500]), at(plummer(1000, 3), [49, 1, 500])];
    const potentials = comoving(
      [...main, ...satellite].map((_, i) => Math.abs(i - 7) - 1e4),
      "km**2/s**2",
      -1,
    );
    const pair = { ...particlesAt([...main, ...satellite]), potentials, boxSize: kpc(1000) };
    expect(physical(centreOfMass(pair), "kpc")).toEqual(near([9, 1, 500], 0));
    expect(physical(shrinkingSphereCentre(pair, { minParticles: 200 }), "kpc")).toEqual(
      near([999, 1, 500], 1),
    );
    expect(physical(potentialMinimum(pair), "kpc")).toEqual(near(main[7], 9));
    expect(physical(centreOfMass(pair, { centre: kpc([50, 0, 500]), radius: kpc(15) }), "kpc")).toEqual(
      near([49, 1, 500], 0),
    );
    expect(() => halfMassRadius(pair)).toThrow(/no centre of their own/);
  });

  it("end among coincident particles", () => {
    const heap = particlesAt([...Array.from({ length: 50 }, () => [1, 2, 3]), [9, 9, 9]]);
    expect(physical(shrinkingSphereCentre(heap), "kpc")).toEqual(near([1, 2, 3], 9));
  });
});

describe("a moving, tilted ring", () => {
  const ring = (tilt: Rotation) => {
    const angles = Array.from({ length: 12 }, (_, i) => (i * Math.PI) / 6);
    const turned = (row: number[]) => [...tilt.apply(row)];
    const velocities = angles.map((t) =>
      turned([-50 * Math.sin(t), 50 * Math.cos(t), 0]).map((v) => v + 300),
    );
    return {
      ...particlesAt(
        angles.map((t) => turned([10 * Math.cos(t), 10 * Math.sin(t), 0])),
        1e10,
      ),
      velocities: comoving(velocities, "km/s", 0),
    };
  };

  it("has its bulk velocity, angular momentum and spin", () => {
    const particles = ring(Rotation.fromRotationVector([0, Math.PI / 2, 0]));
    expect(bulkVelocity(particles).toArray()).toEqual(near([300, 300, 300], 9));
    expect(angularMomentum(particles).to("1e10*Msun*kpc*km/s").toArray()).toEqual(near([500, 0, 0], 8));
    expect(spinParameter(particles)).toBeCloseTo(50 / Math.sqrt((2 * G * 1e10) / 10), 4);
  });

  it("is turned face-on and edge-on from any tilt", () => {
    const angle = fc.double({ min: -Math.PI, max: Math.PI, noNaN: true });
    const property = fc.property(fc.tuple(angle, angle, angle), (vector) => {
      const tilt = Rotation.fromRotationVector(vector);
      const normal = tilt.apply([0, 0, 1]);
      expect([...faceOn(ring(tilt)).apply(normal)]).toEqual(near([0, 0, 1], 7));
      expect([...edgeOn(ring(tilt)).apply(normal)]).toEqual(near([0, 1, 0], 7));
    });
    fc.assert(property, { seed: 4, numRuns: 30, examples: [[[0, 0, 0]], [[Math.PI, 0, 0]]] });
  });

  it("cannot be aligned when it only drifts", () => {
    const drifting = {
      ...particlesAt(ball(30, 5)),
      velocities: comoving(
        ball(30, 0).map(() => [0.1, 0.7, 0.3]),
        "km/s",
        0,
      ),
    };
    expect(() => faceOn(drifting)).toThrow(/no angular momentum/);
  });
});

describe("shape", () => {
  const tilt = Rotation.fromRotationVector([0.3, -1.1, 0.6]);
  const squashed = (points: number[][]) =>
    particlesAt(points.map(([x, y, z]) => [...tilt.apply([x, 0.7 * y, 0.4 * z])]));

  it("gives a uniform ellipsoid's axes and moments", () => {
    const found = shape(squashed(ball(5000, 10)));
    expect([found.intermediateToMajor, found.minorToMajor, found.triaxiality]).toEqual(
      near([0.7, 0.4, 0.51 / 0.84], 2),
    );
    const turned = Rotation.fromMatrix(found.axes).multiply(tilt).asMatrix();
    expect(turned.map((row, i) => Math.abs(row[i]))).toEqual(near([1, 1, 1], 3));
    const tensor = physical(found.tensor, "kpc**2");
    expect(tensor[0] + tensor[4] + tensor[8]).toBeCloseTo(20 * (1 + 0.49 + 0.16), 1);
  });

  it("needs iteration to see a halo's shape through an aperture", () => {
    const particles = squashed(hernquist(10000, 10));
    for (const reduced of [false, true]) {
      const found = shape(particles, { radius: kpc(20), reduced });
      expect(worstError([found.intermediateToMajor, found.minorToMajor], [0.7, 0.4])).toBeLessThan(0.02);
      expect(found.converged).toBe(true);
    }
    expect(shape(particles, { radius: kpc(20), iterate: false }).minorToMajor).toBeGreaterThan(0.5);
  });
});

describe("massFunction", () => {
  it("gives a power law's closed form", () => {
    const masses = quantity([0, ...Array.from({ length: 1e4 }, (_, i) => 1e14 / (i + 0.5))], "Msun");
    const boxSize = comoving([10, 10, 20], "Mpc", 1);
    const found = massFunction(masses, { boxSize, bins: 4, range: quantity([1, 100], "1e10*Msun") });
    const above = (mass: number): number => 1e14 / mass / 2000;
    const edges = found.edges.toArray();
    expect(
      worstError(
        found.values.values,
        edges.slice(1).map((upper, i) => 2 * (above(edges[i]) - above(upper))),
      ),
    ).toBeLessThan(3e-3);
    expect(worstError(found.cumulative.values, found.masses.toArray().map(above))).toBeLessThan(3e-3);
    expect(found.errors.div(found.values).at(0).value).toBeCloseTo(found.counts[0] ** -0.5, 12);
    expect(found.values.unitLabel).toBe("1/Mpc**3 (comoving)");
    expect(massFunction(masses, { boxSize }).counts.reduce((a, b) => a + b)).toBe(1e4);
    expect(() => massFunction(masses)).toThrow(/give the volume/);
  });
});

describe("any measurement", () => {
  it("orders radii that differ only in their last bits", () => {
    const radius = fc.oneof(
      fc.nat(40).map((n) => 1 + n * Number.EPSILON),
      fc.nat(3),
    );
    const property = fc.property(fc.array(radius, { maxLength: 70, size: "max" }), (list) => {
      const radii = Float64Array.from(list);
      expect(growthCurve(radii, radii).radii).toEqual(radii.toSorted());
    });
    fc.assert(property, { seed: 5 });
  });

  it("joins parts that are in different units and frames", () => {
    const inner = {
      coordinates: halo.coordinates.slice(0, 900).toPhysical().to("pc"),
      masses: halo.masses.slice(0, 900).to("g"),
    };
    const outer = { coordinates: halo.coordinates.slice(900), masses: halo.masses.slice(900) };
    expect(halfMassRadius([inner, outer]).div(halfMassRadius(halo)).value).toBeCloseTo(1, 8);
  });

  it("is NaN for no particles", () => {
    const none = particlesAt([]);
    const empty = { ...none, velocities: none.coordinates.div(quantity(1, "s")) };
    const results = [
      halfMassRadius(empty),
      centreOfMass(empty),
      shrinkingSphereCentre(empty),
      bulkVelocity(empty),
      maximumCircularVelocity(empty).velocity,
    ];
    for (const result of results) expect(result.values[0]).toBeNaN();
    expect([spinParameter(empty), shape(empty).minorToMajor]).toEqual([NaN, NaN]);
    expect(() => faceOn(empty)).toThrow(/these 0 particles/);
  });

  it("refuses bad input by name", () => {
    expect(() => halfMassRadius(halo.masses as never)).toThrow(/expected particles/);
    expect(() => halfMassRadius(halo, { center: kpc([0, 0, 0]) } as never)).toThrow(/Did you mean "centre"/);
    expect(() => halfMassRadius(halo, { radius: 30 as never })).toThrow(/radius: expected a quantity/);
    expect(() => halfMassRadius(halo, { radius: kpc(-1) })).toThrow(/positive length/);
    expect(() => halfMassRadius(halo, { centre: kpc(1) })).toThrow(/three finite/);
    expect(() => halfMassRadius({ ...halo, masses: halo.masses.slice(1) })).toThrow(
      /masses: expected shape \[20000\]/,
    );
    expect(() => halfMassRadius({ ...halo, masses: halo.masses.neg() })).toThrow(/not negative/);
    expect(() => halfMassRadius({ ...halo, masses: halo.coordinates.norm() })).toThrow(
      /expected a unit like g/,
    );
    expect(() =>
      halfMassRadius(
        particlesAt([
          [0, 0, 0],
          [1, NaN, 0],
        ]),
      ),
    ).toThrow(/particle 1 is at no finite/);
    expect(() => bulkVelocity(halo)).toThrow(/velocities: expected a quantity/);
  });
});

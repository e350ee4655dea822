// Objects whose members are known beforehand.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  type Bodies,
  G,
  joined,
  modelSnapshot,
  plummerSphere,
  seeded,
} from "../../scripts/bench/subhaloes/models";
import {
  constants,
  findHaloes,
  findSubhaloes,
  type ParticleType,
  quantity,
  type Subhaloes,
} from "../../src/index";
import { captureWarnings } from "../fixtures/warnings";
import { splineDepth } from "./spline";

const HOST = { count: 6000, mass: 100, scale: 30, seed: 1 };
const host = plummerSphere(HOST);
const small = plummerSphere({ count: 500, mass: 1, scale: 2, seed: 2 });
const sizes = (found: Subhaloes): number[] => found.column("InputHalos/NumberOfBoundParticles").toArray();

function membersOf(found: Subhaloes, row: number, type: ParticleType = "darkMatter"): number[] {
  const members = found.reader.members(row, type, found.result.snapshot);
  return members && "rows" in members ? Array.from(members.rows) : [];
}

function orbiting(radius: number, heat = 1): Bodies {
  const speed = radius * Math.sqrt((G * HOST.mass) / Math.hypot(radius, HOST.scale) ** 3);
  return plummerSphere({
    count: 300,
    mass: 5,
    scale: 1,
    seed: 3,
    centre: [radius, 0, 0],
    velocity: [0, speed, 0],
    heat,
  });
}

describe("in an equilibrium halo", () => {
  it("there is one subhalo, with all but a few of the particles", async () => {
    const [count, ...others] = sizes(await findSubhaloes(modelSnapshot({ darkMatter: host })));
    expect(others).toEqual([]);
    expect(count).toBeGreaterThan(0.995 * HOST.count);
  });

  // A satellite ends where the host is as dense as it is, so the innermost loses its outskirts.
  it.each([
    [30, 0.85],
    [60, 0.9],
    [120, 0.95],
    [240, 0.97],
  ])("a satellite at %d kpc keeps over %d of its mass", async (radius, share) => {
    const found = await findSubhaloes(modelSnapshot({ darkMatter: joined(host, orbiting(radius)) }));
    expect(found.column("SOAP/HostHaloIndex").toArray()).toEqual([0, 0]);
    const mass = found.masses.to("1e10*Msun").values[1];
    expect(mass).toBeGreaterThan(5 * share);
    expect(mass).toBeLessThan(5 * 1.03);
    expect(membersOf(found, 1).filter((row) => row < HOST.count).length).toBeLessThan(15);
    expect(
      found
        .halo(1)
        .centre.sub(quantity([radius, 0, 0], "kpc"))
        .norm().value,
    ).toBeLessThan(0.5);
  });

  it("a dense clump that is not bound is not found", async () => {
    const found = await findSubhaloes(modelSnapshot({ darkMatter: joined(host, orbiting(60, 5)) }));
    expect(found.length).toBe(1);
  });
});

it("finds both of two galaxies with nothing between them", async () => {
  const other = plummerSphere({ count: 400, mass: 1, scale: 2, seed: 4, centre: [3000, 0, 0] });
  const found = await findSubhaloes(modelSnapshot({ stars: joined(small, other) }));
  expect(found.length).toBe(2);
  expect(membersOf(found, 0, "stars").every((row) => row < 500)).toBe(true);
  expect(sizes(found)[1]).toBeGreaterThan(390);
});

it.each([1, 2, 3, 4, 5, 6])(
  "centres a large object on its lowest potential by a direct sum: seed %i",
  async (seed) => {
    const bodies = plummerSphere({ count: 2500, mass: 1, scale: 2, seed });
    const softening = 1;
    const found = await findSubhaloes(modelSnapshot({ darkMatter: bodies }), {
      softening: quantity(softening, "kpc"),
    });
    const [x, rows] = [bodies.positions, membersOf(found, 0)];
    const depthAt = (i: number): number => {
      let sum = 0;
      for (const j of rows) {
        const r = Math.sqrt(
          (x[3 * i] - x[3 * j]) ** 2 +
            (x[3 * i + 1] - x[3 * j + 1]) ** 2 +
            (x[3 * i + 2] - x[3 * j + 2]) ** 2,
        );
        if (j !== i) sum += splineDepth(r, 2.8 * softening);
      }
      return sum;
    };
    const depths = rows.map(depthAt);
    const deepest = rows[depths.indexOf(Math.max(...depths))];
    const wanted = quantity(Array.from(x.slice(3 * deepest, 3 * deepest + 3)), "kpc");
    expect(found.halo(0).centre.sub(wanted).norm().value).toBeLessThan(1e-4);
  },
);

it("lists members by rising energy, all of it negative, about the lowest potential", async () => {
  const property = fc.asyncProperty(
    fc.nat(),
    fc.integer({ min: 80, max: 250 }),
    fc.constantFrom(1, 1.2, 1.4),
    async (seed, count, heat) => {
      const { positions: x, velocities: v, masses } = plummerSphere({ count, mass: 1, scale: 2, seed, heat });
      const found = await findSubhaloes(
        modelSnapshot({ darkMatter: { positions: x, velocities: v, masses } }),
        { softening: quantity(1e-4, "kpc") },
      );
      const rows = membersOf(found, 0);
      const axes = [0, 1, 2];
      const mean = axes.map((a) => rows.reduce((sum, i) => sum + v[3 * i + a], 0) / rows.length);
      const potentials = rows.map((i) =>
        rows.reduce(
          (sum, j) =>
            i === j
              ? sum
              : sum - (G * masses[j]) / Math.hypot(...axes.map((a) => x[3 * i + a] - x[3 * j + a])),
          0,
        ),
      );
      const energies = rows.map(
        (i, n) => potentials[n] + Math.hypot(...axes.map((a) => v[3 * i + a] - mean[a])) ** 2 / 2,
      );
      const rounding = -1e-5 * energies[0];
      expect(energies.every((energy, n) => energy < (energies[n + 1] ?? 0) + rounding)).toBe(true);
      const deepest = rows[potentials.indexOf(Math.min(...potentials))];
      expect(found.halo(0).centre.toArray()).toEqual(axes.map((a) => expect.closeTo(x[3 * deepest + a], 9)));
    },
  );
  await fc.assert(property, { seed: 17, numRuns: 12 });
});

describe("the energy", () => {
  it("includes the heat of gas", async () => {
    const gas = plummerSphere({ count: 200, mass: 0.01, scale: 2, seed: 5 });
    const depth = G / 2;
    const boundGas = async (internalEnergy: number): Promise<number> =>
      membersOf(await findSubhaloes(modelSnapshot({ darkMatter: small, gas }, { internalEnergy })), 0, "gas")
        .length;
    expect(await boundGas(0)).toBeGreaterThan(195);
    expect(await boundGas(1.2 * depth)).toBe(0);
  });

  it("has the run's own G", async () => {
    const hot = { darkMatter: plummerSphere({ count: 500, mass: 1, scale: 2, seed: 2, heat: 4 }) };
    expect((await findSubhaloes(modelSnapshot(hot))).length).toBe(0);
    const reader = { gravitationalConstant: 16 * constants.G.toCgs().value };
    const [stronger, usual] = [
      await findSubhaloes(modelSnapshot(hot, { reader })),
      await findSubhaloes(modelSnapshot({ darkMatter: small })),
    ];
    expect(membersOf(stronger, 0)).toEqual(membersOf(usual, 0));
    const speeds = [stronger, usual].map(
      (found) => found.halo(0).get("BoundSubhalo/MaximumCircularVelocity").value,
    );
    expect(speeds[0] / speeds[1]).toBeCloseTo(4, 6);
  });

  it("is physical in an expanding box, with the Hubble flow, and across the box's edge", async () => {
    // At this size, the Hubble flow rivals the orbital speeds.
    const warm = plummerSphere({ count: 500, mass: 1, scale: 60, seed: 6, heat: 1.3 });
    const gas = plummerSphere({ count: 100, mass: 0.1, scale: 60, seed: 7 });
    const internalEnergy = 150;
    const still = await findSubhaloes(modelSnapshot({ darkMatter: warm, gas }, { internalEnergy }));

    const run = {
      scaleFactor: 0.25,
      cosmology: { h: 0.7, omegaCdm: 0.25, omegaBaryon: 0.05 },
      period: 40000,
      internalEnergy,
    };
    const hubble = 0.07 * Math.sqrt(0.3 * 64 + 0.7);
    const peculiar = (bodies: Bodies): Bodies => ({
      ...bodies,
      velocities: bodies.velocities.map((v, i) => v - hubble * bodies.positions[i]),
    });
    const snapshot = modelSnapshot({ darkMatter: peculiar(warm), gas: peculiar(gas) }, run);
    const expanding = await findSubhaloes(snapshot, {
      haloes: await findHaloes(snapshot, { linkingLength: 5000 }),
    });
    for (const type of ["darkMatter", "gas"] as const)
      expect(membersOf(expanding, 0, type).sort()).toEqual(membersOf(still, 0, type).sort());
    const receding = modelSnapshot({ darkMatter: warm, gas }, run);
    const haloes = await findHaloes(receding, { linkingLength: 5000 });
    expect(sizes(await findSubhaloes(receding, { haloes }))[0] ?? 0).toBeLessThan(0.9 * sizes(still)[0]);
    expect(expanding.halo(0).centre.ge(0).all()).toBe(true);
    const radii = [expanding, still].map(
      (found) => found.halo(0).get("BoundSubhalo/HalfMassRadiusTotal").toPhysical().value,
    );
    expect(radii[0]).toBeCloseTo(radii[1], 6);
  });

  it("has each type's softening", async () => {
    const stars = plummerSphere({ count: 300, mass: 1, scale: 2, seed: 8, centre: [500, 0, 0] });
    const snapshot = modelSnapshot({ darkMatter: small, stars });
    const starsOf = async (kpc: number): Promise<number> =>
      (await findSubhaloes(snapshot, { softening: { stars: quantity(kpc, "kpc") } }))
        .column("BoundSubhalo/NumberOfStarParticles")
        .sum().value;
    expect(await starsOf(0.1)).toBeGreaterThan(290);
    expect(await starsOf(200)).toBeLessThan(20);
  });
});

it("counts a zoom's low-resolution particles", async () => {
  const clean = plummerSphere({ count: 400, mass: 1, scale: 2, seed: 9, centre: [2000, 2000, 2000] });
  const boundary = plummerSphere({ count: 3, mass: 0.05, scale: 1, seed: 10 });
  const run = { scaleFactor: 1, cosmology: { h: 0.7, omegaCdm: 0.25, omegaBaryon: 0.05 }, period: 4000 };
  const found = await findSubhaloes(modelSnapshot({ darkMatter: joined(small, clean), boundary }, run));
  expect(found.column("BoundSubhalo/NumberOfBoundaryParticles").toArray()).toEqual([3, 0]);
  expect(found.column("BoundSubhalo/BoundaryMass").toArray()).toEqual([expect.closeTo(0.05, 12), 0]);
});

describe("with no softening in the file", () => {
  const reader = { softening: undefined };

  it("one group takes the spacing of its particles, and says so", async () => {
    const warnings = captureWarnings();
    expect(sizes(await findSubhaloes(modelSnapshot({ stars: small }, { reader })))[0]).toBeGreaterThan(450);
    expect(warnings()).toEqual([
      expect.stringMatching(/no gravitational softening for stars.* 0\.\d+ kpc.*median distance/),
    ]);
  });

  it("groups take a fifth of the linking length, unless one is given", async () => {
    const warnings = captureWarnings();
    const snapshot = modelSnapshot({ darkMatter: small }, { reader });
    const haloes = await findHaloes(snapshot, { linkingLength: 2 });
    const given = await findSubhaloes(snapshot, { haloes, softening: quantity(0.4, "kpc") });
    expect(warnings()).toEqual([]);
    expect(membersOf(await findSubhaloes(snapshot, { haloes }), 0)).toEqual(membersOf(given, 0));
    expect(warnings()).toEqual([
      expect.stringMatching(/taken to be 0\.4 kpc.*a fifth of the linking length/),
    ]);
  });
});

it("gives finite, disjoint subhaloes of degenerate particles", async () => {
  const shapes = fc.constantFrom<(x: number, at: number) => number>(
    () => 1,
    (x, at) => (at % 3 ? 0 : x),
    Math.round,
    (x) => x,
  );
  const property = fc.asyncProperty(
    fc.constantFrom(1, 19, 20, 65, 700),
    shapes,
    fc.constantFrom(0, 1),
    fc.nat(),
    async (count, shape, heat, seed) => {
      const bodies = plummerSphere({ count, mass: 1, scale: 2, seed, heat });
      const random = seeded(seed);
      const masses = bodies.masses.map((mass) => (random() < 0.1 ? 0 : mass));
      const found = await findSubhaloes(
        modelSnapshot({ darkMatter: { ...bodies, masses, positions: bodies.positions.map(shape) } }),
      );
      const rows = [...found].flatMap(({ index }) => membersOf(found, index));
      expect(new Set(rows).size).toBe(rows.length);
      expect(sizes(found).every((size) => size >= 20)).toBe(true);
      if (heat === 0 && count > 20) expect(rows.length).toBeGreaterThan(0.9 * count);
      expect(found.columnNames.filter((name) => !found.column(name).isFinite().all())).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 17, numRuns: 25 });
});

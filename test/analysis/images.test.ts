import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import {
  type ParticleArrays,
  type SphImage,
  smoothingLengths,
  sphDensities,
  sphProjection,
  sphSlice,
} from "../../src/analysis/public";
import { openSnapshot, sampleData } from "../../src/snapshot/public";
import { cpuAddon } from "../../src/support/addon/load";
import { quantity } from "../../src/units/public";
import { captureWarnings } from "../fixtures/warnings";
import { ball, particlesAt, physical, plummer, worstError } from "./models";

const GAMMA = 1.936492;
const kpc = (value: number | number[] | number[][]) => quantity(value, "kpc");
const wendland = (q: number): number => (q < 1 ? (21 / (2 * Math.PI)) * (1 - q) ** 4 * (1 + 4 * q) : 0);
const massIn = (image: SphImage): number =>
  image.values.sum().mul(image.pixelArea).toPhysical().to("Msun").value;

/** Rows of x, y, z and the support radius, each of one solar mass. */
function blobs(
  rows: number[][],
): Required<Pick<ParticleArrays, "coordinates" | "masses" | "smoothingLengths">> {
  return {
    coordinates: kpc(rows.map((row) => row.slice(0, 3))),
    masses: quantity(
      rows.map(() => 1),
      "Msun",
    ),
    smoothingLengths: kpc(rows.map((row) => row[3] / GAMMA)),
  };
}

afterEach(() => vi.unstubAllEnvs());

describe("one particle", () => {
  const particle = blobs([[170.3, 73.1, 18, 60]]);
  const view = { centre: kpc([150.5, 70.5, 0]), width: kpc([301, 141]), resolution: 301 };
  const distanceOf = (pixel: number): number =>
    Math.hypot((pixel % 301) + 0.5 - 170.3, Math.floor(pixel / 301) + 0.5 - 73.1);
  const worst = ({ values }: SphImage, truth: (r: number) => number): number =>
    values.values.reduce(
      (most, value, pixel) => Math.max(most, Math.abs(value - truth(distanceOf(pixel)))),
      0,
    ) / truth(0);

  // No coarser grid fits a periodic box of an odd number of pixels.
  describe.each([
    ["drawn pixel by pixel", { ...particle, boxSize: kpc([301, 141, 500]) }, 2e-3, 1e-3],
    ["interpolated from a coarser grid", particle, 1.1e-2, 5e-3],
  ])("%s", (_, particles, projectionError, sliceError) => {
    it("projects to the kernel's integral along the line of sight", async () => {
      const column = (r: number): number => {
        let sum = 0;
        for (let z = 0.01; z < 1 && r < 60; z += 0.02) sum += wendland(Math.hypot(r / 60, z));
        return (0.04 * sum) / 60 ** 2;
      };
      const image = await sphProjection(particles, view);
      expect(image.values.shape).toEqual([141, 301]);
      expect(worst(image, column)).toBeLessThan(projectionError);
    });

    it("slices to the kernel itself", async () => {
      const image = await sphSlice(particles, view);
      expect(worst(image, (r) => wendland(Math.hypot(r, 18) / 60) / 60 ** 3)).toBeLessThan(sliceError);
      expect(image.values.unitLabel).toBe("Msun/kpc**3");
    });
  });

  it.each([1, 2, 4, 8])("is averaged over pixels of 1 by %d", async (stretch) => {
    const step = 0.05;
    const column = Array.from({ length: 501 }, (_, i) => {
      let sum = 0;
      for (let z = 0.005; z < 1; z += 0.01) sum += wendland(Math.hypot(i / 500, z));
      return 0.02 * sum;
    });
    for (const radius of [1.5, 2, 3, 6, 11, 14]) {
      for (const y of [0, 0.4, stretch / 2]) {
        const truth = new Float64Array(32 * 32);
        for (let a = -16 + step / 2; a < 16; a += step) {
          for (let b = -16 + step / 2; b < 16; b += step) {
            const q = Math.hypot(a - 0.3, b - y) / radius;
            if (q < 1)
              truth[Math.floor(b / stretch + 16) * 32 + Math.floor(a + 16)] +=
                (column[Math.round(500 * q)] * (step / radius) ** 2) / stretch;
          }
        }
        const view = { width: kpc([32, 32 * stretch]), resolution: [32, 32] as const };
        const { values } = (await sphProjection(blobs([[0.3, y, 0, radius]]), view)).values;
        const errors = truth.map((value, pixel) => Math.abs(value - values[pixel]));
        expect(Math.max(...errors) / Math.max(...truth), `${radius} at ${y}`).toBeLessThan(0.02);
      }
    }
  });

  it("is refused when its kernel is absurdly wide", async () => {
    await expect(sphProjection(blobs([[0, 0, 0, 1e16]]), { width: kpc(1) })).rejects.toThrow(
      /check the units/,
    );
  });

  it("keeps its mass in the default view", async () => {
    for (const resolution of [1, 7, 30, 257]) {
      expect(
        worstError([massIn(await sphProjection(blobs([[1, 0, 0, 50]]), { resolution }))], [1]),
      ).toBeLessThan(1e-5);
    }
  });

  it("keeps its mass at any size and place, in an open or a periodic view", async () => {
    const place = fc.integer({ min: -1000, max: 1000 }).map((n) => n / 100);
    const support = fc.integer({ min: -300, max: 150 }).map((n) => 10 ** (n / 100));
    const resolution = fc.constantFrom<[number, number]>([140, 140], [131, 67], [9, 30]);
    const property = fc.asyncProperty(place, place, support, resolution, async (x, y, radius, pixels) => {
      const one = blobs([[x, y, 0, radius]]);
      const open = await sphProjection(one, { width: kpc([140, 140]), resolution: pixels });
      const wrapped = await sphProjection({ ...one, boxSize: kpc(20) }, { resolution: pixels });
      expect(worstError([massIn(open), massIn(wrapped)], [1, 1])).toBeLessThan(1e-5);
    });
    await fc.assert(property, { seed: 6, numRuns: 300, examples: [[0, 0, 0, [140, 140]]] });
  });

  it.each([0.2, 3, 20])(
    "with a support of %d pixels keeps its mass through a stack of slices",
    async (radius) => {
      let mass = 0;
      for (let z = -0.975; z < 1; z += 0.05) {
        const image = await sphSlice(blobs([[0.3, 0.1, z * radius, radius]]), {
          width: kpc(50),
          resolution: 50,
        });
        mass += image.values.sum().value * 0.05 * radius;
      }
      expect(mass).toBeCloseTo(1, 4);
    },
  );

  it("falls in the right pixel, and in none when just outside", async () => {
    const options = { width: kpc(4), resolution: 4 };
    for (const [axis, pixel] of [
      ["z", 7],
      ["y", 3],
      ["x", 1],
    ] as const) {
      const image = await sphProjection(blobs([[1.5, -0.5, -1.9, 0.01]]), { ...options, axis });
      expect(image.values.values[pixel]).toBeCloseTo(1, 6);
    }
    expect(massIn(await sphProjection(blobs([[-2.4, 0, 0, 0.01]]), options))).toBe(0);
    expect(massIn(await sphProjection(blobs([[-2, 0, 0, 0.01]]), options))).toBeCloseTo(0.5, 6);
  });
});

describe("many particles", () => {
  it("give a Plummer sphere's surface density, with lengths from their neighbours", async () => {
    const sphere = particlesAt(plummer(20000, 4), 1e11);
    const image = await sphProjection(sphere, {
      width: quantity(30, "kpc", { comoving: false }),
      resolution: 15,
    });
    const row = physical(image.values.at(7), "Msun/kpc**2").slice(9, 14);
    expect(
      worstError(
        row,
        [4, 6, 8, 10, 12].map((r) => (1e11 * 16) / (Math.PI * (r * r + 16) ** 2)),
      ),
    ).toBeLessThan(0.1);
    expect(massIn(await sphProjection(particlesAt(ball(500, 7), 3), { resolution: 20 }))).toBeCloseTo(3, 5);
  });

  it("are weighted by any field, of any size", async () => {
    const pair = {
      ...blobs([
        [0, 0, 1, 2],
        [0, 0, -5, 2],
      ]),
      heat: quantity([10, 50], "K"),
      light: quantity([3e60, 1e60], "erg/s"),
    };
    const options = { width: kpc(9), resolution: 9 };
    const mean = await sphProjection(pair, { ...options, field: "heat", weights: "light" });
    expect([mean.values.values[40], mean.values.values[0], mean.values.unitLabel]).toEqual([
      expect.closeTo(20, 4),
      NaN,
      "K",
    ]);
    expect(
      (await sphProjection(pair, { ...options, weights: "light" })).values.sum().value / 4e60,
    ).toBeCloseTo(1, 6);
    expect(
      (await sphProjection(pair, { ...options, field: "heat", depth: kpc(4) })).values.values[40],
    ).toBeCloseTo(10, 4);
    expect(
      (await sphSlice(pair, { ...options, field: "heat", centre: kpc([0, 0, -4]) })).values.values[40],
    ).toBeCloseTo(50, 4);
  });

  it("lose nothing when a million share a pixel", async () => {
    const zeros = (length: number) => kpc(0).withValues(new Float64Array(length));
    const heap = {
      coordinates: zeros(3e6).reshape([1e6, 3]),
      smoothingLengths: zeros(1e6),
      masses: quantity(new Float32Array(1e6).fill(0.1), "Msun"),
    };
    expect(massIn(await sphProjection(heap, { width: kpc(3), resolution: 3 })) / 1e5).toBeCloseTo(1, 4);
  });

  it("add up over waves whose weights differ beyond a float's range, and are named by their place", async () => {
    const count = 600_000;
    const zeros = (length: number) => kpc(0).withValues(new Float64Array(length));
    const xs = new Float64Array(3 * count).map((_, i) => (i === 3 * (count - 1) ? 1 : 0));
    const masses = new Float64Array(count).fill(1e200, 0, 500_000).fill(3e-200, -1);
    const heap = {
      coordinates: kpc(0).withValues(xs, [count, 3]),
      smoothingLengths: zeros(count),
      masses: quantity(masses, "Msun"),
    };
    const view = { centre: kpc([0, 0, 0]), width: kpc(3), resolution: 3 };
    const { values } = (await sphProjection(heap, view)).values;
    expect(values[4] / 5e205).toBeCloseTo(1, 4);
    expect(values[5] / 3e-200).toBeCloseTo(1, 6);
    const broken = { ...heap, masses: quantity(masses.slice().fill(NaN, -1), "Msun") };
    await expect(sphProjection(broken, view)).rejects.toThrow(/particle 599999: its weight/);
  });

  it("may have negative weights, with a warning", async () => {
    const warnings = captureWarnings();
    const pair = blobs([
      [0, 0, 0, 1],
      [0, 0, 0, 1],
    ]);
    await sphProjection(pair, { weights: quantity([5, 2], "Msun"), resolution: 8 });
    expect(warnings()).toEqual([]);
    const image = await sphProjection(pair, { weights: quantity([5, -2], "Msun"), resolution: 8 });
    expect(massIn(image)).toBeCloseTo(3, 4);
    expect(warnings()).toEqual([expect.stringMatching(/some weights are negative/)]);
  });

  it("give the same bits for every thread count and SIMD level, and the box's whole mass", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    for (const draw of [sphProjection, sphSlice]) {
      const first = await draw(snapshot.gas, { resolution: 150, threads: 1 });
      if (draw === sphProjection)
        expect(massIn(first) / snapshot.gas.masses.sum().to("Msun").value).toBeCloseTo(1, 6);
      for (const level of (await cpuAddon()).simdLevels()) {
        vi.stubEnv("HALOTREE_SIMD", level);
        const again = await draw(snapshot.gas, { resolution: 150, threads: 3 });
        expect(again.values.eq(first.values).all(), level).toBe(true);
      }
    }
    snapshot.close();
  });

  it("can be absent, and are refused when not finite", async () => {
    expect(massIn(await sphProjection(particlesAt([]), { resolution: 4 }))).toBe(0);
    const view = { width: kpc(1), resolution: 4 };
    await expect(
      sphProjection(
        blobs([
          [0, 0, 0, 1],
          [0, NaN, 0, 1],
        ]),
        view,
      ),
    ).rejects.toThrow(/particle 1: its position/);
    await expect(sphProjection(blobs([[0, 0, 0, -1]]), view)).rejects.toThrow(/smoothing length is negative/);
    const one = blobs([[0, 0, 0, 1]]);
    await expect(sphProjection(one, { field: quantity([NaN], "K") })).rejects.toThrow(
      /weight or field is not finite/,
    );
    await expect(sphProjection(one, { resolution: 1e6 })).rejects.toThrow(/from 1 to 16384/);
    await expect(sphProjection({ ...one, boxSize: kpc(1) }, { width: kpc(99) })).rejects.toThrow(
      /periodic boxes/,
    );
    await expect(sphSlice(one, { depth: kpc(1) } as never)).rejects.toThrow(/unknown option "depth"/);
    await expect(sphProjection(one, { signal: AbortSignal.abort(new Error("stop")) })).rejects.toThrow(
      "stop",
    );
  });
});

describe("smoothing lengths and densities", () => {
  it("are those of a periodic lattice", async () => {
    const points = Array.from({ length: 512 }, (_, i) => [i & 7, (i >> 3) & 7, i >> 6]);
    const lattice = { ...particlesAt(points, 512), boxSize: quantity(8, "kpc", { comoving: false }) };
    // The 57 nearest points of a cubic lattice end at a distance of sqrt(5).
    expect(
      worstError(
        physical(await smoothingLengths(lattice), "kpc"),
        points.map(() => Math.sqrt(5) / GAMMA),
      ),
    ).toBeLessThan(1e-12);
    const shells = [1, 6, 12, 8, 6].reduce(
      (sum, count, squared) => sum + count * wendland(Math.sqrt(squared / 5)),
      0,
    );
    expect(
      worstError(
        physical(await sphDensities(lattice), "Msun/kpc**3"),
        points.map(() => shells / 5 ** 1.5),
      ),
    ).toBeLessThan(1e-12);
  });

  it("match brute force on the sample's stars", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    const { stars, metadata } = snapshot;
    const [lengths, densities] = [
      await smoothingLengths(stars, { neighbours: 20 }),
      await sphDensities(stars, { neighbours: 20 }),
    ];
    const side = metadata.boxSize.values[0];
    for (let row = 0; row < stars.length; row += 400) {
      const offsets = stars.coordinates.sub(stars.coordinates.at(row));
      const distances = offsets.withValues(offsets.values.map((x) => x - side * Math.round(x / side))).norm();
      const support = distances.at(distances.argsort()[19]);
      const kernel = quantity(distances.div(support).values.map(wendland), "");
      expect(lengths.at(row).div(support).value * GAMMA).toBeCloseTo(1, 9);
      expect(stars.masses.mul(kernel).sum().div(support.pow(3)).div(densities.at(row)).value).toBeCloseTo(
        1,
        9,
      );
    }
    snapshot.close();
  });
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { plummerSphere, seeded } from "../../scripts/bench/subhaloes/models";
import type { SubhaloAddon } from "../../src/subhaloes/addon";
import { cpuAddon } from "../../src/support/addon/load";
import { splineDepth } from "./spline";

const WIDTH = 5;

async function depthsOf(particles: Float32Array, simd = "", threads = 1): Promise<Float32Array> {
  return (await cpuAddon<SubhaloAddon>()).potentialDepths({ particles, simd, threads }).result;
}

function directSum(p: Float32Array, target: number): number {
  let sum = 0;
  for (let i = WIDTH * target, j = 0; j < p.length; j += WIDTH) {
    const r = Math.sqrt((p[i] - p[j]) ** 2 + (p[i + 1] - p[j + 1]) ** 2 + (p[i + 2] - p[j + 2]) ** 2);
    if (j !== i) sum += p[j + 3] * splineDepth(r, 2.8 * Math.max(p[i + 4], p[j + 4]));
  }
  return sum;
}

function cloud(count: number, seed: number, softenings: readonly number[]): Float32Array {
  const { positions } = plummerSphere({ count, mass: 1, scale: 10, seed });
  const random = seeded(seed);
  return new Float32Array(WIDTH * count).map((_, at) => {
    const [i, column] = [Math.floor(at / WIDTH), at % WIDTH];
    return column < 3
      ? positions[3 * i + column]
      : column === 3
        ? 1 + 9 * random()
        : softenings[i % softenings.length];
  });
}

async function errors(particles: Float32Array, every = 1): Promise<number[]> {
  const depths = await depthsOf(particles);
  return Array.from({ length: Math.ceil(depths.length / every) }, (_, n) =>
    Math.abs(depths[n * every] / directSum(particles, n * every) - 1),
  );
}

it("is a direct sum for a few hundred particles, with the larger softening of each pair", async () => {
  const softenings = fc.array(fc.constantFrom(0.01, 0.3, 2, 30), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(
    fc.integer({ min: 2, max: 512 }),
    fc.nat(),
    softenings,
    async (...args) => {
      expect(Math.max(...(await errors(cloud(...args))))).toBeLessThan(1e-5);
    },
  );
  await fc.assert(property, { seed: 17, numRuns: 20 });
});

it("is m / softening between coincident particles", async () => {
  const depths = await depthsOf(Float32Array.of(1, 2, 3, 5, 0.5, 1, 2, 3, 7, 0.25));
  expect([...depths]).toEqual([expect.closeTo(14, 4), expect.closeTo(10, 4)]);
});

it.each([[[0.05]], [[3]], [[0.05, 0.5, 4]]])(
  "is within a hundredth of the direct sum by the tree, with softenings %j",
  async (softenings) => {
    const found = await errors(cloud(8000, 3, softenings), 20);
    expect(Math.max(...found)).toBeLessThan(0.01);
    expect(found.reduce((sum, error) => sum + error) / found.length).toBeLessThan(0.002);
  },
);

it("sums many copies of a position as one", async () => {
  const particles = cloud(3000, 4, [0.5]).map((value, at) =>
    at < 2000 * WIDTH && at % WIDTH < 3 ? 1 : value,
  );
  expect(Math.max(...(await errors(particles, 50)))).toBeLessThan(0.01);
});

it("has the same bits at every SIMD level and thread count", async () => {
  const particles = cloud(8000, 5, [0.05, 1]);
  const first = await depthsOf(particles, "portable");
  for (const level of (await cpuAddon()).simdLevels())
    expect(await depthsOf(particles, level, 3)).toEqual(first);
});

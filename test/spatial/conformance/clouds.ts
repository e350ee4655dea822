// Point sets for the property tests: a few drawn numbers pick a shape, and a seed fills it.
import fc from "fast-check";
import { seededRandom } from "../../../scripts/bench/points/inputs";
import type { Points } from "../../../src/spatial/public";
import { AllPairs, type Cloud, range } from "./brute-force";

export { seededRandom };

type Random = () => number;

/** Each gives the coordinate of a row and axis, mostly within [0, 1). */
const SHAPES = {
  uniform: (random: Random) => random,
  signed: (random: Random) => () => 4 * random() - 2,
  clumps: (random: Random) => {
    const centres = range(50).map(random);
    return (row: number, axis: number) =>
      centres[10 * (row % 5) + axis] + (random() - 0.5) * 0.3 ** (row % 9);
  },
  lattice: (random: Random) => () => Math.floor(random() * 8) / 8,
  twoPositions: (random: Random) => {
    const positions = range(20).map(random);
    return (row: number, axis: number) => positions[(row % 3 ? 10 : 0) + axis];
  },
  line: () => (row: number, axis: number) => (axis % 2 ? 0.5 : ((row * 37) % 1024) / 1024),
  outlier: (random: Random) => (row: number) => (row === 3 ? 1e9 : random()),
  manyScales: (random: Random) => (row: number) =>
    row ? (random() - 0.3) * 2 ** Math.floor(random() * -40) : 0.7,
  boxEdges: (random: Random) => (row: number) => {
    const awkward = [0, -0, 1, -1, -1e-20, 1 - 1e-9, 1 - 2 ** -24, 0.5, 2 ** -20, random()];
    return row ? awkward[Math.floor(random() * awkward.length)] : 0.25;
  },
  lastBits: (random: Random) => () => 0.5 + Math.floor(random() * 9 - 4) * 2 ** -24,
};

export interface CloudRecipe {
  shape: keyof typeof SHAPES;
  count: number;
  dim: number;
  wide: boolean;
  box: "open" | "periodic" | "mixed";
  side: number;
  seed: number;
}

export function makeCloud({ shape, count, dim, wide, box, side, seed }: CloudRecipe): Cloud {
  const coordinate = SHAPES[shape](seededRandom(seed));
  const values = range(count * dim).map((i) => side * coordinate(Math.floor(i / dim), i % dim));
  const sides = { open: [0], periodic: [side], mixed: [side, 0, 0.75 * side] }[box];
  return {
    pos: wide ? Float64Array.from(values) : Float32Array.from(values),
    dim,
    boxSize: range(dim).map((axis) => sides[(axis + seed) % sides.length]),
  };
}

const evenly = (least: number, most: number): fc.Arbitrary<number> =>
  fc.noBias(fc.integer({ min: least, max: most }));

export function cloudRecipes(maxPoints: number): fc.Arbitrary<CloudRecipe> {
  return fc.record({
    shape: fc.noBias(fc.constantFrom(...(Object.keys(SHAPES) as CloudRecipe["shape"][]))),
    count: fc.oneof(evenly(1, Math.min(70, maxPoints)), evenly(1, maxPoints), evenly(1, maxPoints)),
    dim: fc.oneof(evenly(2, 3), evenly(1, 10)),
    wide: fc.boolean(),
    box: fc.constantFrom("open", "periodic", "mixed"),
    side: fc.constantFrom(1, 100, 0.37),
    seed: fc.nat(1 << 20),
  });
}

/** Separate queries in the same space: of the cloud's own shape, or spread around it. */
export function makeQueries(recipe: CloudRecipe): Points {
  const shape = recipe.seed % 2 ? recipe.shape : "signed";
  return makeCloud({ ...recipe, shape, count: 1 + (recipe.seed % 90), seed: recipe.seed + 1 }).pos;
}

/** The exact distance from some point to its neighbour of this rank, so that `<=` is put to the test. */
export function neighbourDistance(cloud: Cloud, rank: number): number {
  const pairs = new AllPairs(cloud);
  const row = rank % pairs.points.length;
  return pairs.distance(row, pairs.nearest(row, rank + 1).at(-1) ?? row);
}

export function uniformPoints(count: number, seed = 1): Float32Array {
  return new Float32Array(3 * count).map(seededRandom(seed));
}

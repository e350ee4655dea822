import type { Reals } from "../addon";

/** A generated set of points, on which a device is compared with the CPU. */
export interface Problem {
  count: number;
  shape: "uniform" | "clustered" | "lattice" | "copies" | "line" | "outlier";
  dim: number;
  precision: "float32" | "float64";
  periodic: boolean;
  k: number;
}

/** Uniform on [0, 1), from a linear congruential generator's 32 bits. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Cuspy haloes of falling mass, over a uniform background that holds a third of the points. */
function clusteredPoint(dim: number, random: () => number): () => number[] {
  const centres = Array.from({ length: 40 }, () => Array.from({ length: dim }, random));
  return () => {
    if (random() < 1 / 3) return Array.from({ length: dim }, random);
    const halo = Math.floor(centres.length * random() ** 2);
    const root = Math.sqrt(0.8 * random());
    const radius = ((0.008 / Math.cbrt(halo + 1)) * root) / (1 - root);
    const direction = Array.from({ length: dim }, () => random() + random() - random() - random());
    const scale = radius / (Math.hypot(...direction) || 1);
    return centres[halo].map((centre, axis) => centre + scale * direction[axis]);
  };
}

function pointMaker({ shape, count, dim }: Problem, random: () => number): (row: number) => number[] {
  const each = (value: (axis: number) => number): number[] => Array.from({ length: dim }, (_, a) => value(a));
  const side = 2 ** Math.ceil(Math.log2(count) / dim);
  switch (shape) {
    case "uniform":
      return () => each(random);
    case "clustered":
      return clusteredPoint(dim, random);
    case "lattice":
      return (row) => each((axis) => (Math.floor(row / side ** axis) % side) / side);
    case "copies":
      return () => Array(dim).fill(random() < 0.5 ? 0.25 : 0.7);
    case "line":
      return () => Array(dim).fill(random());
    case "outlier":
      return (row) => each(() => (row === count >> 1 ? 1e9 : random()));
  }
}

/** The problem's points, in a box of side 1 about the origin, so that both signs occur. */
export function makePoints(problem: Problem, seed = 1): Reals {
  const { count, dim, precision } = problem;
  const points = new (precision === "float32" ? Float32Array : Float64Array)(count * dim);
  const next = pointMaker(problem, seededRandom(seed));
  for (let row = 0; row < count; row++) {
    for (const [axis, x] of next(row).entries()) points[row * dim + axis] = x - 0.5;
  }
  return points;
}

/** A line for a report. */
export function describeProblem({ count, shape, dim, precision, periodic, k }: Problem): string {
  return `${count} ${shape}, ${dim}D ${precision}, ${periodic ? "periodic" : "open"}, k = ${k}`;
}

/** What a device must get right before "auto" uses it. */
export const SELF_CHECK: Problem = {
  count: 1500,
  shape: "clustered",
  dim: 3,
  precision: "float32",
  periodic: true,
  k: 8,
};

/** Problems of up to `count` points that between them run every kernel in every variant. */
export function conformanceProblems(count: number): Problem[] {
  const few = Math.ceil(count / 8);
  const variants: Partial<Problem>[] = [
    { k: 16 },
    { precision: "float64", periodic: false, k: 33 },
    { shape: "uniform", dim: 2, k: 1 },
    { shape: "uniform", dim: 1, precision: "float64", periodic: false },
    { shape: "lattice", k: 10 },
    { shape: "copies", count: Math.min(count, 2000), k: 40 },
    { shape: "line", periodic: false },
    { shape: "outlier", periodic: false },
    { dim: 6, count: few },
    { dim: 10, count: few, precision: "float64", periodic: false },
    { count: 100, k: 100 },
    { count: 1, k: 1 },
  ];
  return variants.map((variant) => ({ ...SELF_CHECK, count, ...variant }));
}

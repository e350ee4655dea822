// Calls as plain data, which one process and any number of ranks can both make.
import fc from "fast-check";
import { seededRandom } from "../../scripts/bench/points/inputs";
import type { Points } from "../../src/spatial/types";

/** How the rows are dealt to the ranks. */
export type Deal = "even" | "uneven" | "last rank";

export interface Problem {
  name: string;
  call: "zsort" | "knn" | "queryBall" | "kde" | "fofLabels" | "fofAndCatalogue";
  deal: Deal;
  pos: Points;
  options: Record<string, unknown> & { dim?: number; queries?: Points };
  /** Further fields of a particle record. */
  fields?: Record<string, ArrayBufferView | number>;
  /** Passes trees in place of the points and the queries. */
  viaTree?: boolean;
  /** Sums each query's distances and indices in `reduce`. */
  reduces?: boolean;
}

const BOX = 25;

/** Clumps of many sizes over a background, some across the edges of a periodic box. */
export function clustered(count: number, seed: number, dim = 3): Float64Array {
  const random = seededRandom(seed);
  const centres = Array.from({ length: 12 * dim }, (_, i) => (i < 2 * dim ? 0 : BOX * random()));
  const pos = new Float64Array(count * dim);
  for (let row = 0; row < count; row++) {
    const clump = Math.floor(16 * random() ** 2);
    for (let axis = 0; axis < dim; axis++) {
      const offset = (random() - 0.5) * random() * (1 + (clump % 4));
      pos[row * dim + axis] = clump < 12 ? centres[clump * dim + axis] + offset : BOX * random();
    }
  }
  return pos;
}

function values(length: number, seed: number, least: number, most: number): Float32Array {
  const random = seededRandom(seed);
  return new Float32Array(length).map(() => least + (most - least) * random() ** 2);
}

type Variant = [Problem["call"], Problem["options"], Partial<Problem>?];

function problemsOn(
  name: string,
  pos: Points,
  deal: Deal,
  shared: Problem["options"],
  variants: Variant[],
): Problem[] {
  return variants.map(([call, options, rest], i) => ({
    name: `${name}: ${call} ${i}`,
    ...{ call, deal, pos, options: { ...shared, ...options }, ...rest },
  }));
}

/** Every call and option, on clustered periodic points. */
export function everyCall(count: number): Problem[] {
  const pos = Float32Array.from(clustered(count, 1));
  const queryCount = Math.floor(count / 7);
  const queries = Float32Array.from(clustered(queryCount, 2));
  const [mass, vel] = [values(count, 3, 1, 9), values(3 * count, 4, -300, 300)];
  const id = BigUint64Array.from(mass, (_, i) => 2n ** 60n + BigInt(i));
  const outputs = ["distances", "indices", "offsets", "kthDistance", "meanDistance"];
  const outputOrder = "z";
  return problemsOn("clustered", pos, "uneven", { boxSize: BOX }, [
    ["zsort", {}, { fields: { vel, id } }],
    ["knn", { k: 16 }, { deal: "even" }],
    ["knn", { k: 7, outputs, gather: { vel, id } }, { pos: clustered(count, 1) }],
    ["knn", { k: 5, outputs, queries, outputOrder, gather: { mass } }, { viaTree: true }],
    ["knn", { k: 6, batchSize: Math.ceil(count / 10) }, { reduces: true }],
    ["knn", { k: 3, queries, outputOrder }, { reduces: true }],
    ["queryBall", { radius: 0.3 }],
    ["queryBall", { radius: values(queryCount, 5, 0, 4), queries, outputOrder }],
    ["queryBall", { radius: values(count, 6, 0, 2), countOnly: true }, { viaTree: true }],
    ["kde", { bandwidth: 0.7, weights: vel }],
    ["kde", { bandwidth: { k: 12 }, kernel: "gaussian", includeSelf: true }],
    ["kde", { bandwidth: { k: 12 }, mode: "gather", weights: mass, outputOrder }],
    ["kde", { bandwidth: values(count, 7, 0.1, 2), queries }],
    ["kde", { bandwidth: values(queryCount, 8, 0.1, 3), queries, mode: "gather", weights: mass }],
    ["fofLabels", { linkingLength: 0.25 }, { deal: "even" }],
    ["fofLabels", { linkingLength: 1.5, outputOrder }, { viaTree: true }],
    [
      "fofAndCatalogue",
      { linkingLength: 0.25, minGroupSize: 5 },
      { fields: { mass, vel, id, zPlus1: mass } },
    ],
    ["fofAndCatalogue", { linkingLength: 0.4, sortBy: "count", gathered: true }, { fields: { mass: 2.5 } }],
  ]);
}

/** Inputs that leave ranks empty, tie everywhere, or join all ranks. */
export function hardCases(): Problem[] {
  const basics = (k: number, length: number): Variant[] => [
    ["knn", { k }],
    ["fofLabels", { linkingLength: length }],
    ["fofAndCatalogue", { linkingLength: length, minGroupSize: 1 }],
  ];
  const searches = (length: number): Variant[] => [
    ["zsort", {}],
    ["queryBall", { radius: length }],
    ["kde", { bandwidth: length }],
  ];
  const cloud = clustered(1500, 9);
  const lattice = new Float32Array(3 * 1728).map(
    (_, i) => Math.floor(((Math.floor(i / 3) * 1001) % 1728) / 12 ** (i % 3)) % 12,
  );
  const twoPiles = new Float32Array(3 * 2000).map((_, i) => Math.floor(i / 3) % 2);
  // Its links cross x = 0, the first cut of the z-order, at every turn.
  const zigzag = new Float64Array(2 * 3000).map((_, i) => {
    const step = Math.floor(i / 2);
    return i % 2 ? step * 0.5 : [-0.3, -0.9, -0.3, 0.3, 0.9, 0.3][step % 6];
  });
  const outlier = Float64Array.from([...cloud, 1e9, -1e9, 1e9]);
  const corner = cloud.map((x) => 12 + x / 1000);
  return [
    ...problemsOn("no points", new Float32Array(), "even", {}, [...basics(1, 1), ...searches(1)]),
    ...problemsOn("three points", cloud.slice(0, 9), "even", {}, [...basics(3, 9), ...searches(9)]),
    ...problemsOn("all on one rank", cloud, "last rank", { boxSize: BOX }, basics(8, 0.3)),
    ...problemsOn("k above a rank's share", cloud.slice(0, 900), "even", {}, [["knn", { k: 300 }]]),
    ...problemsOn("half the box", cloud, "even", { boxSize: BOX }, basics(1, 13).slice(1)),
    ...problemsOn("lattice", lattice, "uneven", { boxSize: 12 }, [...basics(10, 1), ...searches(1.5)]),
    ...problemsOn("two piles", twoPiles, "even", {}, [...basics(5, 0), ["zsort", {}]]),
    // Each rank needs every point, and takes them in several parts.
    ...problemsOn("wide kernels", cloud, "even", { boxSize: BOX }, [
      ["kde", { bandwidth: values(1500, 10, 6, 12), weights: values(3000, 11, -1, 1) }],
      ["kde", { bandwidth: values(1500, 10, 6, 12), mode: "gather" }],
    ]),
    ...problemsOn("weighted piles", twoPiles, "even", {}, [
      ["kde", { bandwidth: 2, weights: values(2000, 12, 0, 1) }],
      ["kde", { bandwidth: 2 }],
    ]),
    ...problemsOn("zigzag", zigzag, "even", { dim: 2 }, basics(4, 0.8)),
    ...problemsOn("outlier", outlier, "even", {}, basics(4, 0.3)),
    ...problemsOn("queries in a corner", cloud, "even", { queries: corner }, [
      ["knn", { k: 4 }],
      ["kde", { bandwidth: 9 }],
    ]),
    ...problemsOn("no queries", cloud, "even", { queries: new Float64Array() }, [["knn", { k: 4 }]]),
    ...problemsOn(
      "centimetres",
      Float32Array.from(cloud, (x) => x * 3e24),
      "even",
      {},
      basics(4, 1e24).slice(0, 2),
    ),
  ];
}

/** Small sets on a coarse grid, so that ties abound, in any dimension and kind of box. */
export function randomProblems(count: number, seed: number): Problem[] {
  const arbitrary = fc.integer({ min: 1, max: 5 }).chain((dim) =>
    fc.record({
      dim: fc.constant(dim),
      rows: fc.array(fc.array(fc.integer({ min: -20, max: 20 }), { minLength: dim, maxLength: dim }), {
        minLength: 1,
        maxLength: 300,
        size: "max",
      }),
      boxSize: fc.array(fc.constantFrom(0, 3, 7.3), { minLength: dim, maxLength: dim }),
      step: fc.constantFrom(0.25, 0.1),
      Type: fc.constantFrom<Float32ArrayConstructor | Float64ArrayConstructor>(Float32Array, Float64Array),
      deal: fc.constantFrom<Deal>("even", "uneven", "last rank"),
      outputOrder: fc.constantFrom("input", "z"),
      k: fc.integer({ min: 1, max: 40 }),
      length: fc.constantFrom(0.1, 0.25, 0.5, 1, 2),
    }),
  );
  return fc
    .sample(arbitrary, { numRuns: count, seed })
    .map(({ rows, step, Type, deal, k, length, ...space }, i) => {
      const variants: Variant[] = [
        ["knn", { k: Math.min(k, rows.length) }],
        ["fofLabels", { linkingLength: length }],
        ["queryBall", { radius: length }],
        ["kde", { bandwidth: length }],
        ["fofAndCatalogue", { linkingLength: length, minGroupSize: 2 }],
      ];
      const pos = new Type(rows.flat().map((x) => x * step));
      return problemsOn(`random ${seed}.${i}`, pos, deal, space, [variants[i % variants.length]])[0];
    });
}

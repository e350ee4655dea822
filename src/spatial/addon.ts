// What native/binding exports, the same from the CPU and the CUDA addon. native/common/backend.hpp defines
// the results. Every array is copied before the call returns, so the caller may then change or detach it.
import type { Job } from "../support/addon/run-job";

export type Reals = Float32Array | Float64Array;
export type NativeOrder = "input" | "z";

/** An opaque handle on sorted points and their tree, freed by `releaseIndex` or by garbage collection. */
export interface NativeIndex {
  readonly nativeIndex: unique symbol;
}

export interface Threads {
  threads: number;
}

export interface BuildRequest extends Threads {
  dim: number;
  /** One an axis; 0 is open. */
  boxSize: readonly number[];
  /** What an error calls the array, such as "pos". */
  name: string;
  /** Points of the other precision are converted, and then wrapped. */
  precision: "float32" | "float64";
  /** Also refuse, with HALOTREE_OUT_OF_RANGE, points so large or small that squared distances would be lost. */
  forDistances: boolean;
  /** Keep freed pages for the next buffers until the index is released, which must be soon. */
  keepPages?: boolean;
  device?: number;
  simd?: string;
}

export interface SearchRequest extends Threads {
  queries?: NativeIndex;
  rowOrder: NativeOrder;
}

export type KnnOutput = "distances" | "indices" | "offsets" | "kthDistance" | "meanDistance";

export interface KnnRequest extends SearchRequest, Partial<Record<KnnOutput, boolean>> {
  k: number;
  indexOrder: NativeOrder;
  /** Begin and end, in the queries' z-order. */
  batch?: readonly [number, number];
}

export type KnnTables = { [Name in KnnOutput]?: Name extends "indices" ? Uint32Array : Reals };

export interface BallRequest extends SearchRequest {
  /** One for all, or one a query. */
  radii: Reals;
  indexOrder: NativeOrder;
  maxIndices: number;
  countOnly?: boolean;
}

export interface NativeColumns {
  values: Reals;
  width: number;
}

export interface KdeRequest extends SearchRequest {
  bandwidths: Reals;
  gather: boolean;
  includeSelf: boolean;
  kernel: "topHat" | "linear" | "quadratic" | "cubicSpline" | "gaussian";
  weights?: NativeColumns;
}

export interface FofRequest extends Threads {
  linkingLength: number;
  order: NativeOrder;
}

export interface CatalogueRequest extends Threads {
  linkingLength: number;
  minGroupSize: number;
  masses?: NativeColumns;
  averaged?: NativeColumns;
}

export interface CatalogueTables {
  order: Uint32Array;
  count: Uint32Array;
  offset: Uint32Array;
  mass: Float64Array;
  centre: Float64Array;
  inertiaRadius: Float64Array;
  means: Float64Array;
}

export interface CoreAddon {
  /** The `halotree::Backend`, through which the MPI addon drives this one. */
  readonly backend: object;
  status(): { available: boolean; detail: string; devices: number };
  /** How many float32 operations a device does in the time of one in float64. */
  float64Cost(request: { device: number }): number;
  buildIndex(points: Reals, request: BuildRequest): Job<NativeIndex>;
  /** Running calls keep the index until they end. */
  releaseIndex(index: NativeIndex): void;
  order(index: NativeIndex, request: Threads): Job<Uint32Array>;
  /** Wrapped, where the space is periodic. */
  sortedPoints(index: NativeIndex, request: Threads): Job<Reals>;
  knn(index: NativeIndex, request: KnnRequest): Job<KnnTables>;
  queryBall(index: NativeIndex, request: BallRequest): Job<{ offsets: Float64Array; indices?: Uint32Array }>;
  kde(index: NativeIndex, request: KdeRequest): Job<Reals>;
  fofLabels(index: NativeIndex, request: FofRequest): Job<Uint32Array>;
  catalogue(index: NativeIndex, request: CatalogueRequest): Job<CatalogueTables>;
}

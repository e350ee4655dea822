import type { ParticleField } from "../arrays/native-copies";
import type { FofCatalogue } from "../spatial/catalogue-columns";
import type { KnnTables } from "../spatial/knn";
import type { PointOptions, Points } from "../spatial/types";
import type { RankIndices } from "./layout";
import type { RankTree } from "./rank-tree";

/** A field that can travel between ranks: any typed array, with the same number of values for each point. */
export type RankField = Exclude<ParticleField, readonly unknown[]>;

/** Fields of this rank's points, by name. */
export type RankFields = Record<string, RankField>;

/** This rank's share of some points, or a tree that the ranks built from their shares. */
export type RankPoints = Points | RankTree;

/** Everything that {@link World.knn} can return. */
export interface RankKnnTables extends Omit<KnnTables, "indices"> {
  /** k global indices a query. */
  indices: BigUint64Array;
  /** The same neighbours, each as a rank and a row there. */
  rankIndices: RankIndices;
}

/** The tables that were asked for, and under `gathered` k rows a query of each field in `gather`. */
export type RankKnnResult<
  Output extends keyof RankKnnTables = "distances" | "indices",
  Fields extends RankFields | undefined = undefined,
> = Pick<RankKnnTables, Output> & (Fields extends RankFields ? { gathered: Fields } : unknown);

/** The options of {@link World.knn}. */
export interface RankKnnOptions<
  Output extends keyof RankKnnTables = "distances" | "indices",
  Fields extends RankFields | undefined = undefined,
> extends PointOptions {
  /** How many neighbours, up to the number of points on all ranks. */
  k: number;
  /** This rank's share of the queries. By default the points themselves. */
  queries?: RankPoints;
  /** The tables to make. By default `["distances", "indices"]`. */
  outputs?: readonly Output[];
  /** Fields to read at each neighbour, on whichever rank it is. */
  gather?: Fields;
}

/** Some of the queries, for `reduce`. They may have been given to any rank. */
export interface RankKnnBatch {
  /** How many queries. */
  length: number;
  k: number;
  /** Each query's global row in the result. */
  rows: BigUint64Array;
}

/** The options of {@link World.knn} that sum up each query's neighbours, so that only the sums travel. */
export interface RankKnnReduceOptions<
  Output extends keyof RankKnnTables = "distances" | "indices",
  Fields extends RankFields | undefined = undefined,
> extends RankKnnOptions<Output, Fields> {
  /** Runs on the rank that found the neighbours; returns the same number of values for each query. */
  reduce: (
    batch: RankKnnBatch & RankKnnResult<Output, Fields>,
  ) => ArrayLike<number> | Promise<ArrayLike<number>>;
  /** The most queries in a batch. By default, as many as have half a million neighbours in all. */
  batchSize?: number;
}

/** This rank's stretch of the points in z-order. The ranks' counts differ by one at most. */
export interface RankZSortResult {
  /** The input's own values, never wrapped. */
  pos: Points;
  /** The global input index of each row. */
  order: BigUint64Array;
  /** The place of this rank's first row in the global z-order. */
  firstRow: number;
}

/** Query i's ball is `indices.subarray(offsets[i], offsets[i + 1])`: ascending global indices. */
export interface RankBallResult {
  offsets: Float64Array;
  indices: BigUint64Array;
}

/** What {@link World.fofAndCatalogue} reads. Any other typed array in the record is put in group order too. */
export interface RankFofParticles {
  pos: RankPoints;
  /** One for all, or one a particle. By default 1. */
  mass?: number | Points;
  /** `dim` values a particle. */
  vel?: Points;
  id?: RankField;
  /** On a light cone: the radial velocity. */
  vRad?: Points;
  /** On a light cone: the redshift plus one. */
  zPlus1?: Points;
}

/** As {@link FofCatalogue}, with counts that may pass 2^32. */
export interface RankFofCatalogue extends Omit<FofCatalogue, "count" | "offset"> {
  /** Members on all ranks. */
  count: Float64Array;
  /** Where the group starts among the `particles` of all ranks. */
  offset: Float64Array;
}

/** What {@link World.fofAndCatalogue} returns. */
export interface RankFofResult<Particles extends RankFofParticles = RankFofParticles> {
  /** This rank's stretch of the particles in group order. Its last group may go on through the next ranks. */
  particles: Omit<Particles, "pos"> & { pos: Points };
  /** The global input index of each row of `particles`. */
  order: BigUint64Array;
  /** The place of this rank's first particle among those of all ranks. */
  firstRow: number;
  /** The groups that start on this rank, or with `gathered` every group. */
  catalogue: RankFofCatalogue &
    (Particles extends { vel: Points } ? { comVel: Float64Array } : unknown) &
    (Particles extends { vRad: Points } ? { vRad: Float64Array } : unknown) &
    (Particles extends { zPlus1: Points } ? { scaleFactor: Float64Array } : unknown);
}

/** This rank's totals since it connected. Subtract two readings for the cost of a call. */
export interface RankTraffic {
  /** Points and queries that the sort gave this rank to work on. */
  pointsOwned: number;
  /** Copies of other ranks' points and queries that came here because they lie near its own. */
  ghosts: number;
  /** To other ranks. */
  bytesSent: number;
}

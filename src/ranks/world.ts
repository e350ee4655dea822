import type { FofLabelOptions } from "../spatial/fof-labels";
import type { PointOptions, Points } from "../spatial/types";
import { checkInteger, checkOptions, expected } from "../support/options";
import { kdeAcross, queryBallAcross, type RankBallOptions, type RankKdeOptions } from "./balls";
import type { Connection } from "./connection";
import { checkField, takeField } from "./fields";
import { catalogueAcross, fofLabelsAcross, type RankFofOptions } from "./fof";
import { type AnyKnnOptions, knnAcross } from "./knn";
import { isIndices, Layout } from "./layout";
import type { RankTree } from "./rank-tree";
import type {
  RankBallResult,
  RankField,
  RankFields,
  RankFofParticles,
  RankFofResult,
  RankKnnOptions,
  RankKnnReduceOptions,
  RankKnnResult,
  RankKnnTables,
  RankPoints,
  RankTraffic,
  RankZSortResult,
} from "./types";
import { buildTreeAcross, zsortAcross } from "./zsort";

/**
 * The ranks of a job, from {@link connectRanks}. Every rank must make the same calls in the same order, each
 * with its own share of the points, which must not change until the call ends. A call succeeds on every rank
 * or fails on every rank.
 *
 * In input order a result's rows are this rank's own, and a global index counts through the ranks' inputs in
 * rank order. With `outputOrder: "z"` both count through the z-order, shared out as by {@link World.zsort}.
 */
export class World {
  /** From 0. */
  readonly rank: number;
  readonly size: number;
  /** This rank's number among those on its node, by which it picks a GPU. */
  readonly localRank: number;
  /** The threads that a call uses by default: this rank's share of the node's cores. */
  readonly threads: number;

  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
    this.rank = connection.rank;
    this.size = connection.size;
    this.localRank = connection.placement.localRank;
    this.threads = connection.placement.threads;
  }

  /** Sorts all ranks' points along the z-order curve, and shares them out evenly. */
  zsort(pos: RankPoints, options?: PointOptions): Promise<RankZSortResult>;
  /** Sorts a record by its `pos`, and with it every typed array in the record. */
  zsort<Particles extends { pos: Points }>(
    particles: Particles,
    options?: PointOptions,
  ): Promise<RankZSortResult & { particles: Particles }>;
  zsort(given: RankPoints | { pos: Points }, options?: PointOptions): Promise<RankZSortResult> {
    return zsortAcross(this.#connection, given, options);
  }

  /** Sorts the points across the ranks once, for several calls. */
  buildTree(pos: Points, options?: Omit<PointOptions, "outputOrder">): Promise<RankTree> {
    return buildTreeAcross(this.#connection, pos, options);
  }

  /** Finds each query's k nearest points on any rank, and returns what `reduce` makes of them. */
  knn<
    Output extends keyof RankKnnTables = "distances" | "indices",
    Fields extends RankFields | undefined = undefined,
  >(pos: RankPoints, options: RankKnnReduceOptions<Output, Fields>): Promise<{ reduced: Float64Array }>;
  /** Finds each query's k nearest points on any rank, exactly. Ties go to the lower global index. */
  knn<
    Output extends keyof RankKnnTables = "distances" | "indices",
    Fields extends RankFields | undefined = undefined,
  >(pos: RankPoints, options: RankKnnOptions<Output, Fields>): Promise<RankKnnResult<Output, Fields>>;
  knn(pos: RankPoints, options: AnyKnnOptions): Promise<object> {
    return knnAcross(this.#connection, pos, options);
  }

  /** Finds every point, on any rank, within a radius of each query. */
  queryBall(pos: RankPoints, options: RankBallOptions): Promise<RankBallResult> {
    return queryBallAcross(this.#connection, pos, options);
  }

  /** Kernel density estimates from the points of all ranks. */
  kde(pos: RankPoints, options: RankKdeOptions): Promise<{ densities: Points }> {
    return kdeAcross(this.#connection, pos, options);
  }

  /** Friends-of-friends groups. A label is the global index of the group's first member in z-order. */
  fofLabels(pos: RankPoints, options: FofLabelOptions): Promise<{ labels: BigUint64Array }> {
    return fofLabelsAcross(this.#connection, pos, options);
  }

  /** Finds the groups, shares the particles out in group order, and sums up each large group across ranks. */
  fofAndCatalogue<Particles extends RankFofParticles>(
    particles: Particles,
    options: RankFofOptions,
  ): Promise<RankFofResult<Particles>> {
    return catalogueAcross(this.#connection, particles, options) as Promise<RankFofResult<Particles>>;
  }

  /** Reads rows of a field by global index, where each rank passes its own rows of `width` values (1). */
  take<Field extends RankField>(
    field: Field,
    indices: BigUint64Array,
    options?: { width?: number },
  ): Promise<Field> {
    const connection = this.#connection;
    return connection.collective("take", async () => {
      checkOptions("take", options, ["width"]);
      const width = checkInteger("take: width", options?.width ?? 1, 1);
      const { length } = checkField("take: field", field);
      if (length % width !== 0)
        throw expected("take: field", `a length that width (${width}) divides`, length);
      if (!isIndices(indices)) throw expected("take: indices", "a BigUint64Array", indices);
      const layout = new Layout(await connection.agreeAndGather({ width }, length / width));
      return takeField(connection, field, {
        what: "take: field",
        layout,
        rows: indices,
        threads: this.threads,
        controls: {},
      });
    });
  }

  /** Every rank's value, in rank order, on every rank. Values are copied as by `structuredClone`. */
  allGather<T>(value: T): Promise<T[]> {
    return this.#connection.collective("allGather", () => this.#connection.agreeAndGather({}, value));
  }

  /** The first of `total` rows that this rank should read, and one past its last. It involves no other rank. */
  share(total: number): [number, number] {
    const layout = Layout.even(checkInteger("share: total", total, 0), this.size);
    return [layout.begin(this.rank), layout.begin(this.rank + 1)];
  }

  /** What this rank has owned, received and sent so far. It involves no other rank. */
  traffic(): RankTraffic {
    const { ghosts, bytesSent } = this.#connection.addon.counters();
    return { pointsOwned: this.#connection.pointsOwned, ghosts, bytesSent };
  }
}

// A rank's share of the fields that the finder needs, from which any rank takes the surroundings of its groups.

import { joinArrays } from "../../arrays/numeric-array";
import { RowSet } from "../../arrays/row-set";
import { UNGROUPED } from "../../halo-finder/addon";
import type { FofResult } from "../../halo-finder/find-groups";
import { indexReader, Layout, toIndices } from "../../ranks/layout";
import type { Peers } from "../../ranks/peers";
import type { RankTree } from "../../ranks/rank-tree";
import { PARTICLE_TYPES, type ParticleType } from "../../snapshot/particle-types";
import { periodsOf } from "../../snapshot/reader";
import type { RunOptions } from "../../spatial/public";
import type { BlockField, BlockFieldName } from "../addon";
import { type BlockReaders, fieldsOf, type Search, type WorkingUnits } from "../fields";
import { type AssignedGroup, DENSITY_NEIGHBOURS } from "./assignment";

/** A field travels as one array of bytes, of which Node 20 holds 2^32. */
const MOST_ROWS = Math.floor(2 ** 32 / 24);
/** Balls overlap, so their lists are much longer than their union, and are fetched a part at a time. */
const BALL_ROUNDS = 8;
/** Covers the finder's rounding of positions to float32. */
const ROUNDING = 1e-6;
/** A reach that takes in any snapshot, and whose square is finite. */
const EVERYWHERE = 1e100;

interface TypeShare {
  type: ParticleType;
  layout: Layout;
  fields: [BlockFieldName, BlockField][];
}

/** The particles around some groups, as the finder takes them. */
export interface Surroundings {
  /** For each type number, their rows in the snapshot, ascending. */
  rows: Float64Array[];
  selection: NonNullable<Search["selection"]>;
  /** Each particle's place in the list of groups. */
  membership: Map<ParticleType, Int32Array>;
  isEverything: boolean;
}

function checkRows(count: number, type: ParticleType): void {
  if (count <= MOST_ROWS) return;
  throw new RangeError(
    `A rank would hold ${count} ${type} particles, and takes ${MOST_ROWS} of a type at most. Use more ranks; ` +
      "a single group of that size needs one process.",
  );
}

function positionsOf(shares: readonly TypeShare[], rank: number, { length }: WorkingUnits): Float64Array {
  const positions = new Float64Array(3 * shares.reduce((sum, { layout }) => sum + layout.counts[rank], 0));
  let filled = 0;
  for (const [name, { values, factor }] of shares.flatMap(({ fields }) => fields)) {
    if (name !== "coordinates") continue;
    for (let i = 0; i < values.length; i++) positions[filled++] = values[i] * factor * length;
  }
  return positions;
}

/**
 * The finder sums densities in one way for one type of one mass, and in another otherwise. Every rank adds these
 * rows to its own, the first and the lightest and heaviest, so that it chooses as one process does.
 */
async function extremeRows(peers: Peers, { layout, fields }: TypeShare): Promise<number[]> {
  const rows = [0];
  for (const [name, { values, isUniform }] of fields) {
    if (isUniform || (name !== "masses" && name !== "weights")) continue;
    for (const sign of [-1, 1]) {
      let best = 0;
      for (let i = 1; i < values.length; i++) if (sign * values[i] > sign * values[best]) best = i;
      const own =
        values.length > 0 ? [{ value: sign * values[best], row: layout.begin(peers.rank) + best }] : [];
      rows.push((await peers.allGather(own)).flat().sort((a, b) => b.value - a.value)[0].row);
    }
  }
  return rows;
}

export class ParticleShare {
  /** The tree's order: rank after rank, and on each, type after type. */
  private readonly runs: Layout;

  private constructor(
    private readonly peers: Peers,
    private readonly fof: FofResult,
    private readonly shares: readonly TypeShare[],
    private readonly extremes: readonly number[][],
    private readonly units: WorkingUnits,
    private readonly tree: RankTree,
    private readonly options: RunOptions,
  ) {
    const ranks = Array.from({ length: peers.size }, (_, rank) => rank);
    this.runs = new Layout(ranks.flatMap((rank) => shares.map(({ layout }) => layout.counts[rank])));
  }

  static async read(
    peers: Peers,
    search: Search,
    fof: FofResult,
    units: WorkingUnits,
    options: RunOptions & { threads: number },
  ): Promise<ParticleShare> {
    const shares: TypeShare[] = [];
    for (const type of PARTICLE_TYPES) {
      const readers = fieldsOf(search, type, units);
      if (!readers) continue;
      const layout = Layout.even(search.input.count(type), peers.size);
      checkRows(layout.counts[0], type);
      const fields: TypeShare["fields"] = [];
      for (const [name, read] of Object.entries(readers))
        fields.push([
          name as BlockFieldName,
          await read(layout.begin(peers.rank), layout.begin(peers.rank + 1), options),
        ]);
      shares.push({ type, layout, fields });
    }
    const extremes: number[][] = [];
    for (const share of shares) extremes.push(await extremeRows(peers, share));
    const positions = positionsOf(shares, peers.rank, units);
    const tree = await peers.world.buildTree(positions, { ...options, boxSize: periodsOf(fof.input) });
    return new ParticleShare(peers, fof, shares, extremes, units, tree, options);
  }

  /** From the centre of each of this rank's share of the groups, to the last linking particle that a density counts. */
  async centreReaches(): Promise<ArrayLike<number>> {
    const { peers, fof, shares } = this;
    const counted = shares.filter(({ type }) => fof.settings.linkingTypes.includes(type));
    if (counted.reduce((sum, { layout }) => sum + layout.total, 0) < DENSITY_NEIGHBOURS)
      return fof.sizes.map(() => EVERYWHERE);
    const search = {
      ...this.options,
      k: DENSITY_NEIGHBOURS,
      queries: fof.centres,
      outputs: ["kthDistance"],
    } as const;
    const found =
      counted.length === shares.length
        ? peers.world.knn(this.tree, search)
        : peers.world.knn(positionsOf(counted, peers.rank, this.units), {
            ...search,
            boxSize: periodsOf(fof.input),
          });
    return (await found).kthDistance;
  }

  /** Every particle within reach of any of the groups, and a few more. */
  async around(groups: readonly AssignedGroup[]): Promise<Surroundings> {
    const { world } = this.peers;
    const near = await this.rowsNear(groups);
    const places = new RowSet();
    for (const { row } of groups) places.add(row);
    const rows: Float64Array[] = PARTICLE_TYPES.map(() => new Float64Array(0));
    const readers = PARTICLE_TYPES.map((): BlockReaders | undefined => undefined);
    const membership = new Map<ParticleType, Int32Array>();
    for (const [i, { type, fields }] of this.shares.entries()) {
      checkRows(near[i].length, type);
      const wanted = toIndices(near[i].length, (at) => near[i][at]);
      const taken: BlockReaders = {};
      for (const [name, field] of fields) {
        const { width, isUniform } = field;
        const values = isUniform ? field.values : await world.take(field.values, wanted, { width });
        taken[name] = async (start, end) =>
          isUniform ? field : { ...field, values: values.subarray(width * start, width * end) };
      }
      const labels = this.fof.membership.get(type);
      if (labels) {
        const theirs = await world.take(labels, wanted);
        membership.set(
          type,
          theirs.map((row) => (row === UNGROUPED ? row : places.placeOf(row))),
        );
      }
      const index = PARTICLE_TYPES.indexOf(type);
      [rows[index], readers[index]] = [near[i], taken];
    }
    const counts = rows.map(({ length }) => length);
    const isEverything = counts.reduce((sum, count) => sum + count) === this.runs.total;
    return { rows, selection: { counts, readers }, membership, isEverything };
  }

  release(): void {
    this.tree.release();
  }

  /** For each type's share. */
  private async rowsNear(groups: readonly AssignedGroup[]): Promise<Float64Array[]> {
    const { runs, shares } = this;
    const found = new RowSet();
    const side = Math.max(...periodsOf(this.fof.input));
    const rounds = Layout.even(groups.length, BALL_ROUNDS);
    for (let round = 0; round < BALL_ROUNDS; round++) {
      const some = groups.slice(rounds.begin(round), rounds.begin(round + 1));
      const queries = Float64Array.from(some.flatMap(({ centre }) => [...centre]));
      const radius = Float64Array.from(
        some,
        ({ centre, reach }) => reach + ROUNDING * (reach + side + Math.hypot(...centre)),
      );
      if ((await this.peers.layoutOf(some.length)).total === 0) break;
      const { indices } = await this.peers.world.queryBall(this.tree, { ...this.options, queries, radius });
      const read = indexReader(indices);
      for (let i = 0; i < indices.length; i++) found.add(read(i));
    }
    for (const [i, { layout }] of groups.length > 0 ? shares.entries() : []) {
      for (const row of this.extremes[i]) {
        const rank = layout.ownerOf(row);
        found.add(runs.begin(rank * shares.length + i) + row - layout.begin(rank));
      }
    }
    const indices = found.rows().sort();
    const parts = shares.map((): Float64Array[] => []);
    for (let run = 0, begin = 0, end = 0; run < runs.counts.length; run++, begin = end) {
      while (end < indices.length && indices[end] < runs.begin(run + 1)) end++;
      const i = run % shares.length;
      const shift = shares[i].layout.begin(Math.floor(run / shares.length)) - runs.begin(run);
      parts[i].push(indices.subarray(begin, end).map((index) => index + shift));
    }
    return parts.map((each) => joinArrays(each));
  }
}

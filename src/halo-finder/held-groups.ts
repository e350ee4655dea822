// The groups that one rank knows of: its share of the catalogue's rows, and then those of its particles.
import { RowSet } from "../arrays/row-set";
import { takeRows } from "../arrays/take-rows";
import type { Peers } from "../ranks/peers";
import { Route } from "../ranks/route";
import { UNGROUPED } from "./addon";
import { COMBINE, type Combination } from "./communicator";

export class HeldGroups {
  private constructor(
    readonly count: number,
    /** How many of them, from the first, are this rank's share of the catalogue. */
    readonly ownCount: number,
    /** The memberships that were given, with places among the held groups for catalogue rows. */
    readonly memberships: readonly Int32Array[],
    private readonly route: Route,
    /** For each row that other ranks send here, its place among the `combinedCount` that this rank combines. */
    private readonly arrivals: Int32Array,
    private readonly combinedCount: number,
    private readonly peers: Peers,
  ) {}

  static async of(peers: Peers, groupCount: number, memberships: readonly Int32Array[]): Promise<HeldGroups> {
    const held = new RowSet();
    const [first, end] = peers.world.share(groupCount);
    for (let row = first; row < end; row++) held.add(row);
    const placed = memberships.map((rows) => rows.map((row) => (row === UNGROUPED ? row : held.add(row))));
    const rows = Int32Array.from(held.rows());
    // Rows are dealt out in turn: the largest groups, which most ranks know of, come first in the catalogue.
    const route = await Route.to(peers, rows.length, (i) => rows[i] % peers.size);
    const arrivals = (await route.send(rows)).map((row) => Math.floor(row / peers.size));
    const combinedCount = Math.ceil(groupCount / peers.size);
    return new HeldGroups(rows.length, end - first, placed, route, arrivals, combinedCount, peers);
  }

  /** Takes a row for each held group, and gives it combined over all the ranks that hold that group. */
  async combine(values: Float64Array, how: Combination): Promise<Float64Array> {
    const { route, arrivals } = this;
    // A rank that holds no group cannot tell.
    const width = Math.max(1, ...(await this.peers.allGather(values.length / this.count || 0)));
    const arrived = await route.send(values, width);
    const combined = new Float64Array(width * this.combinedCount).fill(how === "max" ? -Infinity : 0);
    const combine = COMBINE[how];
    for (let i = 0; i < arrivals.length; i++) {
      for (let column = 0, at = width * arrivals[i]; column < width; column++, at++)
        combined[at] = combine(combined[at], arrived[width * i + column]);
    }
    return route.reply(takeRows(combined, width, arrivals), width);
  }
}

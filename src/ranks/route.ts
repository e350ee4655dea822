import { joinArrays, type NumericArray } from "../arrays/numeric-array";
import { takeRows } from "../arrays/take-rows";
import { Layout } from "./layout";
import type { Peers } from "./peers";

/** Sends each row of a table to a rank of the sender's choice, and an answer for each back. */
export class Route {
  private constructor(
    private readonly peers: Peers,
    /** This rank's rows, by destination. */
    private readonly order: Uint32Array,
    private readonly sent: Layout,
    private readonly received: Layout,
  ) {}

  static async to(peers: Peers, count: number, destinationOf: (row: number) => number): Promise<Route> {
    const destinations = new Uint16Array(count).map((_, row) => destinationOf(row));
    const counts = new Array<number>(peers.size).fill(0);
    for (let row = 0; row < count; row++) counts[destinations[row]]++;
    const sent = new Layout(counts);
    const next = counts.map((_, rank) => sent.begin(rank));
    const order = new Uint32Array(count);
    for (let row = 0; row < count; row++) order[next[destinations[row]]++] = row;
    const arriving = await peers.exchange(new Float64Array(), (rank) => Float64Array.of(counts[rank]));
    return new Route(peers, order, sent, new Layout(arriving.map(([rows]) => rows)));
  }

  /** The rows that come to this rank: by sender, and then in the sender's order. */
  send<Values extends NumericArray>(values: Values, width = 1): Promise<Values> {
    return this.exchange(takeRows(values, width, this.order), width, this.sent);
  }

  /** Takes a row for each that came to this rank, and gives one for each that it sent. */
  async reply<Values extends NumericArray>(values: Values, width = 1): Promise<Values> {
    const places = new Uint32Array(this.order.length);
    for (let place = 0; place < places.length; place++) places[this.order[place]] = place;
    return takeRows(await this.exchange(values, width, this.received), width, places);
  }

  private async exchange<Values extends NumericArray>(
    values: Values,
    width: number,
    layout: Layout,
  ): Promise<Values> {
    const partFor = (rank: number): Values =>
      values.subarray(width * layout.begin(rank), width * layout.begin(rank + 1)) as Values;
    return joinArrays(await this.peers.exchange(values, partFor));
  }
}

// A sample sort of rows of keys, of which no rank sees more than about its share.

import { joinArrays } from "../arrays/numeric-array";
import { everyRow } from "../arrays/rows";
import { takeRows } from "../arrays/take-rows";
import type { Peers } from "./peers";
import { Route } from "./route";

const SAMPLES_A_RANK = 32;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

function compare(a: Float64Array, i: number, b: Float64Array, j: number, width: number): number {
  for (let key = 0; key < width; key++) {
    const difference = a[width * i + key] - b[width * j + key];
    if (difference !== 0) return difference;
  }
  return 0;
}

function sortedOrder(keys: Float64Array, width: number): Uint32Array {
  return everyRow(keys.length / width).sort((i, j) => compare(keys, i, keys, j, width));
}

/** The place of each row among those of all ranks, by its first key, then its second, and so on. No two may tie. */
export async function sortedPlaces(peers: Peers, keys: Float64Array, width: number): Promise<Float64Array> {
  const order = sortedOrder(keys, width);
  const { total } = await peers.layoutOf(order.length);
  const stride = Math.max(total / (SAMPLES_A_RANK * peers.size), 1);
  const sampled: number[] = [];
  // Ranks start at different phases, or like shares would all give the same few samples.
  for (let at = stride * ((peers.rank * GOLDEN_RATIO) % 1); at < order.length; at += stride)
    sampled.push(order[Math.floor(at)]);
  const samples = joinArrays(await peers.allGather(takeRows(keys, width, sampled)));
  const sampleOrder = sortedOrder(samples, width);

  const destinations = new Uint16Array(order.length);
  const firstOf = (rank: number): number => sampleOrder[Math.floor((rank * sampleOrder.length) / peers.size)];
  let rank = 0;
  for (const row of order) {
    while (rank + 1 < peers.size && compare(keys, row, samples, firstOf(rank + 1), width) >= 0) rank++;
    destinations[row] = rank;
  }
  const route = await Route.to(peers, order.length, (row) => destinations[row]);
  const arrived = sortedOrder(await route.send(keys, width), width);
  const first = (await peers.layoutOf(arrived.length)).begin(peers.rank);
  const places = new Float64Array(arrived.length);
  for (let i = 0; i < arrived.length; i++) places[arrived[i]] = first + i;
  return route.reply(places);
}

// Which rank searches each group, and how far around it that rank must hold every particle.
import type { FofResult } from "../../halo-finder/find-groups";
import type { Peers } from "../../ranks/peers";
import { Route } from "../../ranks/route";
import { sortedPlaces } from "../../ranks/sorted-places";
import type { RunOptions } from "../../spatial/public";

export interface AssignedGroup {
  /** Its row among the friends-of-friends groups, which the membership gives. */
  row: number;
  /** Its place in the catalogue of subhaloes. */
  place: number;
  centre: Float64Array;
  /** The radius about the centre within which the rank holds every particle. */
  reach: number;
}

/** `kDensityNeighbours` of native/cpu/subhaloes/neighbours.hpp. */
export const DENSITY_NEIGHBOURS = 64;

const COLUMNS = { centre: 0, row: 3, place: 4, reach: 5, cost: 6 };
const WIDTH = 7;

/** Unbinding walks a tree for each member. */
const costOf = (size: number): number => size * Math.log2(size + 1);

/** As `placesBySize` of one process. */
function placesBySize(peers: Peers, { sizes, centres }: FofResult, firstRow: number): Promise<Float64Array> {
  const keys = new Float64Array(5 * sizes.length);
  for (const [i, size] of sizes.entries())
    keys.set([-size, ...centres.subarray(3 * i, 3 * i + 3), firstRow + i], 5 * i);
  return sortedPlaces(peers, keys, 5);
}

/**
 * How far from its centre the density of any member looks. A member's neighbours are no further from it than the
 * centre and the centre's neighbours are. In a large group, a chain of links reaches enough of them sooner.
 */
function reachOf(radius: number, centreReach: number, linkingLength: number): number {
  return radius + Math.min(radius, (DENSITY_NEIGHBOURS + 1) * linkingLength) + centreReach;
}

/**
 * Cuts the z-order of the groups into stretches of equal cost, so that a rank's groups share their surroundings.
 * `centreReaches` has the distance from each centre to the last of its `DENSITY_NEIGHBOURS`.
 */
export async function assignGroups(
  peers: Peers,
  fof: FofResult,
  centreReaches: ArrayLike<number>,
  options: RunOptions,
): Promise<AssignedGroup[]> {
  const { sizes, centres, radii, linkingLength } = fof;
  const [firstRow] = peers.world.share(fof.groupCount);
  const places = await placesBySize(peers, fof, firstRow);
  const own = new Float64Array(WIDTH * sizes.length);
  for (const [i, size] of sizes.entries()) {
    const reach = reachOf(radii[i], centreReaches[i], linkingLength);
    own.set([...centres.subarray(3 * i, 3 * i + 3), firstRow + i, places[i], reach, costOf(size)], WIDTH * i);
  }
  const { table } = (await peers.world.zsort({ pos: centres, table: own }, options)).particles;

  const costs = new Float64Array(table.length / WIDTH).map((_, i) => table[WIDTH * i + COLUMNS.cost]);
  const spent = await peers.layoutOf(costs.reduce((sum, cost) => sum + cost, 0));
  let before = spent.begin(peers.rank);
  const route = await Route.to(peers, costs.length, (i) => {
    const middle = before + costs[i] / 2;
    before += costs[i];
    return Math.min(Math.floor((peers.size * middle) / spent.total), peers.size - 1);
  });
  const arrived = await route.send(table, WIDTH);
  return Array.from({ length: arrived.length / WIDTH }, (_, i) => {
    const at = (column: keyof typeof COLUMNS): number => WIDTH * i + COLUMNS[column];
    const centre = arrived.subarray(at("centre"), at("centre") + 3);
    return { row: arrived[at("row")], place: arrived[at("place")], reach: arrived[at("reach")], centre };
  });
}

// choose-seeds.ts and seeded-particles.ts, across ranks.
import { UNGROUPED } from "../halo-finder/addon";
import type { FofResult } from "../halo-finder/find-groups";
import { HeldGroups } from "../halo-finder/held-groups";
import { withGroupIds } from "../halo-finder/output/files";
import { toIndices } from "../ranks/layout";
import type { Peers } from "../ranks/peers";
import { Route } from "../ranks/route";
import type { ParticleType } from "../snapshot/particle-types";
import { requireField, type SnapshotReader } from "../snapshot/reader";
import { withRows } from "../snapshot/transforms";
import type { Progress } from "../support/progress";
import { chooseSeeds, type SeedChoice } from "./choose-seeds";
import { seeded } from "./seeded-particles";

const NO_PARTICLES = new Int32Array(0);

/** The seeds of this rank's share of the groups. Each rank proposes its own densest gas, and the best wins. */
export async function chooseSeedsOnRanks(
  peers: Peers,
  result: FofResult,
  minHaloMass: number,
  progress: Progress,
): Promise<SeedChoice> {
  const { world } = peers;
  const { membership, groupCount } = result;
  if (!membership.has("gas")) return { groups: new Int32Array(0), gasRows: new Uint32Array(0) };
  const given = (["gas", "blackHoles"] as const).map((type) => membership.get(type) ?? NO_PARTICLES);
  const held = await HeldGroups.of(peers, groupCount, given);
  const [gas, blackHoles] = held.memberships;
  const ownMasses = new Float64Array(held.count);
  ownMasses.set(result.masses);
  const ownHosts = new Float64Array(held.count);
  for (const group of blackHoles) if (group !== UNGROUPED) ownHosts[group] = 1;
  const hosts = await held.combine(ownHosts, "max");
  const masses = (await held.combine(ownMasses, "max")).map((mass, group) =>
    hosts[group] ? -Infinity : mass,
  );

  const input = withRows(result.input, (type) => world.share(result.input.count(type)));
  const [firstGasRow] = world.share(result.input.count("gas"));
  const own = { ...result, input, masses, membership: new Map([["gas", gas] as const]) };
  const { groups, gasRows } = await chooseSeeds(own, { minHaloMass, firstGasRow }, progress);
  const [densities, ids] = ["Densities", "ParticleIDs"].map((name) =>
    requireField(input, "gas", name, "seeding").read(gasRows),
  );
  // The greatest of each in turn. An ID takes two, since a double does not hold it.
  const merits: ((seed: number) => number)[] = [
    (seed) => Number(densities[seed]),
    (seed) => -Number(BigInt(ids[seed]) >> 32n),
    (seed) => -Number(BigInt.asUintN(32, BigInt(ids[seed]))),
    (seed) => -(firstGasRow + gasRows[seed]),
  ];
  let proposed = Array.from(groups.keys());
  let best: Float64Array = new Float64Array(0);
  for (const meritOf of merits) {
    const values = new Float64Array(held.count).fill(-Infinity);
    for (const seed of proposed) values[groups[seed]] = meritOf(seed);
    best = await held.combine(values, "max");
    proposed = proposed.filter((seed) => meritOf(seed) === best[groups[seed]]);
  }
  const [firstGroup] = world.share(groupCount);
  const chosen = Int32Array.from(result.masses.keys()).filter((group) => best[group] > -Infinity);
  return {
    groups: chosen.map((group) => firstGroup + group),
    gasRows: Float64Array.from(chosen, (group) => Math.abs(best[group])),
  };
}

/** This rank's rows of the input after seeding, such that the ranks' rows in order are those of one process. */
export async function withSeedsOnRanks(
  peers: Peers,
  result: FofResult,
  choice: SeedChoice,
): Promise<SnapshotReader> {
  const { world } = peers;
  const { input } = result;
  const { total: added } = await peers.layoutOf(choice.groups.length);
  if (added === 0) return withGroupIds(result);
  const gas = await peers.layoutOf(result.membership.get("gas")?.length ?? 0);
  const toHolders = await Route.to(peers, choice.groups.length, (seed) => gas.ownerOf(choice.gasRows[seed]));
  const removed = (await toHolders.send(Float64Array.from(choice.gasRows))).map(
    (row) => row - gas.begin(peers.rank),
  );

  // The seeds follow all the older black holes, so both are dealt out again.
  const older = input.count("blackHoles");
  const [first, end] = world.share(older + added);
  const olderRows: [number, number] = [Math.min(first, older), Math.min(end, older)];
  const between = (from: number, to: number): BigUint64Array => toIndices(to - from, (i) => from + i);
  const seeds = between(Math.max(first - older, 0), Math.max(end - older, 0));
  const olderGroups = await world.take(
    result.membership.get("blackHoles") ?? NO_PARTICLES,
    between(...olderRows),
  );
  const own = {
    groups: await world.take(choice.groups, seeds),
    gasRows: await world.take(Float64Array.from(choice.gasRows), seeds),
  };
  const membership = new Map(result.membership).set("blackHoles", olderGroups);
  const rowsOf = (type: ParticleType): [number, number] =>
    type === "blackHoles" ? olderRows : world.share(input.count(type));
  return seeded(withGroupIds({ ...result, membership }, rowsOf), result, own, removed);
}

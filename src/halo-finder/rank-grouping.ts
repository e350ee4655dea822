// grouping.ts, across ranks: link, attach, and number the groups by descending size.

import { everyRow } from "../arrays/rows";
import type { Connection } from "../ranks/connection";
import { viewLike } from "../ranks/fields";
import { indexReader, Layout, toIndices } from "../ranks/layout";
import type { Peers } from "../ranks/peers";
import { sortedPlaces } from "../ranks/sorted-places";
import type { World } from "../ranks/world";
import type { ActivityControls } from "../support/activity";
import { type Progress, stage } from "../support/progress";
import { type GroupingRules, type Membership, UNGROUPED } from "./addon";
import type { CoreOptions, Grouped, MassSource, Search, Segment } from "./communicator";
import { HeldGroups } from "./held-groups";
import { arrayTarget, countOf, readParticles, visitBatches } from "./read-particles";

/** This rank's share of the linking, or the attaching, particles. */
interface ParticleBlock {
  segments: readonly Segment[];
  positions: Float64Array;
  masses: Float64Array;
}

/** Labels counted in one message. A huge group's owner thus never hears of all its members at once. */
const COUNT_BATCH = 1 << 18;
const MOST_GROUPS = 2 ** 31 - 1;

/**
 * Labels and ties go by a particle's place in the file, type after type. With several linking types that is
 * not the ranks' order, so the positions are dealt out again. `back` then has each row's place in the file.
 */
async function inFileOrder(
  world: World,
  { segments, positions }: ParticleBlock,
): Promise<{ positions: Float64Array; back?: BigUint64Array }> {
  const all = await world.allGather(
    segments.map(({ offset, length, firstRow, total }) => ({ offset, length, firstRow, total })),
  );
  if (all.every((held) => held.length <= 1)) return { positions };
  const held = new Layout(all.map((parts) => parts.reduce((sum, { length }) => sum + length, 0)));
  const runs = segments.flatMap((_, type) => all.map((parts, rank) => ({ ...parts[type], rank })));
  const inFile = new Layout(runs.map(({ length }) => length));
  const [first, end] = world.share(inFile.total);
  const wanted = toIndices(end - first, (i) => {
    const run = inFile.ownerOf(first + i);
    return held.begin(runs[run].rank) + runs[run].offset + first + i - inFile.begin(run);
  });
  const own = new Layout(segments.map(({ length }) => length));
  const back = toIndices(own.total, (row) => {
    const type = own.ownerOf(row);
    return inFile.begin(type * world.size + world.rank) + row - own.begin(type);
  });
  return { positions: await world.take(positions, wanted, { width: 3 }), back };
}

/** Adds one to `sizes`, on the rank that holds that row, for each label. */
async function countLabels(
  connection: Connection,
  layout: Layout,
  labels: BigUint64Array,
  sizes: Float64Array,
): Promise<void> {
  const read = indexReader(labels);
  const longest = Math.max(...(await connection.agreeAndGather({}, labels.length)));
  for (let begin = 0; begin < longest; begin += COUNT_BATCH) {
    // Pairs of a row and a count, as neighbours in the file are mostly in one group.
    const lists = layout.counts.map((): number[] => []);
    for (let i = begin; i < Math.min(begin + COUNT_BATCH, labels.length); i++) {
      const owner = layout.ownerOf(read(i));
      const row = read(i) - layout.begin(owner);
      const list = lists[owner];
      if (owner === connection.rank) sizes[row]++;
      else if (list.at(-2) === row) list[list.length - 1]++;
      else list.push(row, 1);
    }
    for (const bytes of await connection.exchange(lists.map((list) => Uint32Array.from(list)))) {
      const pairs = viewLike(new Uint32Array(), bytes);
      for (let i = 0; i < pairs.length; i += 2) sizes[pairs[i]] += pairs[i + 1];
    }
  }
}

/** For each of this rank's rows, the catalogue row of the group that it labels, if any. */
async function numberGroups(
  peers: Peers,
  ownRows: number,
  counted: readonly BigUint64Array[],
  minGroupSize: number,
): Promise<{ groupCount: number; rowOfLabel: Int32Array }> {
  const { connection } = peers;
  const layout = await peers.layoutOf(ownRows);
  const sizes = new Float64Array(ownRows);
  for (const labels of counted)
    await connection.collective("countLabels", () => countLabels(connection, layout, labels, sizes));
  const kept = everyRow(ownRows).filter((row) => sizes[row] >= minGroupSize);
  const { total: groupCount } = await peers.layoutOf(kept.length);
  if (groupCount > MOST_GROUPS) {
    throw new RangeError(
      `${groupCount} groups are more than a catalogue holds (${MOST_GROUPS}). Raise the minimum group size.`,
    );
  }
  const keys = new Float64Array(2 * kept.length);
  for (const [i, row] of kept.entries()) keys.set([-sizes[row], layout.begin(peers.rank) + row], 2 * i);
  const rowOfLabel = new Int32Array(ownRows).fill(UNGROUPED);
  for (const [i, place] of (await sortedPlaces(peers, keys, 2)).entries()) rowOfLabel[kept[i]] = place;
  return { groupCount, rowOfLabel };
}

async function readBlock(
  search: Search,
  segments: readonly Segment[],
  progress: Progress,
): Promise<ParticleBlock> {
  const [positions, masses] = [3, 1].map((width) => new Float64Array(width * countOf(segments)));
  await readParticles(search, "Coordinates", segments, arrayTarget(positions), progress.stage(0, 0.8));
  await readParticles(search, "Masses", segments, arrayTarget(masses), progress.stage(0.8, 1));
  return { segments, positions, masses };
}

export async function groupAcrossRanks(
  peers: Peers,
  options: CoreOptions,
  search: Search,
  rulesFor: (masses: MassSource) => Promise<GroupingRules>,
  progress: Progress,
): Promise<Grouped> {
  const linking = await readBlock(search, search.linking, progress.stage(0, 0.2));
  const attaching = await readBlock(search, search.attaching, progress.stage(0.2, 0.35));
  const rules = await rulesFor((segment, use) =>
    visitBatches(search, arrayTarget(linking.masses), segment, use),
  );
  const { boxSize } = search.space;
  const membership = await groupBlocks(
    peers,
    options,
    linking,
    attaching,
    { ...rules, boxSize },
    progress.stage(0.35, 1).controls,
  );
  const held = await HeldGroups.of(peers, membership.groupCount, [membership.linking, membership.attaching]);
  for (const [i, block] of [linking, attaching].entries()) {
    const members = { ...block, groups: held.memberships[i], groupCount: held.count };
    search.addon.addMembers(search.state, { ...search.core, ...members });
  }
  return { ...membership, held };
}

async function groupBlocks(
  peers: Peers,
  options: CoreOptions,
  linking: ParticleBlock,
  attaching: ParticleBlock,
  rules: GroupingRules & { boxSize: readonly number[] },
  controls: ActivityControls,
): Promise<Membership> {
  const { world } = peers;
  const attached = new Int32Array(attaching.masses.length).fill(UNGROUPED);
  const isAnywhere = ({ segments }: ParticleBlock): boolean => segments.some(({ total }) => total > 0);
  if (!isAnywhere(linking)) return { groupCount: 0, linking: new Int32Array(0), attaching: attached };

  const { positions, back } = await inFileOrder(world, linking);
  const during = (from: number, to: number) => ({ ...options, ...stage(controls, from, to) });
  const tree = await world.buildTree(positions, { boxSize: rules.boxSize, ...during(0, 0.3) });
  let labels: BigUint64Array;
  let nearest: { distances: ArrayLike<number>; indices: BigUint64Array } = {
    distances: [],
    indices: new BigUint64Array(),
  };
  try {
    ({ labels } = await world.fofLabels(tree, { linkingLength: rules.reach, ...during(0.3, 0.6) }));
    const queries = attaching.positions;
    if (isAnywhere(attaching)) nearest = await world.knn(tree, { k: 1, queries, ...during(0.6, 0.9) });
  } finally {
    tree.release();
  }

  const near = everyRow(attached.length).filter((i) => nearest.distances[i] <= rules.reach);
  const readNearest = indexReader(nearest.indices);
  const nearLabels = await world.take(
    labels,
    toIndices(near.length, (i) => readNearest(near[i])),
  );
  const counted = rules.countAttached ? [labels, nearLabels] : [labels];
  const { groupCount, rowOfLabel } = await numberGroups(peers, labels.length, counted, rules.minGroupSize);
  for (const [i, row] of (await world.take(rowOfLabel, nearLabels)).entries()) attached[near[i]] = row;
  const linked = await world.take(rowOfLabel, labels);
  return { groupCount, linking: back ? await world.take(linked, back) : linked, attaching: attached };
}

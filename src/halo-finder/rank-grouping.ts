// grouping.ts, across ranks: link, attach, and number the groups by descending size.

import type { Connection } from "../ranks/connection";
import { allGatherField, viewLike } from "../ranks/fields";
import { indexReader, Layout, toIndices } from "../ranks/layout";
import type { World } from "../ranks/world";
import type { ActivityControls } from "../support/activity";
import { type Progress, stage } from "../support/progress";
import { type GroupingRules, type Membership, UNGROUPED } from "./addon";
import type { CoreOptions, MassSource, Search, Segment } from "./communicator";
import { arrayTarget, countOf, readParticles, visitBatches } from "./read-particles";

interface Ranks {
  world: World;
  connection: Connection;
  options: CoreOptions;
}

/** This rank's share of the linking, or the attaching, particles. */
interface ParticleBlock {
  segments: readonly Segment[];
  positions: Float64Array;
  masses: Float64Array;
}

/** Labels counted in one message. A huge group's owner thus never hears of all its members at once. */
const COUNT_BATCH = 1 << 18;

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
  connection: Connection,
  ownRows: number,
  counted: readonly BigUint64Array[],
  minGroupSize: number,
): Promise<{ groupCount: number; rowOfLabel: Int32Array }> {
  const layout = new Layout(await connection.agreeAndGather({}, ownRows));
  const first = layout.begin(connection.rank);
  const sizes = new Float64Array(ownRows);
  for (const labels of counted) await countLabels(connection, layout, labels, sizes);
  const kept: number[] = [];
  for (let row = 0; row < ownRows; row++) if (sizes[row] >= minGroupSize) kept.push(row);
  const allSizes = await allGatherField(
    connection,
    Float64Array.from(kept, (row) => sizes[row]),
  );
  const labels = await allGatherField(
    connection,
    Float64Array.from(kept, (row) => first + row),
  );
  const bySize = new Uint32Array(labels.length)
    .map((_, i) => i)
    .sort((a, b) => allSizes[b] - allSizes[a] || a - b);
  const rowOfLabel = new Int32Array(ownRows).fill(UNGROUPED);
  for (const [row, group] of bySize.entries()) {
    if (layout.ownerOf(labels[group]) === connection.rank) rowOfLabel[labels[group] - first] = row;
  }
  return { groupCount: labels.length, rowOfLabel };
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
  ranks: Ranks,
  search: Search,
  rulesFor: (masses: MassSource) => Promise<GroupingRules>,
  progress: Progress,
): Promise<Membership> {
  const linking = await readBlock(search, search.linking, progress.stage(0, 0.2));
  const attaching = await readBlock(search, search.attaching, progress.stage(0.2, 0.35));
  const rules = await rulesFor((segment, use) =>
    visitBatches(search, arrayTarget(linking.masses), segment, use),
  );
  const { boxSize } = search.space;
  const membership = await groupBlocks(
    ranks,
    linking,
    attaching,
    { ...rules, boxSize },
    progress.stage(0.35, 1).controls,
  );
  const { groupCount } = membership;
  for (const [block, groups] of [
    [linking, membership.linking],
    [attaching, membership.attaching],
  ] as const) {
    search.addon.addMembers(search.state, { ...search.core, ...block, groups, groupCount });
  }
  return membership;
}

async function groupBlocks(
  { world, connection, options }: Ranks,
  linking: ParticleBlock,
  attaching: ParticleBlock,
  rules: GroupingRules & { boxSize: readonly number[] },
  controls: ActivityControls,
): Promise<Membership> {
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

  const near = new Uint32Array(attached.length)
    .map((_, i) => i)
    .filter((i) => nearest.distances[i] <= rules.reach);
  const readNearest = indexReader(nearest.indices);
  const nearLabels = await world.take(
    labels,
    toIndices(near.length, (i) => readNearest(near[i])),
  );
  const counted = rules.countAttached ? [labels, nearLabels] : [labels];
  const { groupCount, rowOfLabel } = await connection.collective("numberGroups", () =>
    numberGroups(connection, labels.length, counted, rules.minGroupSize),
  );
  for (const [i, row] of (await world.take(rowOfLabel, nearLabels)).entries()) attached[near[i]] = row;
  const linked = await world.take(rowOfLabel, labels);
  return { groupCount, linking: back ? await world.take(linked, back) : linked, attaching: attached };
}

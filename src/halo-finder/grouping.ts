import { chooseAddon } from "../spatial/backends";
import { checkCall } from "../spatial/call";
import { checkRun } from "../spatial/checks";
import type { RunOptions } from "../spatial/types";
import { type Core, withCore } from "../spatial/with-core";
import type { ActivityControls } from "../support/activity";
import {
  type Communicator,
  type FofParticles,
  type GroupingRules,
  type Membership,
  UNGROUPED,
} from "./communicator";

export type CoreOptions = Pick<RunOptions, "backend" | "device" | "threads">;

export function singleProcess(options: CoreOptions = {}): Communicator {
  return {
    isRoot: true,
    share: (total) => [0, total],
    combine: async (values) => values,
    collect: async (groups) => groups,
    group: async (particles, rules, controls) => {
      // A call that has to wait for its back end takes a second copy of the points.
      await chooseAddon(checkRun("findHaloes", options));
      return groupParticles(particles, rules, { ...options, ...controls });
    },
  };
}

async function groupParticles(
  { linking, attaching }: FofParticles,
  rules: GroupingRules,
  options: CoreOptions & ActivityControls,
): Promise<Membership> {
  if (linking.masses.length === 0) {
    const none = new Int32Array(attaching.masses.length).fill(UNGROUPED);
    return { groupCount: 0, linking: new Int32Array(0), attaching: none };
  }
  const queries = attaching.masses.length > 0 ? attaching.positions : undefined;
  const given = { ...options, boxSize: rules.boxSize, queries };
  const call = checkCall("findHaloes", linking.positions, given, ["queries"]);
  const labels = await withCore(call, { label: "Finding haloes", indexShare: 0.3 }, async (core) => {
    const request = { linkingLength: rules.reach, order: "input" as const, threads: core.threads };
    const found = await core.run(() => core.addon.fofLabels(core.points, request), 0, queries ? 0.4 : 1);
    const linked = new Int32Array(found.buffer, found.byteOffset, found.length);
    return {
      linking: linked,
      attaching: queries ? await attach(core, linked, rules.reach) : new Int32Array(0),
    };
  });
  return rankGroups(labels, rules);
}

/** The label of each query's nearest linking particle, if that is within reach. */
async function attach(core: Core, labels: Int32Array, reach: number): Promise<Int32Array> {
  const { addon, points, queries, threads } = core;
  const outputs = { distances: true, indices: true, rowOrder: "input", indexOrder: "input" } as const;
  const nearest = await core.run(() => addon.knn(points, { k: 1, queries, threads, ...outputs }), 0.4, 1);
  const { distances = [], indices = [] } = nearest;
  const attached = new Int32Array(indices.length);
  for (let i = 0; i < attached.length; i++)
    attached[i] = distances[i] <= reach ? labels[indices[i]] : UNGROUPED;
  return attached;
}

/** Turns labels, in place, into catalogue rows: by descending counted size, and then by ascending label. */
function rankGroups(labels: Omit<Membership, "groupCount">, rules: GroupingRules): Membership {
  const { linking, attaching } = labels;
  const sizes = new Int32Array(linking.length);
  for (const counted of rules.countAttached ? [linking, attaching] : [linking]) {
    for (let i = 0; i < counted.length; i++) if (counted[i] !== UNGROUPED) sizes[counted[i]]++;
  }
  const kept: number[] = [];
  for (let label = 0; label < sizes.length; label++) if (sizes[label] >= rules.minGroupSize) kept.push(label);
  kept.sort((a, b) => sizes[b] - sizes[a] || a - b);

  const rowOfLabel = sizes.fill(UNGROUPED);
  for (let row = 0; row < kept.length; row++) rowOfLabel[kept[row]] = row;
  for (const block of [linking, attaching]) {
    for (let i = 0; i < block.length; i++) if (block[i] !== UNGROUPED) block[i] = rowOfLabel[block[i]];
  }
  return { groupCount: kept.length, linking, attaching };
}

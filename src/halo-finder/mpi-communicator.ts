// In an MPI job, each rank holds a share of the particles and a row for every group.

import { connectLink, connectRanks } from "../ranks/connect";
import { leaveJob } from "../ranks/ending";
import { allGatherField, joinFields, viewLike } from "../ranks/fields";
import { detectLaunch } from "../ranks/installations";
import { Layout } from "../ranks/layout";
import type { Link } from "../ranks/link";
import { cpuAddon } from "../support/addon/load";
import type { HaloAddon } from "./addon";
import type { Combination, Communicator, CoreOptions } from "./communicator";
import { groupAcrossRanks } from "./rank-grouping";

const COMBINE: Record<Combination, (a: number, b: number) => number> = {
  sum: (a, b) => a + b,
  max: (a, b) => Math.max(a, b),
  or: (a, b) => (a | b) >>> 0,
};

/** Each rank combines one stretch of the values, so the traffic does not grow with the number of ranks. */
async function combine(link: Link, values: Float64Array, how: Combination): Promise<Float64Array> {
  await link.meet({ how, length: values.length }, undefined);
  const layout = Layout.level(values.length, link.size);
  const stretches = layout.counts.map((_, rank) =>
    values.subarray(layout.begin(rank), layout.begin(rank + 1)),
  );
  const [combined, ...others] = (await link.exchange(stretches)).map((bytes) => viewLike(values, bytes));
  for (const other of others) {
    for (let i = 0; i < combined.length; i++) combined[i] = COMBINE[how](combined[i], other[i]);
  }
  return allGatherField(link, combined);
}

async function collect(link: Link, groups: Int32Array): Promise<Int32Array> {
  const toRoot = Array.from({ length: link.size }, (_, rank) => (rank === 0 ? groups : undefined));
  return joinFields((await link.exchange(toRoot)).map((bytes) => viewLike(groups, bytes)));
}

/** The ranks of this process's MPI job, unless it runs alone. */
export async function mpiCommunicator(options: CoreOptions): Promise<Communicator | undefined> {
  if (!detectLaunch()) return undefined;
  const world = await connectRanks();
  const link = await connectLink();
  return {
    isRoot: world.rank === 0,
    close: leaveJob,
    open: async () => ({
      addon: await cpuAddon<HaloAddon>(),
      core: { threads: options.threads ?? link.placement.threads },
    }),
    share: (total) => world.share(total),
    combine: (values, how) => link.collective("combine", () => combine(link, values, how)),
    collect: (groups) => link.collective("collect", () => collect(link, groups)),
    group: (search, rulesFor, progress) =>
      groupAcrossRanks({ world, link, options }, search, rulesFor, progress),
  };
}

// In an MPI job, each rank holds a share of the particles and a row for every group.

import { connectRanks, sharedConnection } from "../ranks/connect";
import type { Connection } from "../ranks/connection";
import { leaveJob } from "../ranks/ending";
import { allGatherField, joinFields, viewLike } from "../ranks/fields";
import { detectLaunch } from "../ranks/installations";
import { Layout } from "../ranks/layout";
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
async function combine(
  connection: Connection,
  values: Float64Array,
  how: Combination,
): Promise<Float64Array> {
  await connection.agreeAndGather({ how, length: values.length }, undefined);
  const layout = Layout.even(values.length, connection.size);
  const stretches = layout.counts.map((_, rank) =>
    values.subarray(layout.begin(rank), layout.begin(rank + 1)),
  );
  const [combined, ...others] = (await connection.exchange(stretches)).map((bytes) =>
    viewLike(values, bytes),
  );
  for (const other of others) {
    for (let i = 0; i < combined.length; i++) combined[i] = COMBINE[how](combined[i], other[i]);
  }
  return allGatherField(connection, combined);
}

async function collect(connection: Connection, groups: Int32Array): Promise<Int32Array> {
  const toRoot = Array.from({ length: connection.size }, (_, rank) => (rank === 0 ? groups : undefined));
  return joinFields((await connection.exchange(toRoot)).map((bytes) => viewLike(groups, bytes)));
}

/** The ranks of this process's MPI job, unless it runs alone. */
export async function mpiCommunicator(options: CoreOptions): Promise<Communicator | undefined> {
  if (!detectLaunch()) return undefined;
  const world = await connectRanks();
  const connection = await sharedConnection();
  return {
    isRoot: world.rank === 0,
    close: leaveJob,
    open: async (_, search) =>
      search({
        addon: await cpuAddon<HaloAddon>(),
        core: { threads: options.threads ?? connection.placement.threads },
      }),
    share: (total) => world.share(total),
    combine: (values, how) => connection.collective("combine", () => combine(connection, values, how)),
    collect: (groups) => connection.collective("collect", () => collect(connection, groups)),
    group: (search, rulesFor, progress) =>
      groupAcrossRanks({ world, connection, options }, search, rulesFor, progress),
  };
}

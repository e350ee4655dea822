// In an MPI job, each rank holds a share of the particles and a share of the groups.

import type { Peers } from "../ranks/peers";
import { cpuAddon } from "../support/addon/load";
import type { HaloAddon } from "./addon";
import { COMBINE, type Communicator, type CoreOptions } from "./communicator";
import { groupAcrossRanks } from "./rank-grouping";

export function mpiCommunicator(peers: Peers, options: CoreOptions): Communicator {
  const { world } = peers;
  return {
    peers,
    open: async (_, search) =>
      search({ addon: await cpuAddon<HaloAddon>(), core: { threads: options.threads ?? world.threads } }),
    share: (total) => world.share(total),
    combine: async (values, how) =>
      (await peers.allGather(values)).reduce((all, own) =>
        all.map((value, i) => COMBINE[how](value, own[i])),
      ),
    group: (search, rulesFor, progress) => groupAcrossRanks(peers, options, search, rulesFor, progress),
  };
}

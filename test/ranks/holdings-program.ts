// Finds every group of the sample, however small, and prints how much of them this rank came to hold.
import type { Communicator } from "../../src/halo-finder/communicator";
import { findGroups } from "../../src/halo-finder/find-groups";
import { mpiCommunicator } from "../../src/halo-finder/mpi-communicator";
import { DEFAULT_SETTINGS } from "../../src/halo-finder/settings";
import { joinPeers, type Peers } from "../../src/ranks/peers";
import { openReader } from "../../src/snapshot/open-snapshot";
import { sampleData } from "../../src/snapshot/sample-data";
import { Progress } from "../../src/support/progress";

async function main(): Promise<void> {
  const peers = (await joinPeers()) as Peers;
  const real = mpiCommunicator(peers, { backend: "cpu" });
  let summed: number | undefined;
  const group: Communicator["group"] = async (...given) => {
    const grouped = await real.group(...given);
    summed = grouped.held?.count;
    return grouped;
  };
  const input = await openReader(sampleData.snapshot, {});
  const settings = { ...DEFAULT_SETTINGS, attachingTypes: [], minGroupSize: 1 };
  const { groupCount, sizes, membership } = await findGroups(
    input,
    settings,
    { ...real, group },
    new Progress({}),
  );
  const all = await peers.allGather({
    summed: Number(summed) / groupCount,
    rows: sizes.length / groupCount,
    labels: Number(membership.get("darkMatter")?.length) / input.count("darkMatter"),
  });
  if (peers.isRoot) console.log(JSON.stringify(all));
}

main();

// A user's script, in which the last rank meets the fate that the first argument names.
import { readFileSync } from "node:fs";
import { connectRanks } from "../../src/ranks/connect";

async function main(fate: string): Promise<void> {
  const world = await connectRanks();
  for (const [path] of readFileSync("/proc/self/maps", "utf8").matchAll(/\/dev\/shm\/\S+/g))
    console.log(path);
  await world.allGather(0);
  if (world.rank === world.size - 1) {
    if (fate === "throws") throw new Error("the disk caught fire");
    if (fate === "is killed") process.kill(process.pid, "SIGKILL");
    if (fate === "returns") return;
  }
  const { labels } = await world.fofLabels(Float64Array.of(world.rank, 0, 0), { linkingLength: 1 });
  console.log(`rank ${world.rank} of ${world.size} has label ${labels[0]}`);
}

main(process.argv[2]);

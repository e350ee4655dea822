import { writeFile } from "node:fs/promises";
import { basename } from "node:path";
import type { Communicator } from "../../halo-finder/communicator";
import { type FofResult, findGroups } from "../../halo-finder/find-groups";
import { withGroupIds } from "../../halo-finder/output/files";
import type { Peers } from "../../ranks/peers";
import { chooseSeeds, type SeedChoice } from "../../seeding/choose-seeds";
import { tableFiles } from "../../seeding/files";
import { chooseSeedsOnRanks } from "../../seeding/rank-seeds";
import { withSeeds } from "../../seeding/seeded-particles";
import { PARTICLE_TYPES } from "../../snapshot/particle-types";
import { checkSameInput } from "../../snapshot/same-input";
import { writeSnapshotFile } from "../../snapshot/writer/particles";
import { addFile, writeTogether } from "../../support/output-files";
import type { Progress } from "../../support/progress";
import { backUpExisting } from "./back-up";
import type { FofJob } from "./job";
import { writeOnRanks } from "./rank-files";

export interface FofOutcome {
  result: FofResult;
  seeds?: SeedChoice;
  searchSeconds: number;
}

/** Refuses ranks that would search different particles, or write different files. */
function checkSameJob(peers: Peers, job: FofJob): Promise<void> {
  const { input, settings, seedHaloMass, applySeeds, distributed, compression, selection } = job;
  const written = PARTICLE_TYPES.map((type) =>
    [...input.fields(type).keys()].filter((name) => selection.writes(type, name)),
  );
  const names = Object.values(job.outputs).map((path) => basename(path));
  return checkSameInput(peers, input, {
    settings,
    seeding: { seedHaloMass, applySeeds },
    outputs: { names, distributed, compression },
    "fields to write": written,
  });
}

/** Finds the groups, seeds and writes. On ranks, the outcome is this one's share. */
export async function runFofJob(
  job: FofJob,
  communicator: Communicator,
  progress: Progress,
): Promise<FofOutcome> {
  const { outputs, compression, seedHaloMass } = job;
  const { peers } = communicator;
  if (peers) await checkSameJob(peers, job);
  const started = performance.now();
  const searched = outputs.snapshot ? 0.5 : 0.95;
  const result = await findGroups(job.input, job.settings, communicator, progress.stage(0, searched));
  const searchSeconds = (performance.now() - started) / 1000;
  const between = progress.stage(searched, searched);
  const choose = (minHaloMass: number): Promise<SeedChoice> =>
    peers
      ? chooseSeedsOnRanks(peers, result, minHaloMass, between)
      : chooseSeeds(result, { minHaloMass }, between);
  const seeds = seedHaloMass === undefined ? undefined : await choose(seedHaloMass);
  if (peers) {
    await writeOnRanks(peers, job, { result, seeds }, progress.stage(searched, 1));
    return { result, seeds, searchSeconds };
  }

  const files = tableFiles(
    outputs,
    result,
    seeds,
    { compress: compression, onUnreadable: job.warn },
    between,
  );
  const content = seeds && job.applySeeds ? withSeeds(result, seeds) : withGroupIds(result);
  const layout = {
    compress: compression,
    writes: job.selection.writes,
    onUnreadable: job.warn,
    threads: result.threads,
  };
  addFile(files, outputs.snapshot, (path) =>
    writeSnapshotFile(path, content, layout, progress.stage(searched, 1)),
  );
  addFile(files, outputs.usedParameters, (path) => writeFile(path, job.parameters.toText("used")));
  addFile(files, outputs.unusedParameters, (path) => writeFile(path, job.parameters.toText("unused")));
  await writeTogether(files, progress.controls.signal, (path) => backUpExisting(path, job.input, job.warn));
  return { result, seeds, searchSeconds };
}

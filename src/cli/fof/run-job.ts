import { writeFile } from "node:fs/promises";
import type { Communicator } from "../../halo-finder/communicator";
import { type FofResult, findGroups } from "../../halo-finder/find-groups";
import { withGroupIds } from "../../halo-finder/output/files";
import { chooseSeeds, type SeedChoice } from "../../seeding/choose-seeds";
import { tableFiles } from "../../seeding/files";
import { withSeeds } from "../../seeding/seeded-particles";
import { writeSnapshotFile } from "../../snapshot/writer/particles";
import { addFile, writeTogether } from "../../support/output-files";
import type { Progress } from "../../support/progress";
import { backUpExisting } from "./back-up";
import type { FofJob } from "./job";

export interface FofOutcome {
  result: FofResult;
  seeds?: SeedChoice;
  searchSeconds: number;
}

/** Finds the groups on every rank. The root then seeds and writes; the others get undefined. */
export async function runFofJob(
  job: FofJob,
  communicator: Communicator,
  progress: Progress,
): Promise<FofOutcome | undefined> {
  const { outputs, compression, seedHaloMass } = job;
  const started = performance.now();
  const searched = outputs.snapshot ? 0.5 : 0.95;
  const result = await findGroups(job.input, job.settings, communicator, progress.stage(0, searched));
  communicator.close?.();
  if (!communicator.isRoot) return undefined;
  const searchSeconds = (performance.now() - started) / 1000;
  const between = progress.stage(searched, searched);
  const seeds =
    seedHaloMass === undefined
      ? undefined
      : await chooseSeeds(result, { minHaloMass: seedHaloMass }, between);

  const files = tableFiles(outputs, result, seeds, compression, between);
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

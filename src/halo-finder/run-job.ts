import { writeFile } from "node:fs/promises";
import type { Progress } from "../support/progress";
import { chooseSeeds, type SeedChoice } from "./choose-seeds";
import { type FofResult, findGroups } from "./find-groups";
import type { FofJob } from "./job";
import { withGroupIds, withSeeds } from "./output/contents";
import { writeParticles } from "./output/hdf5-files";
import { keepOriginal } from "./output/keep-originals";
import { addFile, writeTogether } from "./output/output-set";
import { tableFiles } from "./output/tables";
import type { FofTeam } from "./team";

export interface FofOutcome {
  result: FofResult;
  seeds?: SeedChoice;
  searchSeconds: number;
}

/** Finds the groups with the whole team. The leader then seeds and writes; the others get undefined. */
export async function runFofJob(
  job: FofJob,
  team: FofTeam,
  progress: Progress,
): Promise<FofOutcome | undefined> {
  const { outputs, compression, seedHaloMass } = job;
  const started = performance.now();
  const searched = outputs.snapshot ? 0.5 : 0.95;
  const result = await findGroups(job.simulation, job.settings, team, progress.stage(0, searched));
  team.disband?.();
  if (!team.leads) return undefined;
  const searchSeconds = (performance.now() - started) / 1000;
  const between = progress.stage(searched, searched);
  const seeds =
    seedHaloMass === undefined
      ? undefined
      : await chooseSeeds(result, { minHaloMass: seedHaloMass }, between);

  const files = tableFiles(outputs, result, seeds, { compression }, between);
  const content = seeds && job.applySeeds ? withSeeds(result, seeds) : withGroupIds(result);
  addFile(files, outputs.snapshot, (path) =>
    writeParticles(path, result, content, job, progress.stage(searched, 1)),
  );
  addFile(files, outputs.usedParameters, (path) => writeFile(path, job.parameters.toText("used")));
  addFile(files, outputs.unusedParameters, (path) => writeFile(path, job.parameters.toText("unused")));
  await writeTogether(files, progress.controls.signal, (path) =>
    keepOriginal(path, job.simulation, job.warn),
  );
  return { result, seeds, searchSeconds };
}

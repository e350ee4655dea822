// What `halotree fof` writes on ranks.
import { writeFile } from "node:fs/promises";
import type { FofResult } from "../../halo-finder/find-groups";
import { catalogueContents, catalogueLines, withGroupIds } from "../../halo-finder/output/files";
import type { Peers } from "../../ranks/peers";
import type { SeedChoice } from "../../seeding/choose-seeds";
import { SEEDS_FILE, seedLines } from "../../seeding/files";
import { withSeedsOnRanks } from "../../seeding/rank-seeds";
import { seedParticles } from "../../seeding/seeded-particles";
import { RankOutputs } from "../../snapshot/writer/rank-outputs";
import type { Progress } from "../../support/progress";
import { warn } from "../terminal";
import { backUpExisting } from "./back-up";
import type { FofJob } from "./job";

export async function writeOnRanks(
  peers: Peers,
  job: FofJob,
  { result, seeds }: { result: FofResult; seeds?: SeedChoice },
  progress: Progress,
): Promise<void> {
  const { outputs: paths, distributed, parameters } = job;
  const whole = { compress: job.compression, threads: result.threads };
  const quiet = progress.stage(0, 0);
  const fill = async (outputs: RankOutputs): Promise<void> => {
    if (paths.catalogue)
      await outputs.hdf5(paths.catalogue, catalogueContents(result), { ...whole, distributed }, quiet);
    if (paths.csv) await outputs.text(paths.csv, catalogueLines(result));
    if (seeds && paths.seeds)
      await outputs.snapshot(
        paths.seeds,
        seedParticles(result, seeds),
        { ...whole, onUnreadable: job.warn, title: SEEDS_FILE },
        quiet,
      );
    if (seeds && paths.seedsCsv) await outputs.text(paths.seedsCsv, seedLines(result, seeds));
    if (paths.snapshot) {
      const own =
        seeds && job.applySeeds ? await withSeedsOnRanks(peers, result, seeds) : withGroupIds(result);
      const layout = { ...whole, distributed, writes: job.selection.writes, onUnreadable: job.warn };
      await outputs.snapshot(paths.snapshot, own, layout, progress);
    }
    for (const kind of ["used", "unused"] as const) {
      const path = paths[`${kind}Parameters`];
      if (path) await outputs.onRoot(path, (temporary) => writeFile(temporary, parameters.toText(kind)));
    }
  };
  await RankOutputs.write(peers, fill, (path) => backUpExisting(path, job.input, warn));
}

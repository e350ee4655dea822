import type { FofResult } from "../halo-finder/find-groups";
import { csvLines } from "../halo-finder/output/csv";
import { catalogueLines, writeCatalogue } from "../halo-finder/output/files";
import { arrayField, type Field } from "../snapshot/field";
import { COUNT } from "../snapshot/quantities";
import { writeSnapshotFile } from "../snapshot/writer/particles";
import { type Lines, writeLines } from "../support/csv";
import { addFile, type OutputSet } from "../support/output-files";
import type { Progress } from "../support/progress";
import type { SeedChoice } from "./choose-seeds";
import { seedParticles } from "./seeded-particles";

export const SEEDS_FILE = "the file of seeds";

const SEED_TITLES = {
  FOFGroupIDs: "group_id",
  HaloMasses: "halo_mass_Msun",
  ParticleIDs: "particle_id",
  DynamicalMasses: "mass_Msun",
  Coordinates: "*_cMpc",
  Velocities: "v*_km_s",
};

export function seedLines(result: FofResult, choice: SeedChoice): Lines {
  const fields = seedParticles(result, choice).fields("blackHoles");
  const columns: Record<string, Field> = {};
  for (const [name, title] of Object.entries(SEED_TITLES)) {
    const open = fields.get(name);
    if (open) columns[title] = open();
  }
  columns.gas_row = arrayField(choice.gasRows, [], {
    ...COUNT,
    description: "Rows of the converted gas particles",
  });
  return csvLines(columns, choice.groups.length, result.input.units);
}

/** The small files of a search, the catalogue and the seeds, in whichever forms have a path. */
export function tableFiles(
  paths: Partial<Record<"catalogue" | "csv" | "seeds" | "seedsCsv", string>>,
  result: FofResult,
  seeds: SeedChoice | undefined,
  { compress, onUnreadable }: { compress?: number; onUnreadable?(message: string): void },
  progress: Progress,
): OutputSet {
  const files: OutputSet = new Map();
  addFile(files, paths.catalogue, (path) => writeCatalogue(path, result, compress, progress));
  addFile(files, paths.csv, (path) => writeLines(path, catalogueLines(result)));
  if (!seeds) return files;
  addFile(files, paths.seeds, (path) =>
    writeSnapshotFile(
      path,
      seedParticles(result, seeds),
      { compress, onUnreadable, title: SEEDS_FILE },
      progress,
    ),
  );
  addFile(files, paths.seedsCsv, (path) => writeLines(path, seedLines(result, seeds)));
  return files;
}

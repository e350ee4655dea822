import type { Progress } from "../../support/progress";
import type { SeedChoice } from "../choose-seeds";
import { arrayField, type Field } from "../field";
import { countMeaning } from "../field-meaning";
import type { FofResult } from "../find-groups";
import { groupColumns } from "../group-columns";
import { seedParticles } from "./contents";
import { writeCsv } from "./csv";
import { type Layout, writeCatalogue, writeParticles } from "./hdf5-files";
import type { OutputPaths } from "./names";
import { addFile, type OutputSet } from "./output-set";

const SEED_TITLES = {
  FOFGroupIDs: "group_id",
  HaloMasses: "halo_mass_Msun",
  ParticleIDs: "particle_id",
  DynamicalMasses: "mass_Msun",
  Coordinates: "*_cMpc",
  Velocities: "v*_km_s",
};

export function writeCatalogueCsv(path: string, result: FofResult): Promise<void> {
  const { GroupIDs, Sizes, Masses, Centres, Radii } = groupColumns(result);
  const columns = {
    group_id: GroupIDs,
    size: Sizes,
    mass_Msun: Masses,
    "centre_*_cMpc": Centres,
    radius_cMpc: Radii,
  };
  return writeCsv(path, columns, result.sizes.length, result.simulation.units);
}

export function writeSeedsCsv(path: string, result: FofResult, choice: SeedChoice): Promise<void> {
  const fields = seedParticles(result, choice).fields("blackHoles");
  const columns: Record<string, Field> = {};
  for (const [name, title] of Object.entries(SEED_TITLES)) {
    const open = fields.get(name);
    if (open) columns[title] = open();
  }
  columns.gas_row = arrayField(choice.gasRows, [], countMeaning("Rows of the converted gas particles"));
  return writeCsv(path, columns, choice.groups.length, result.simulation.units);
}

/** The small files of a search, the catalogue and the seeds, in whichever forms have a path. */
export function tableFiles(
  paths: OutputPaths,
  result: FofResult,
  seeds: SeedChoice | undefined,
  { compression }: Layout,
  progress: Progress,
): OutputSet {
  const files: OutputSet = new Map();
  addFile(files, paths.catalogue, (path) => writeCatalogue(path, result, { compression }, progress));
  addFile(files, paths.csv, (path) => writeCatalogueCsv(path, result));
  if (!seeds) return files;
  addFile(files, paths.seeds, (path) =>
    writeParticles(path, result, seedParticles(result, seeds), { compression }, progress),
  );
  addFile(files, paths.seedsCsv, (path) => writeSeedsCsv(path, result, seeds));
  return files;
}

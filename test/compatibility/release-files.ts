// The files that are kept from each release, and a summary of all that is in them.
import type * as Halotree from "../../src";

export const SNAPSHOTS = ["region.hdf5", "region_fof.hdf5", "region_seeds.hdf5"];
const CATALOGUE = "region_groups.hdf5";
export const TABLES = ["region_groups.csv", "region_seeds.csv"];

/** What makes the others from region.hdf5. */
export const FOF_ARGUMENTS = [
  ...["fof", "region.hdf5", "--quiet", "--csv", "--seed-mass", "1e10", "--apply-seeds"],
  ...["--fields", "Coordinates,Velocities,Masses,DynamicalMasses,ParticleIDs"],
];

/** Each value is weighted by its place, so that a change of order shows too. */
function summaryOf(array: Halotree.CosmoArray): string {
  const { values } = array.toCgs();
  const sum = values.reduce((total, value, i) => total + (Number.isNaN(value) ? 0 : value * (i + 1)), 0);
  const frame =
    array.scaleExponent === 0 ? "" : ` ${array.comoving ? "comoving" : "physical"} a^${array.scaleExponent}`;
  return `[${array.shape}] ${sum.toPrecision(7)} ${array.toCgs().unit}${frame}`;
}

/** One line for each field, column and galaxy in a release's folder, as `halotree` reads them. */
export async function summarise(halotree: typeof Halotree, folder: string): Promise<string> {
  const lines: string[] = [];
  for (const name of SNAPSHOTS) {
    const snapshot = await halotree.openSnapshot(`${folder}/${name}`);
    const { scaleFactor, boxSize, periodic, cosmology } = snapshot.metadata;
    lines.push(
      `${name}: a = ${scaleFactor}, h = ${cosmology?.h}, periodic ${periodic}, ${summaryOf(boxSize)}`,
    );
    for (const type of snapshot.types) {
      const set = snapshot[type];
      for (const field of [...set.fieldNames].sort())
        lines.push(`${name} ${type} ${field} ${summaryOf(set.field(field))}`);
    }
    snapshot.close();
  }
  const groups = await halotree.openCatalogue(`${folder}/${CATALOGUE}`);
  for (const column of [...groups.columnNames].sort())
    lines.push(`${CATALOGUE} ${column} ${summaryOf(groups.column(column))}`);
  const members = await halotree.mapGalaxies(`${folder}/${SNAPSHOTS[1]}`, groups, (galaxy) =>
    summaryOf(galaxy.darkMatter.particleIds.withValues(galaxy.darkMatter.particleIds.values.slice().sort())),
  );
  return `${[...lines, ...members.map((ids, row) => `halo ${row} ${ids}`)].join("\n")}\n`;
}

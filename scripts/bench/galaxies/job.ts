// The work that both contenders do for a galaxy, and the files that they do it on.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { openSoap } from "../../../src/catalogues/public";
import { type Galaxy, mapGalaxies, openGalaxy } from "../../../src/galaxy/public";
import { openSnapshot, sampleData } from "../../../src/snapshot/public";
import { writeAtomically } from "../../../src/support/atomic-file";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { runCommand } from "../../../src/support/run-command";
import { quantity } from "../../../src/units/public";
import { tiledSnapshot } from "../snapshots/tiled";

export const APERTURE_KPC = 100;
const TILES = 5;

export interface GalaxyFiles {
  snapshot: string;
  soap: string;
}

/** The tiled snapshot and a SOAP catalogue of it, which are made on first use. */
export async function galaxyFiles(): Promise<GalaxyFiles> {
  const { snapshot } = await tiledSnapshot({ tiles: TILES });
  const soap = join(dirname(snapshot), "halo_properties.hdf5");
  if (!existsSync(soap)) {
    const { python } = await pythonEnvironment("peers");
    await writeAtomically(soap, async (output) => {
      await runCommand(python, [join(__dirname, "tile_soap.py"), sampleData.soap, String(TILES), output]);
    });
  }
  return { snapshot, soap };
}

/** Ascending rows, spread evenly over the subhaloes that have at least 50 stars and 50 gas particles. */
export async function chooseRows({ soap }: GalaxyFiles, count: number): Promise<number[]> {
  const catalogue = await openSoap(soap);
  const { numberOfStarParticles, numberOfGasParticles } = catalogue.properties.boundSubhalo;
  const rows = numberOfStarParticles.ge(50).and(numberOfGasParticles.ge(50)).indices();
  catalogue.close();
  return Array.from({ length: count }, (_, i) => rows[Math.floor(((i + 0.5) * rows.length) / count)]);
}

/** For gas and stars inside the aperture: their number, and the summed size of each spherical velocity. */
function analyse(galaxy: Galaxy): number[] {
  const aperture = quantity(APERTURE_KPC, "kpc", { comoving: false });
  const { gas, stars } = galaxy;
  galaxy.maskParticles({
    gas: gas.sphericalCoordinates.r.lt(aperture),
    stars: stars.sphericalCoordinates.r.lt(aperture),
  });
  return [gas, stars].flatMap(({ length, sphericalVelocities: { r, theta, phi } }) => [
    length,
    ...[r, theta, phi].map((part) => part.abs().sum().to("km/s").value),
  ]);
}

/** The whole job, from closed files to one result a row. */
export async function analyseRows(files: GalaxyFiles, rows: number[]): Promise<number[][]> {
  const [snapshot, catalogue] = [await openSnapshot(files.snapshot), await openSoap(files.soap)];
  try {
    if (rows.length === 1) return [analyse(await openGalaxy(snapshot, catalogue.halo(rows[0])))];
    return await mapGalaxies(snapshot, catalogue.haloes(rows), analyse);
  } finally {
    snapshot.close();
    catalogue.close();
  }
}

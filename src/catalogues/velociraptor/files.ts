import { existsSync } from "node:fs";
import { FileError, type Hdf5File, namesThroughLinks } from "../../hdf5";
import { checkOptions, wrongType } from "../../support/options";

/** The files of a Velociraptor catalogue, where they share no base name. Leave out an MPI run's ".0". */
export interface VelociraptorFiles {
  properties: string;
  catalogGroups: string;
  /** By default, beside `catalogGroups`. */
  catalogParticles?: string;
}

const ENDING = /\.(properties|catalog_(groups|particles|parttypes)(\.unbound)?|hierarchy)(\.\d+)?$/;

/** The name of each kind of file, from a base name, the name of any one file, or the names themselves. */
export function velociraptorFiles(base: string | VelociraptorFiles): Required<VelociraptorFiles> {
  if (typeof base === "string") {
    const stems = namesThroughLinks(base).map((name) => name.replace(ENDING, ""));
    const stem =
      stems.find((each) => findPiece(`${each}.catalog_groups`, 0)) ??
      stems.find((each) => findPiece(`${each}.properties`, 0)) ??
      stems[0];
    return velociraptorFiles({ properties: `${stem}.properties`, catalogGroups: `${stem}.catalog_groups` });
  }
  if (typeof base?.properties !== "string" || typeof base.catalogGroups !== "string") {
    const wanted = 'a base name such as "halos", or { properties, catalogGroups }';
    throw wrongType("openVelociraptor", wanted, base);
  }
  checkOptions("openVelociraptor", base, ["properties", "catalogGroups", "catalogParticles"]);
  const beside = `${base.catalogGroups.replace(ENDING, "")}.catalog_particles`;
  return { ...base, catalogParticles: base.catalogParticles ?? beside };
}

/** The file of one kind that a rank wrote, if it exists. A serial run's files have no number. */
export function findPiece(name: string, piece: number): string | undefined {
  return [...(piece === 0 ? [name] : []), `${name}.${piece}`].find((path) => existsSync(path));
}

/** The same, or an error that says what the file is needed for. */
export function requirePiece(name: string, piece: number, pieces: number): string {
  const path = findPiece(name, piece);
  if (path) return path;
  const which = pieces > 1 ? `, of which there are ${pieces} of each kind,` : "";
  throw new FileError(
    pieces > 1 ? `${name}.${piece}` : name,
    `no such file. A Velociraptor catalogue's files${which} belong in one folder: ` +
      ".properties for the haloes, and .catalog_groups and .catalog_particles for their members.",
  );
}

/** A number that Velociraptor stores as a dataset of one value. */
export function headerNumber(file: Hdf5File, name: string): number {
  if (file.has(name)) return Number(file.dataset(name).read()[0]);
  throw new FileError(file.path, `not part of a Velociraptor catalogue: it has no ${name}.`);
}

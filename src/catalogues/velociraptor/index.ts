import { FileError, type Hdf5File, joinDatasets } from "../../hdf5";
import { checkChoice } from "../../support/options";
import { warn } from "../../support/warn";
import { type CosmoArray, stack } from "../../units/public";
import type { HaloCatalogue } from "../halo-catalogue";
import { memoised, openWith } from "../opening";
import type { CatalogueReader } from "../reader";
import { headerNumber, requirePiece, type VelociraptorFiles, velociraptorFiles } from "./files";
import { VelociraptorMembers } from "./members";
import { velociraptorPropertyPaths } from "./names";
import { VelociraptorUnits } from "./units";

const CENTRE_TYPES = ["minpot", "mbp", "", "_gas", "_star"];
const HEADER = ["File_id", "Num_of_files", "Num_of_groups", "Total_num_of_groups"];

/**
 * Opens a Velociraptor catalogue, of one file of each kind or of many. `base` is the name without
 * ".properties", or the name of any of its files. Centre types: "minpot", "mbp", "", "_gas" and "_star".
 */
export async function openVelociraptor(base: string | VelociraptorFiles): Promise<HaloCatalogue> {
  const files = velociraptorFiles(base);
  return openWith(requirePiece(files.properties, 0, 1), (first) => velociraptorReader(first, files));
}

function velociraptorReader(first: Hdf5File, files: Required<VelociraptorFiles>): CatalogueReader {
  const { pieces, sizes, length } = openProperties(first, files.properties);
  const filled = pieces.filter((_, piece) => sizes[piece] > 0);
  const sources = filled.length > 0 ? filled : [first];
  const columnNames = sources[0]
    .list()
    .filter((name) => !HEADER.includes(name) && sources[0].kind(name) === "dataset");
  const units = new VelociraptorUnits(first);
  const members = new VelociraptorMembers(first, files, sizes);
  const dataset = memoised((name: string) => joinDatasets(sources.map((file) => file.dataset(name))));
  const value = (name: string, index: number): CosmoArray => units.read(name, dataset(name), [index]).at(0);
  const offered = CENTRE_TYPES.filter((type) => columnNames.includes(`Xc${type}`));

  function centreOf(index: number, prefix: "" | "V", type: string): CosmoArray {
    const vector = stack([..."XYZ"].map((axis) => value(`${prefix}${axis}c${type}`, index)));
    return type.startsWith("_") ? centreOf(index, prefix, "").add(vector) : vector;
  }

  let mustWarn = measuresFromAnotherCentre(first);
  function warnOfOffsets(type: string): void {
    if (!mustWarn || !type.startsWith("_")) return;
    mustWarn = false;
    const set = `galaxy.${type === "_gas" ? "gas" : "stars"}`;
    warn(
      "HALOTREE_VELOCIRAPTOR_OFFSETS",
      `${first.path}: the "${type}" centre is Xc plus an offset, as in swiftgalaxy, but this run did not measure ` +
        "from Xc (Reference_frame_for_properties), so it can miss the particles. " +
        `To mend it, call galaxy.recentre(centreOfMass(${set})), and galaxy.recentreVelocity(bulkVelocity(${set})).`,
    );
  }

  return {
    format: "Velociraptor",
    path: first.path,
    length,
    columnNames,
    origin: { scaleFactor: units.scaleFactor, boxSize: units.boxSize },
    summaryColumns: ["ID", "npart", "Mass_tot", "Mass_200crit", "Mass_star", "R_200crit", "Vmax"],
    massColumn: "Mass_tot",
    propertyPaths: velociraptorPropertyPaths,
    column: (name) => units.read(name, dataset(name)),
    value,
    centre(index, { centreType = "minpot", velocityCentreType = centreType }) {
      checkChoice("Velociraptor centreType", centreType, offered);
      checkChoice("Velociraptor velocityCentreType", velocityCentreType, [...offered, "members"]);
      if (columnNames.includes(`n${centreType}`) && value(`n${centreType}`, index).value === 0) {
        const problem = `Velociraptor halo ${index} has no ${centreType.slice(1)} particles`;
        warn("HALOTREE_EMPTY_CENTRE", `${problem}, so its "${centreType}" centre is its centre of mass.`);
      }
      warnOfOffsets(centreType);
      return {
        position: centreOf(index, "", centreType),
        velocity: centreOf(index, "V", velocityCentreType),
      };
    },
    extent: (index) => ({ centre: centreOf(index, "", ""), radius: value("R_size", index) }),
    memberCount: (index) => members.ids(index).length,
    members: (index) => ({ ids: members.ids(index) }),
    listsMostBoundFirst: true,
    close: () => first.close(),
  };
}

/** Whether the run took its properties about the most bound particle or the potential minimum. */
function measuresFromAnotherCentre(file: Hdf5File): boolean {
  const configuration = file.attributes("Configuration");
  const name = "Reference_frame_for_properties";
  return Number(configuration.number(name) ?? configuration.text(name)) > 0;
}

function openProperties(
  first: Hdf5File,
  name: string,
): { pieces: Hdf5File[]; sizes: number[]; length: number } {
  const length = headerNumber(first, "Total_num_of_groups");
  // With parallel HDF5, many ranks write one file.
  const count = headerNumber(first, "Num_of_groups") === length ? 1 : headerNumber(first, "Num_of_files");
  const pieces = Array.from({ length: count }, (_, piece) =>
    piece === 0 ? first : first.openPiece(requirePiece(name, piece, count)),
  );
  const sizes = pieces.map((file) => headerNumber(file, "Num_of_groups"));
  const found = sizes.reduce((sum, size) => sum + size, 0);
  if (found === length) return { pieces, sizes, length };
  throw new FileError(
    first.path,
    `its ${count} files hold ${found} haloes, but it says there are ${length}.`,
  );
}

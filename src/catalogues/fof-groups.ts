import { checkChoice } from "../support/options";
import type { CosmoArray } from "../units/public";
import { camelCase } from "./column-names";
import type { CatalogueOrigin, CatalogueReader } from "./reader";

/** Friends-of-friends groups, whether from SWIFT's files or from `findHaloes`. */
export interface FofGroups {
  format: string;
  path?: string;
  origin: CatalogueOrigin;
  /** Names within SWIFT's `Groups`: GroupIDs, Sizes, Masses, Centres and, in newer files, Radii. */
  names: readonly string[];
  length: number;
  column(name: string): CosmoArray;
  members: CatalogueReader["members"];
  /** Given where the catalogue can read its members' positions. */
  densestCentre?(index: number, centreOfMass: CosmoArray): CosmoArray;
  close?(): void;
}

const PREFIX = "Groups/";

/** The reader that every kind of FOF catalogue shares, so that all have the same columns and centres. */
export function fofReader(groups: FofGroups): CatalogueReader {
  const { format, path, origin, length, names, members, close, densestCentre } = groups;
  const at = (name: string, index: number): CosmoArray => groups.column(name).at(index);
  return {
    ...{ format, path, origin, length, members, close },
    columnNames: names.map((name) => PREFIX + name),
    summaryColumns: ["GroupIDs", "Sizes", "Masses", "Radii"],
    massColumn: "Masses",
    centreColumn: "Centres",
    column: (name) => groups.column(name.slice(PREFIX.length)),
    propertyPaths(name) {
      const key = camelCase(name.slice(PREFIX.length));
      return [[key], ["fofGroups", key]];
    },
    centre(index, { centreType = "", velocityCentreType = "members" }) {
      if (densestCentre) checkChoice(`${format} centreType`, centreType, ["", "Centres", "densest"]);
      else checkChoice(`${format} has only the centre of mass; centreType`, centreType, ["", "Centres"]);
      checkChoice(`${format} records no velocities; velocityCentreType`, velocityCentreType, ["members"]);
      const centreOfMass = at("Centres", index);
      return { position: (centreType === "densest" && densestCentre?.(index, centreOfMass)) || centreOfMass };
    },
    extent: (index) =>
      names.includes("Radii") ? { centre: at("Centres", index), radius: at("Radii", index) } : undefined,
    memberCount: (index) => at("Sizes", index).value,
  };
}

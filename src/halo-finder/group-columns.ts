import { toInt64 } from "../arrays/number-types";
import { shareOf } from "../ranks/peers";
import { arrayField, computedField, type Field } from "../snapshot/field";
import { COUNT, LENGTH, MASS, PURE_NUMBER } from "../snapshot/quantities";
import { UNGROUPED } from "./addon";
import type { FofResult } from "./find-groups";

const MEMBER_MEANING = {
  ...PURE_NUMBER,
  description: "ID of the friends-of-friends group that each particle is in",
};

/** The catalogue's columns, by SWIFT's names. */
export function groupColumns(result: FofResult): Record<string, Field> {
  const { sizes, masses, centres, radii, settings } = result;
  const [first] = shareOf(result.peers, result.groupCount);
  const ids = toInt64(sizes.map((_, row) => first + row + settings.groupIdOffset));
  return {
    GroupIDs: arrayField(ids, [], { ...COUNT, description: "IDs of the groups" }),
    Sizes: arrayField(toInt64(sizes), [], {
      ...COUNT,
      description: "Numbers of particles, linked and attached",
    }),
    Masses: arrayField(masses, [], { ...MASS, description: "Total masses of the members" }),
    Centres: arrayField(centres, [3], { ...LENGTH, description: "Centres of mass" }),
    Radii: arrayField(radii, [], {
      ...LENGTH,
      description: "Distances from the centres to the furthest members",
    }),
  };
}

/** `FOFGroupIDs` of particles with these catalogue rows. A type that neither links nor attaches has none. */
export function memberIds(result: FofResult, groups: Int32Array | undefined, length: number): Field {
  const { addon, threads, settings } = result;
  const layout = { meaning: MEMBER_MEANING, type: "int64", length, rowShape: [] } as const;
  const request = { threads, offset: settings.groupIdOffset, ungrouped: settings.groupIdDefault };
  return computedField(layout, (rows) => {
    const chosen = groups
      ? arrayField(groups, [], MEMBER_MEANING).read(rows)
      : new Int32Array(rows.length).fill(UNGROUPED);
    return addon.groupIds(chosen as Int32Array, request);
  });
}

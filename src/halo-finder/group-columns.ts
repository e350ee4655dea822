import type { NumericArray } from "../arrays/numeric-array";
import { arrayField, constantField, type Field, mappedField } from "../snapshot/field";
import type { ParticleType } from "../snapshot/particle-types";
import { COUNT, LENGTH, MASS, PURE_NUMBER } from "../snapshot/quantities";
import { UNGROUPED } from "./communicator";
import type { FofResult } from "./find-groups";

const MEMBER_MEANING = {
  ...PURE_NUMBER,
  description: "ID of the friends-of-friends group that each particle is in",
};

/** Whole numbers as 64-bit integers, written as pairs of words to spare a BigInt for each. */
function toInt64(length: number, valueAt: (i: number) => number): BigInt64Array {
  const words = new Int32Array(2 * length);
  for (let i = 0; i < length; i++) {
    const value = valueAt(i);
    words[2 * i] = value;
    words[2 * i + 1] = Math.floor(value / 2 ** 32);
  }
  return new BigInt64Array(words.buffer);
}

/** The IDs that go with catalogue rows. */
function groupIdsOf({ settings }: FofResult, rows: NumericArray): BigInt64Array {
  const { groupIdOffset, groupIdDefault } = settings;
  return toInt64(rows.length, (i) =>
    rows[i] === UNGROUPED ? groupIdDefault : Number(rows[i]) + groupIdOffset,
  );
}

/** The catalogue's columns, by SWIFT's names. */
export function groupColumns(
  result: FofResult,
): Record<"GroupIDs" | "Sizes" | "Masses" | "Centres" | "Radii", Field> {
  const { sizes, masses, centres, radii, settings } = result;
  const ids = toInt64(sizes.length, (row) => row + settings.groupIdOffset);
  return {
    GroupIDs: arrayField(ids, [], { ...COUNT, description: "IDs of the groups" }),
    Sizes: arrayField(
      toInt64(sizes.length, (row) => sizes[row]),
      [],
      { ...COUNT, description: "Numbers of particles, linked and attached" },
    ),
    Masses: arrayField(masses, [], { ...MASS, description: "Total masses of the members" }),
    Centres: arrayField(centres, [3], { ...LENGTH, description: "Centres of mass" }),
    Radii: arrayField(radii, [], {
      ...LENGTH,
      description: "Distances from the centres to the furthest members",
    }),
  };
}

/** `FOFGroupIDs` of one type. A type that neither links nor attaches is in no group. */
export function memberIds(result: FofResult, type: ParticleType): Field {
  const rows = result.membership.get(type);
  const field = rows
    ? arrayField(rows, [], MEMBER_MEANING)
    : constantField(UNGROUPED, result.input.count(type), MEMBER_MEANING);
  return mappedField(field, "int64", (values) => groupIdsOf(result, values));
}

import { toFloat64 } from "../arrays/number-types";
import { nearestImage } from "../snapshot/coverage";
import type { ParticleType } from "../snapshot/public";
import { LENGTH, toQuantity } from "../snapshot/quantities";
import { periodsOf, requireField } from "../snapshot/reader";
import { wrap } from "../snapshot/transforms";
import { shrinkSphere } from "../spatial/shrinking-sphere";
import type { CosmoArray } from "../units/public";
import type { FofResult } from "./find-groups";

const PURPOSE = 'the centreType "densest"';

/** The centre of a group's densest part, by the shrinking sphere. `rowsOf` gives its members in the result's input. */
export function densestCentre(
  { input, membership }: FofResult,
  centreOfMass: ArrayLike<number>,
  rowsOf: (type: ParticleType) => ArrayLike<number>,
): CosmoArray {
  const members = [...membership.keys()]
    .map((type) => ({ type, rows: rowsOf(type) }))
    .filter(({ rows }) => rows.length > 0);
  const count = members.reduce((total, { rows }) => total + rows.length, 0);
  const [offsets, masses] = [new Float64Array(3 * count), new Float64Array(count)];
  let filled = 0;
  for (const { type, rows } of members) {
    offsets.set(toFloat64(requireField(input, type, "Coordinates", PURPOSE, 3).read(rows)), 3 * filled);
    masses.set(toFloat64(requireField(input, type, "Masses", PURPOSE).read(rows)), filled);
    filled += rows.length;
  }
  const sides = periodsOf(input);
  for (let i = 0; i < offsets.length; i++)
    offsets[i] = nearestImage(offsets[i] - centreOfMass[i % 3], sides[i % 3]);
  const centre = shrinkSphere(offsets, masses).map((offset, axis) => {
    const x = centreOfMass[axis] + offset;
    return sides[axis] ? wrap(x, sides[axis]) : x;
  });
  return toQuantity(Float64Array.from(centre), [3], LENGTH, input);
}

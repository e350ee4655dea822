// What a catalogue records of an object's members, by which a snapshot in another order is noticed.
import type { CosmoArray } from "../../units/public";
import type { RowEvidence } from "../reader";
import type { Table } from "./tables";

/** TNG counts wind particles in the gas's half-mass radius, so a few cells can all lie outside it. */
const LEAST_GAS_CHECKED = 20;

export interface EvidenceSource {
  groups: Table;
  subhaloes: Table;
  /** AREPO weighs a gas cell at its centroid, which the snapshot does not hold. */
  isGadget4: boolean;
  /** One row of a column, if the table has it. */
  at(table: Table, name: string, index: number): CosmoArray | undefined;
}

export function subhaloEvidence({ subhaloes, isGadget4, at }: EvidenceSource, index: number): RowEvidence {
  const [gas, darkMatter] = [0, 1].map((type) => subhaloes.integerAt("SubhaloLenType", index, type));
  const [centre, radii] = ["SubhaloPos", "SubhaloHalfmassRadType"].map((name) => at(subhaloes, name, index));
  const ids = at(subhaloes, "SubhaloIDMostbound", index)?.values;
  return {
    // AREPO writes its unsigned 32-bit IDs as signed ones here.
    memberId: ids && BigInt.asUintN(8 * ids.BYTES_PER_ELEMENT, BigInt(ids[0])),
    centreOfMass: isGadget4 || gas === 0 ? at(subhaloes, "SubhaloCM", index) : undefined,
    halfMass:
      centre && radii
        ? {
            gas: gas >= LEAST_GAS_CHECKED ? { centre, radius: radii.at(0), count: gas } : undefined,
            darkMatter: { centre, radius: radii.at(1), count: darkMatter },
          }
        : undefined,
  };
}

/** A group holds its central subhalo. Without one, its position is its centre of mass. */
export function groupEvidence(source: EvidenceSource, index: number): RowEvidence {
  const { groups, isGadget4, at } = source;
  if (groups.names.includes("GroupNsubs") && groups.integerAt("GroupNsubs", index) > 0) {
    return { ...subhaloEvidence(source, groups.integerAt("GroupFirstSub", index)), centreOfMass: undefined };
  }
  const isExact = isGadget4 || groups.integerAt("GroupLenType", index) === 0;
  return { centreOfMass: isExact ? at(groups, "GroupPos", index) : undefined };
}

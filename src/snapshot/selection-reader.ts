import { warn } from "../support/warn";
import { epochsDiffer } from "../units/scaling";
import { arrayField, chosenRows, type Field, type Fields } from "./field";
import type { ParticleSet } from "./particle-set";
import { PARTICLE_TYPES, type ParticleType } from "./particle-types";
import type { SnapshotReader } from "./reader";

/** A reader of the particles that `sets` hold, out of those of `whole`, with their attached fields. */
export function selectionReader(
  whole: SnapshotReader,
  sets: Readonly<Record<ParticleType, ParticleSet>>,
): SnapshotReader {
  const rowsOf = (type: ParticleType): ArrayLike<number> | undefined =>
    sets[type].rows && sets[type].rowNumbers;
  return {
    ...whole,
    isSubset: whole.isSubset || PARTICLE_TYPES.some((type) => sets[type].length < whole.count(type)),
    count: (type) => sets[type].length,
    fields: (type) => fieldsOf(sets[type]),
    cells(type) {
      sets[type].source.checkCells();
      const [{ cells }, rows] = [sets[type].source, rowsOf(type)];
      return rows ? cells?.ofRows(rows) : cells;
    },
    coverage: (type) => sets[type].coverage,
    subsetOf(type) {
      const rows = rowsOf(type);
      return rows && { rows, length: whole.count(type) };
    },
  };
}

function fieldsOf(set: ParticleSet): Fields {
  const open = (name: string): Field => {
    if (!set.source.has(name)) return attachedField(set, name);
    return set.rows ? chosenRows(set.source.field(name), set.rowNumbers) : set.source.field(name);
  };
  return new Map(set.fieldNames.map((name) => [name, () => open(name)]));
}

/** An attached field in the snapshot's base units. */
function attachedField(set: ParticleSet, name: string): Field {
  const { units, scaleFactor } = set.source.metadata;
  const array = set.field(name);
  const { unit, comoving, scaleExponent } = array;
  // A file has one scale factor, which would convert values of another epoch wrongly.
  const isForeign =
    scaleExponent !== 0 && array.scaleFactor !== undefined && epochsDiffer(array, { scaleFactor });
  if (isForeign && comoving) {
    warn(
      "HALOTREE_OTHER_EPOCH",
      `${name} is comoving at a = ${array.scaleFactor}, and will be read back as comoving at ${scaleFactor}. ` +
        "Attach its toPhysical() to keep the physical values, or its withoutScaleFactor() if this is meant.",
    );
  }
  const target = units.unit(unit.dimensions);
  const { values } = unit.factorTo(target) === 1 ? array : array.to(target);
  return arrayField(values, array.shape.slice(1), {
    dimensions: unit.dimensions,
    scaleExponent,
    description: set.describe(name).description,
    storedPhysical: !comoving,
    physicalOnly: !array.convertibleToComoving || (isForeign && !comoving),
  });
}

import type { ParticleSource } from "../../snapshot/particle-source";
import { openSnapshot, type ParticleSet, type Snapshot } from "../../snapshot/public";
import { meaningOf as storedMeaning } from "../../snapshot/quantities";
import { STANDARD_FIELDS } from "../../snapshot/standard-fields";
import { UnitSystem } from "../../snapshot/unit-system";
import { chosenRows, constantField, datasetField, type Field } from "../field";
import { standardMeaning } from "../field-meaning";
import { BARYONS, PARTICLE_TYPES } from "../particle-types";
import { massFieldName, type Simulation } from "../simulation";

const CGS = new UnitSystem([1, 1, 1, 1, 1]);

/** Opens a file to be streamed through, so with no cache. */
export async function openInput(path: string): Promise<{ simulation: Simulation; close(): void }> {
  const snapshot = await openSnapshot(path, { cacheBytes: 0 });
  return { simulation: fromSnapshot(snapshot), close: () => snapshot.close() };
}

/** A snapshot, or a region or mask of one. */
export function fromSnapshot(snapshot: Snapshot): Simulation {
  const { boxSize, periodic, cosmological, scaleFactor, time, cosmology, counts, units } = snapshot.metadata;
  const isWhole = PARTICLE_TYPES.every((kind) => snapshot[kind].rows === undefined);
  return {
    name: snapshot.path,
    units: units.cgs ?? [1, 1, 1, 1, 1],
    statesUnits: units.known,
    boxSize: Array.from(boxSize.values),
    periodic,
    isCosmological: cosmological,
    scaleFactor,
    time: time.value,
    matter: cosmology && {
      h: cosmology.h,
      omegaCdm: cosmology.omegaCdm,
      omegaBaryon: cosmology.omegaBaryon,
      newtonG: snapshot.file.attributes("PhysicalConstants/CGS").number("newton_G"),
    },
    hasBaryons: BARYONS.some((kind) => counts[kind] > 0),
    count: (kind) => snapshot[kind].length,
    fields: (kind) => fieldsOf(snapshot[kind]),
    paths: () => snapshot.inputPaths(),
    file: snapshot.file,
    cellScale: isWhole ? 1 : undefined,
    subsetOf: (kind) =>
      snapshot[kind].rows && { rows: snapshot[kind].rowNumbers, length: snapshot[kind].source.length },
  };
}

/** The fields of initial conditions and old snapshots take today's names. */
function fieldsOf(set: ParticleSet): Map<string, () => Field> {
  const { source, type } = set;
  const renamed = new Map<string | undefined, string>();
  for (const name of STANDARD_FIELDS.keys()) renamed.set(source.storedName(name), name);
  renamed.set(source.storedName("Masses"), massFieldName(type));
  const open = (stored: string): Field => {
    const whole = openField(source, stored);
    return set.rows ? chosenRows(whole, set.rowNumbers) : whole;
  };
  return new Map(source.fieldNames.map((stored) => [renamed.get(stored) ?? stored, () => open(stored)]));
}

function openField(source: ParticleSource, name: string): Field {
  if (!source.isStored(name)) return constantField(source.tableMass ?? 0, standardMeaning(name));
  const dataset = source.dataset(name);
  const { unit, scaleExponent, comoving, convertibleToComoving } = storedMeaning(dataset, {
    units: CGS,
    scaleFactor: 1,
  });
  return datasetField(dataset, {
    dimensions: unit.dimensions,
    scaleExponent,
    description: dataset.attributes.text("Description") ?? name,
    storedPhysical: !comoving,
    physicalOnly: !convertibleToComoving,
  });
}

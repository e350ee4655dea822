// The particles that seeding makes and removes, as views of the input.

import { allocate } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";
import { RowRanges } from "../arrays/rows";
import { takeRows } from "../arrays/take-rows";
import type { FofResult } from "../halo-finder/find-groups";
import { withGroupIds } from "../halo-finder/output/files";
import type { Fields } from "../snapshot/field";
import {
  arrayField,
  chosenRows,
  computedField,
  type Field,
  listOf,
  mapFields,
  widthOf,
} from "../snapshot/field";
import type { ParticleType } from "../snapshot/particle-types";
import { MASS, PURE_NUMBER, TIME } from "../snapshot/quantities";
import type { SnapshotReader } from "../snapshot/reader";
import { swiftFieldName } from "../snapshot/standard-fields";
import type { SeedChoice } from "./choose-seeds";

const INHERITED = {
  Coordinates: "Coordinates",
  Velocities: "Velocities",
  DynamicalMasses: "Masses",
  ParticleIDs: "ParticleIDs",
  FOFGroupIDs: "FOFGroupIDs",
  SmoothingLengths: "SmoothingLengths",
  BirthGasDensities: "Densities",
};

/** The new black holes, and the gas particles that they replace, a row for each seed. */
export function seedParticles(result: FofResult, { groups, gasRows }: SeedChoice): SnapshotReader {
  const input = withGroupIds(result);
  const gas = mapFields(input.fields("gas"), (field) => chosenRows(field, gasRows));
  const blackHoles = new Map<string, () => Field>();
  for (const [name, gasName] of Object.entries(INHERITED)) {
    const open = gas.get(gasName);
    if (open) blackHoles.set(name, open);
  }
  const filled = (value: number): Float64Array => new Float64Array(groups.length).fill(value);
  if (input.cosmological) {
    blackHoles.set("FormationScaleFactors", () =>
      arrayField(filled(input.scaleFactor), [], { ...PURE_NUMBER, description: "Scale factors at seeding" }),
    );
  } else
    blackHoles.set("FormationTimes", () =>
      arrayField(filled(input.time), [], { ...TIME, description: "Times of seeding" }),
    );
  blackHoles.set("HaloMasses", () =>
    arrayField(takeRows(result.masses, 1, groups), [], {
      ...MASS,
      description: "Masses of the seeded groups",
    }),
  );
  return {
    ...input,
    cells: undefined,
    isSubset: true,
    count: (type) => (type === "gas" || type === "blackHoles" ? groups.length : 0),
    fields: (type) => (type === "gas" ? gas : blackHoles),
    storedName: (type, name) => swiftFieldName(type, name, type === "gas" ? gas : blackHoles),
  };
}

/** The input after seeding: the chosen gas particles are gone, and the seeds follow the older black holes. */
export function withSeeds(result: FofResult, choice: SeedChoice): SnapshotReader {
  const input = withGroupIds(result);
  const added = choice.groups.length;
  if (added === 0) return input;
  const removed = choice.gasRows.slice().sort();
  const older = input.count("blackHoles");
  const seeds = new Map(seedParticles(result, choice).fields("blackHoles"));
  seeds.delete("HaloMasses");
  // The seed's density is comoving, and a run's own field of that name may not be.
  if (older > 0) seeds.delete("BirthGasDensities");
  const gas = mapFields(input.fields("gas"), (field) => withoutRows(field, removed));
  const blackHoles =
    older === 0
      ? seeds
      : mapFields(input.fields("blackHoles"), (field, name) => extended(field, added, seeds.get(name)?.()));
  const fields = (type: ParticleType): Fields =>
    type === "gas" ? gas : type === "blackHoles" ? blackHoles : input.fields(type);
  return {
    ...input,
    cells: undefined,
    count: (type) => input.count(type) + (type === "gas" ? -added : type === "blackHoles" ? added : 0),
    fields,
    storedName: (type, name) => swiftFieldName(type, name, fields(type)),
  };
}

function withoutRows(field: Field, ascending: Uint32Array): Field {
  const removed = new Set(ascending);
  const sourceRow = (row: number): number => ascending.reduce((at, gone) => (gone <= at ? at + 1 : at), row);
  return computedField(
    { ...field, length: field.length - removed.size },
    (rows, options) => field.read(Array.from(listOf(rows), sourceRow), options),
    function* ({ ranges }) {
      for (let [start, last] of ranges) {
        for (const block of field.blocks(RowRanges.from([[sourceRow(start), sourceRow(last - 1) + 1]]))) {
          const kept: number[] = [];
          for (let row = block.start; row < block.end; row++)
            if (!removed.has(row)) kept.push(row - block.start);
          yield { start, end: start + kept.length, values: takeRows(block.values, widthOf(field), kept) };
          start += kept.length;
        }
      }
    },
  );
}

/** What only the sub-grid model could give a seed is NaN, or 0 in an integer field. */
function extended(field: Field, added: number, extra: Field | undefined): Field {
  const [{ length }, width] = [field, widthOf(field)];
  const values = allocate(field.type, (length + added) * width);
  if (values instanceof Float32Array || values instanceof Float64Array) values.fill(Number.NaN);
  const place = (part: NumericArray, offset: number): void => {
    const convert = field.type.endsWith("int64") ? BigInt : Number;
    for (let i = 0; i < part.length; i++) values[offset + i] = convert(part[i]);
  };
  place(field.read(), 0);
  if (extra) place(extra.read(), length * width);
  return { ...arrayField(values, field.rowShape, field.meaning), attributes: field.attributes };
}

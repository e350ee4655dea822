// What the particle files hold, each as a view of the input.

import { allocate } from "../../arrays/number-types";
import type { NumericArray } from "../../arrays/numeric-array";
import { takeRows } from "../../arrays/take-rows";
import type { SeedChoice } from "../choose-seeds";
import { arrayField, chosenRows, type Field, mapFields, widthOf } from "../field";
import { meaningOf } from "../field-meaning";
import type { FofResult } from "../find-groups";
import { memberIds } from "../group-columns";
import type { Simulation } from "../simulation";

const INHERITED = {
  Coordinates: "Coordinates",
  Velocities: "Velocities",
  DynamicalMasses: "Masses",
  ParticleIDs: "ParticleIDs",
  FOFGroupIDs: "FOFGroupIDs",
  SmoothingLengths: "SmoothingLengths",
  BirthGasDensities: "Densities",
};

/** The input, with `FOFGroupIDs` added or replaced. */
export function withGroupIds(result: FofResult): Simulation {
  const { simulation } = result;
  return {
    ...simulation,
    fields: (kind) => new Map([...simulation.fields(kind), ["FOFGroupIDs", () => memberIds(result, kind)]]),
  };
}

/** The new black holes, and the gas particles that they replace, a row for each seed. */
export function seedParticles(result: FofResult, { groups, gasRows }: SeedChoice): Simulation {
  const input = withGroupIds(result);
  const gas = mapFields(input.fields("gas"), (field) => chosenRows(field, gasRows));
  const blackHoles = new Map<string, () => Field>();
  for (const [name, gasName] of Object.entries(INHERITED)) {
    const open = gas.get(gasName);
    if (open) blackHoles.set(name, open);
  }
  const filled = (value: number): Float64Array => new Float64Array(groups.length).fill(value);
  if (input.isCosmological) {
    blackHoles.set("FormationScaleFactors", () =>
      arrayField(filled(input.scaleFactor), [], meaningOf("Scale factors at seeding")),
    );
  } else
    blackHoles.set("FormationTimes", () =>
      arrayField(filled(input.time), [], meaningOf("Times of seeding", [0, 0, 1])),
    );
  blackHoles.set("HaloMasses", () =>
    arrayField(takeRows(result.masses, 1, groups), [], meaningOf("Masses of the seeded groups", [1])),
  );
  return {
    ...input,
    cellScale: undefined,
    count: (kind) => (kind === "gas" || kind === "blackHoles" ? groups.length : 0),
    fields: (kind) => (kind === "gas" ? gas : blackHoles),
  };
}

/** The input after seeding: the chosen gas particles are gone, and the seeds follow the older black holes. */
export function withSeeds(result: FofResult, choice: SeedChoice): Simulation {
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
      : mapFields(input.fields("blackHoles"), (field, name) =>
          extended(field, older, added, seeds.get(name)?.()),
        );
  return {
    ...input,
    cellScale: undefined,
    count: (kind) => input.count(kind) + (kind === "gas" ? -added : kind === "blackHoles" ? added : 0),
    fields: (kind) => (kind === "gas" ? gas : kind === "blackHoles" ? blackHoles : input.fields(kind)),
  };
}

function withoutRows(field: Field, ascending: Uint32Array): Field {
  const removed = new Set(ascending);
  const sourceRow = (row: number): number => ascending.reduce((at, gone) => (gone <= at ? at + 1 : at), row);
  return {
    ...field,
    rows: (rows) => field.rows(Array.from(rows, sourceRow)),
    *blocks(first, last) {
      if (last === first) return;
      let start = first;
      for (const block of field.blocks(sourceRow(first), sourceRow(last - 1) + 1)) {
        const kept: number[] = [];
        for (let row = block.start; row < block.end; row++)
          if (!removed.has(row)) kept.push(row - block.start);
        yield { start, end: start + kept.length, values: takeRows(block.values, widthOf(field), kept) };
        start += kept.length;
      }
    },
  };
}

/** What only the sub-grid model could give a seed is NaN, or 0 in an integer field. */
function extended(field: Field, length: number, added: number, extra: Field | undefined): Field {
  const width = widthOf(field);
  const values = allocate(field.type, (length + added) * width);
  if (values instanceof Float32Array || values instanceof Float64Array) values.fill(Number.NaN);
  const place = (part: NumericArray, offset: number): void => {
    const convert = field.type.endsWith("int64") ? BigInt : Number;
    for (let i = 0; i < part.length; i++) values[offset + i] = convert(part[i]);
  };
  for (const block of field.blocks(0, length)) place(block.values, block.start * width);
  for (const block of extra?.blocks(0, added) ?? []) place(block.values, (length + block.start) * width);
  return { ...arrayField(values, field.rowShape, field.meaning), attributes: field.attributes };
}

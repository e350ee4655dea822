// The particles that seeding makes and removes, as views of the input.

import { allocate, copyInto } from "../arrays/number-types";
import { isFloatArray, type NumericArray } from "../arrays/numeric-array";
import { lastAtOrBefore, type RowList, RowRanges } from "../arrays/rows";
import type { FofResult } from "../halo-finder/find-groups";
import { memberIds } from "../halo-finder/group-columns";
import { withGroupIds } from "../halo-finder/output/files";
import { shareOf } from "../ranks/peers";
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
  const input = withGroupIds(result, (type) => [0, result.input.count(type)]);
  const gas = new Map(mapFields(input.fields("gas"), (field) => chosenRows(field, gasRows)));
  gas.set("FOFGroupIDs", () => memberIds(result, groups, groups.length));
  const [firstGroup] = shareOf(result.peers, result.groupCount);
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
    arrayField(
      Float64Array.from(groups, (group) => result.masses[group - firstGroup]),
      [],
      {
        ...MASS,
        description: "Masses of the seeded groups",
      },
    ),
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
  return choice.groups.length === 0 ? input : seeded(input, result, choice, choice.gasRows);
}

/** `input`, which may be one rank's rows, without the gas in `gasRows` and with the black holes of `choice`. */
export function seeded(
  input: SnapshotReader,
  result: FofResult,
  choice: SeedChoice,
  gasRows: RowList,
): SnapshotReader {
  const added = choice.groups.length;
  const removed = Uint32Array.from(gasRows).sort();
  const older = result.input.count("blackHoles");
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
    count: (type) =>
      input.count(type) + (type === "gas" ? -removed.length : type === "blackHoles" ? added : 0),
    fields,
    storedName: (type, name) => swiftFieldName(type, name, fields(type)),
  };
}

export function withoutRows(field: Field, ascending: Uint32Array): Field {
  const width = widthOf(field);
  // Stretch i of the remaining rows starts at firsts[i], and has i removed rows before it.
  const firsts = [0, ...Array.from(ascending, (row, i) => row - i)];
  const sourceRow = (row: number): number => row + lastAtOrBefore(firsts, row);
  return computedField(
    { ...field, length: field.length - ascending.length },
    (rows, options) => field.read(Array.from(listOf(rows), sourceRow), options),
    function* ({ ranges }, options) {
      for (let [start, last] of ranges) {
        const spanned = RowRanges.from([[sourceRow(start), sourceRow(last - 1) + 1]]);
        for (const block of field.blocks(spanned, options)) {
          const values = allocate(field.type, block.values.length);
          let end = start;
          while (end < last && sourceRow(end) < block.end) {
            const stretch = lastAtOrBefore(firsts, end);
            const count = Math.min(last, firsts[stretch + 1] ?? last, block.end - stretch) - end;
            const from = end + stretch - block.start;
            copyInto(
              values,
              (end - start) * width,
              block.values.subarray(from * width, (from + count) * width),
            );
            end += count;
          }
          yield { start, end, values: values.subarray(0, (end - start) * width) };
          start = end;
        }
      }
    },
  );
}

/** What only the sub-grid model could give a seed is NaN, or 0 in an integer field. */
function extended(field: Field, added: number, extra: Field | undefined): Field {
  const [{ length }, width] = [field, widthOf(field)];
  const values = allocate(field.type, (length + added) * width);
  if (isFloatArray(values)) values.fill(Number.NaN);
  const place = (part: NumericArray, offset: number): void => {
    const convert = field.type.endsWith("int64") ? BigInt : Number;
    for (let i = 0; i < part.length; i++) values[offset + i] = convert(part[i]);
  };
  place(field.read(), 0);
  if (extra) place(extra.read(), length * width);
  return { ...arrayField(values, field.rowShape, field.meaning), attributes: field.attributes };
}

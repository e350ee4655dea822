import { toFloat64, toInt64 } from "../arrays/number-types";
import { isBigIntArray, isFloatArray } from "../arrays/numeric-array";
import type { RowList } from "../arrays/rows";
import { UNGROUPED } from "../halo-finder/addon";
import type { FofResult } from "../halo-finder/find-groups";
import { requireField } from "../snapshot/reader";
import { cpuAddon } from "../support/addon/load";
import type { Progress } from "../support/progress";
import type { SeedingAddon } from "./addon";

/** The groups that get a black hole, in catalogue order, and the gas particle that becomes each. */
export interface SeedChoice {
  groups: Int32Array;
  gasRows: RowList;
}

export interface SeedingRules {
  /** In the simulation's units. A group must be heavier than this. */
  minHaloMass: number;
  /** Particles that count as black holes, though the input still has them as gas or stars. */
  seededIds?: ReadonlySet<bigint>;
  /** Where the input is one rank's rows: what messages call the first of its gas. */
  firstGasRow?: number;
}

/** Why the groups cannot tell where to seed, if they cannot. */
export function seedingObstacle({
  input,
  settings,
}: Pick<FofResult, "input" | "settings">): string | undefined {
  const grouped = [...settings.linkingTypes, ...settings.attachingTypes];
  const left = (["gas", "blackHoles"] as const).find(
    (type) => input.count(type) > 0 && !grouped.includes(type),
  );
  if (left) return `${left} must be among the linking or the attaching types`;
  const lacksDensities = input.count("gas") > 0 && !input.fields("gas").has("Densities");
  return lacksDensities ? `${input.name} has no gas Densities` : undefined;
}

/** Picks the densest gas particle of each heavy group that has no black hole. Ties go to the lowest ID. */
export async function chooseSeeds(
  result: FofResult,
  rules: SeedingRules,
  progress: Progress,
): Promise<SeedChoice> {
  const { input, membership, threads } = result;
  const obstacle = seedingObstacle(result);
  if (obstacle) throw new Error(`Cannot seed black holes: ${obstacle}.`);
  const groupOf = membership.get("gas");
  if (!groupOf) return { groups: new Int32Array(0), gasRows: new Uint32Array(0) };
  const wanted = await groupsWithoutBlackHoles(result, rules, progress);

  const addon = await cpuAddon<SeedingAddon>();
  const greatest = new Float64Array(wanted.length);
  const densestSoFar: { row: number; density: number }[] = [];
  const blocks = requireField(input, "gas", "Densities", "seeding").blocks(undefined, { threads });
  for (const { start, end, values } of blocks) {
    const densities = isFloatArray(values) ? values : toFloat64(values);
    const groups = groupOf.subarray(start, end);
    for (const i of addon.densestMembers({ groups, wanted, densities, greatest, threads })) {
      const [row, density] = [start + i, densities[i]];
      if (!(density > 0)) {
        throw new RangeError(
          `Cannot seed black holes: row ${(rules.firstGasRow ?? 0) + row} of the gas in ${input.name} has the density ${density}.`,
        );
      }
      densestSoFar.push({ row, density });
    }
    await progress.report(start / groupOf.length);
  }

  const candidates = densestSoFar
    .filter(({ row, density }) => density === greatest[groupOf[row]])
    .map(({ row }) => row);
  const ids = requireField(input, "gas", "ParticleIDs", "seeding").read(candidates);
  const chosen = new Map<number, number>();
  for (const [i, row] of candidates.entries()) {
    const rival = chosen.get(groupOf[row]);
    if (rival === undefined || ids[i] < ids[rival]) chosen.set(groupOf[row], i);
  }
  const ordered = [...chosen].sort(([a], [b]) => a - b);
  return {
    groups: Int32Array.from(ordered, ([group]) => group),
    gasRows: Uint32Array.from(ordered, ([, i]) => candidates[i]),
  };
}

async function groupsWithoutBlackHoles(
  { input, membership, masses, threads }: FofResult,
  { minHaloMass, seededIds }: SeedingRules,
  progress: Progress,
): Promise<Uint8Array> {
  const wanted = Uint8Array.from(masses, (mass) => Number(mass > minHaloMass));
  for (const group of membership.get("blackHoles") ?? []) if (group !== UNGROUPED) wanted[group] = 0;
  if (!seededIds?.size) return wanted;
  const addon = await cpuAddon<SeedingAddon>();
  const sought = BigUint64Array.from(seededIds).sort();
  for (const type of ["gas", "stars"] as const) {
    const groupOf = membership.get(type);
    if (!groupOf) continue;
    const blocks = requireField(input, type, "ParticleIDs", "seeding").blocks(undefined, { threads });
    for (const { start, end, values } of blocks) {
      const { buffer, byteOffset, length } = isBigIntArray(values) ? values : toInt64(values);
      const [groups, ids] = [groupOf.subarray(start, end), new BigUint64Array(buffer, byteOffset, length)];
      for (const i of addon.membersWithIds({ groups, wanted, ids, sought, threads })) wanted[groups[i]] = 0;
      await progress.report();
    }
  }
  return wanted;
}

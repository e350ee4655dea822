import { toFloat64 } from "../arrays/number-types";
import type { RowList } from "../arrays/rows";
import { UNGROUPED } from "../halo-finder/addon";
import type { FofResult } from "../halo-finder/find-groups";
import { requireField } from "../snapshot/reader";
import type { Progress } from "../support/progress";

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
  const { input, membership } = result;
  const obstacle = seedingObstacle(result);
  if (obstacle) throw new Error(`Cannot seed black holes: ${obstacle}.`);
  const groupOf = membership.get("gas");
  if (!groupOf) return { groups: new Int32Array(0), gasRows: new Uint32Array(0) };
  const wanted = await groupsWithoutBlackHoles(result, rules, progress);

  const densest = new Map<number, { density: number; rows: number[] }>();
  for (const { start, values } of requireField(input, "gas", "Densities", "seeding").blocks()) {
    const densities = toFloat64(values);
    for (let i = 0, row = start; i < densities.length; i++, row++) {
      if (groupOf[row] === UNGROUPED || !wanted[groupOf[row]]) continue;
      const [density, best] = [densities[i], densest.get(groupOf[row])];
      if (!(density > 0)) {
        throw new RangeError(
          `Cannot seed black holes: row ${(rules.firstGasRow ?? 0) + row} of the gas in ${input.name} has the density ${density}.`,
        );
      }
      if (!best || density > best.density) densest.set(groupOf[row], { density, rows: [row] });
      else if (density === best.density) best.rows.push(row);
    }
    await progress.report(start / groupOf.length);
  }

  const candidates = [...densest.values()].flatMap(({ rows }) => rows);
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
  { input, membership, masses }: FofResult,
  { minHaloMass, seededIds }: SeedingRules,
  progress: Progress,
): Promise<Uint8Array> {
  const wanted = Uint8Array.from(masses, (mass) => Number(mass > minHaloMass));
  for (const group of membership.get("blackHoles") ?? []) if (group !== UNGROUPED) wanted[group] = 0;
  if (!seededIds?.size) return wanted;
  for (const type of ["gas", "stars"] as const) {
    const groupOf = membership.get(type);
    if (!groupOf) continue;
    for (const { start, values } of requireField(input, type, "ParticleIDs", "seeding").blocks()) {
      for (let i = 0; i < values.length; i++) {
        const group = groupOf[start + i];
        if (group !== UNGROUPED && wanted[group] && seededIds.has(BigInt(values[i]))) wanted[group] = 0;
      }
      await progress.report();
    }
  }
  return wanted;
}

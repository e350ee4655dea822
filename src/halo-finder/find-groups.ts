import type { Progress } from "../support/progress";
import { type GroupProperties, measureGroups } from "./group-properties";
import { meanSeparation } from "./linking-length";
import type { ParticleType } from "./particle-types";
import { readParticles } from "./read-particles";
import type { Simulation } from "./simulation";
import type { FofTeam } from "./team";

/** SWIFT's `FOF:` section, checked. */
export interface FofSettings {
  /** In mean separations of the dark matter. Unused if there is an absolute length. */
  linkingLengthRatio: number;
  /** Comoving, in the simulation's units. */
  absoluteLinkingLength?: number;
  linkingTypes: readonly ParticleType[];
  attachingTypes: readonly ParticleType[];
  minGroupSize: number;
  countAttached: boolean;
  groupIdOffset: number;
  groupIdDefault: number;
}

export const DEFAULT_SETTINGS: FofSettings = {
  linkingLengthRatio: 0.2,
  linkingTypes: ["darkMatter"],
  attachingTypes: ["gas", "stars", "blackHoles"],
  minGroupSize: 32,
  countAttached: false,
  groupIdOffset: 1,
  groupIdDefault: 2 ** 31 - 1,
};

export interface FofResult extends GroupProperties {
  simulation: Simulation;
  settings: FofSettings;
  linkingLength: number;
  /** For each type that links or attaches, every particle's catalogue row or `UNGROUPED`. The leader's only. */
  membership: ReadonlyMap<ParticleType, Int32Array>;
}

/** The whole search: read, link and attach, rank the groups, and sum their properties. */
export async function findGroups(
  simulation: Simulation,
  settings: FofSettings,
  team: FofTeam,
  progress: Progress,
): Promise<FofResult> {
  checkSearchable(simulation, settings);
  const particles = {
    linking: await readParticles(simulation, settings.linkingTypes, team, progress.stage(0, 0.25)),
    attaching: await readParticles(simulation, settings.attachingTypes, team, progress.stage(0.25, 0.4)),
  };
  const linkingLength =
    settings.absoluteLinkingLength ??
    settings.linkingLengthRatio *
      (await meanSeparation(simulation, particles, team, progress.stage(0.4, 0.4)));

  const { minGroupSize, countAttached } = settings;
  const boxSize = simulation.periodic ? simulation.boxSize : undefined;
  const rules = { reach: linkingLength * (1 - Number.EPSILON / 2), boxSize, minGroupSize, countAttached };
  const grouped = await team.group(particles, rules, progress.stage(0.4, 0.9).controls);
  checkIdsAreFree(settings, grouped.groupCount);
  const properties = await measureGroups(particles, grouped, boxSize, team, progress);

  const membership = new Map<ParticleType, Int32Array>();
  for (const role of ["linking", "attaching"] as const) {
    for (const { kind, offset, length } of particles[role].segments) {
      membership.set(kind, await team.collect(grouped[role].subarray(offset, offset + length)));
    }
  }
  await progress.report(1);
  return { ...properties, simulation, settings, linkingLength, membership };
}

function checkSearchable({ name, periodic, boxSize }: Simulation, settings: FofSettings): void {
  if (periodic && !boxSize.every((side) => side > 0 && Number.isFinite(side))) {
    throw new RangeError(`${name}: a periodic box cannot have the size [${boxSize.join(", ")}].`);
  }
  checkIdsAreFree(settings, 1);
}

function checkIdsAreFree({ groupIdOffset, groupIdDefault }: FofSettings, groupCount: number): void {
  if (groupIdDefault < groupIdOffset || groupIdDefault >= groupIdOffset + groupCount) return;
  throw new RangeError(
    `Group IDs start at ${groupIdOffset}, so a group would get ${groupIdDefault}, the ID of particles in no ` +
      "group. Change the ID offset or the default ID.",
  );
}

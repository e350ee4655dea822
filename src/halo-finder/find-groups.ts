import type { ParticleType } from "../snapshot/particle-types";
import type { SnapshotReader } from "../snapshot/reader";
import type { Progress } from "../support/progress";
import type { Communicator } from "./communicator";
import { type GroupProperties, measureGroups } from "./group-properties";
import { warnOfIncompleteInput } from "./incomplete-input";
import { meanSeparation } from "./linking-length";
import { readParticles } from "./read-particles";
import type { FofSettings } from "./settings";

export interface FofResult extends GroupProperties {
  input: SnapshotReader;
  settings: FofSettings;
  linkingLength: number;
  /** For each type that links or attaches, every particle's catalogue row or `UNGROUPED`. On the root only. */
  membership: ReadonlyMap<ParticleType, Int32Array>;
}

/** The whole search: read, link and attach, rank the groups, and sum their properties. */
export async function findGroups(
  input: SnapshotReader,
  settings: FofSettings,
  communicator: Communicator,
  progress: Progress,
): Promise<FofResult> {
  checkSearchable(input, settings);
  const particles = {
    linking: await readParticles(input, settings.linkingTypes, communicator, progress.stage(0, 0.25)),
    attaching: await readParticles(input, settings.attachingTypes, communicator, progress.stage(0.25, 0.4)),
  };
  const linkingLength =
    settings.absoluteLinkingLength ??
    settings.linkingLengthRatio *
      (await meanSeparation(input, settings, particles, communicator, progress.stage(0.4, 0.4)));

  const { minGroupSize, countAttached } = settings;
  const boxSize = input.periodic ? input.boxSize : undefined;
  const rules = { reach: linkingLength * (1 - Number.EPSILON / 2), boxSize, minGroupSize, countAttached };
  const grouped = await communicator.group(particles, rules, progress.stage(0.4, 0.9).controls);
  checkIdsAreFree(settings, grouped.groupCount);
  const properties = await measureGroups(particles, grouped, boxSize, communicator, progress);

  const membership = new Map<ParticleType, Int32Array>();
  for (const role of ["linking", "attaching"] as const) {
    for (const { type, offset, length } of particles[role].segments) {
      membership.set(type, await communicator.collect(grouped[role].subarray(offset, offset + length)));
    }
  }
  await progress.report(1);
  const result = { ...properties, input, settings, linkingLength, membership };
  if (communicator.isRoot) warnOfIncompleteInput(result);
  return result;
}

function checkSearchable({ name, periodic, boxSize }: SnapshotReader, settings: FofSettings): void {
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

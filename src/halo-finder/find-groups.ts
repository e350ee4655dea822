import type { Peers } from "../ranks/peers";
import type { ParticleType } from "../snapshot/particle-types";
import { periodsOf, type SnapshotReader } from "../snapshot/reader";
import { Progress, rising } from "../support/progress";
import type { GroupingRules, HaloAddon } from "./addon";
import type { Communicator, MassSource, Search } from "./communicator";
import { firstGroups, type GroupProperties, measureGroups } from "./group-properties";
import { countCutGroups, warnOfIncompleteInput } from "./incomplete-input";
import { checkHasSeparation, meanSeparation } from "./linking-length";
import { countOf, segmentsOf } from "./read-particles";
import type { FofSettings } from "./settings";

/** On ranks, each holds its `shareOf` the groups' properties, and of each type's membership. */
export interface FofResult extends GroupProperties {
  input: SnapshotReader;
  settings: FofSettings;
  linkingLength: number;
  /** Over all ranks. */
  groupCount: number;
  peers?: Peers;
  /** What the search ran on, for later passes over the particles. */
  addon: HaloAddon;
  threads: number;
  /** For each type that links or attaches, every particle's catalogue row or `UNGROUPED`. */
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
  if (communicator.peers) checkShares(input, settings, communicator.peers.size);
  const linking = segmentsOf(input, settings.linkingTypes, communicator);
  const attaching = segmentsOf(input, settings.attachingTypes, communicator);
  if (settings.absoluteLinkingLength === undefined) checkHasSeparation(input);
  const overAttempts = new Progress(rising(progress.controls));
  return communicator.open(countOf(linking) + countOf(attaching), (engine) =>
    searchWith({ ...engine, input, linking, attaching }, settings, communicator, overAttempts),
  );
}

async function searchWith(
  { addon, core, input, linking, attaching }: Omit<Search, "space" | "state">,
  settings: FofSettings,
  communicator: Communicator,
  progress: Progress,
): Promise<FofResult> {
  const { minGroupSize, countAttached, absoluteLinkingLength } = settings;
  const space = { dim: 3, boxSize: periodsOf(input) } as const;
  const search = { input, space, addon, core, linking, attaching, state: addon.createHaloState() };
  let linkingLength = Number.NaN;
  const rulesFor = async (masses: MassSource): Promise<GroupingRules> => {
    linkingLength =
      absoluteLinkingLength ??
      settings.linkingLengthRatio *
        (await meanSeparation(search, settings, masses, communicator, progress.stage(0, 0)));
    return { reach: linkingLength * (1 - Number.EPSILON / 2), minGroupSize, countAttached };
  };
  try {
    const grouped = await communicator.group(search, rulesFor, progress.stage(0, 0.95));
    const { groupCount, held } = grouped;
    checkIdsAreFree(settings, groupCount);
    const summed = await measureGroups(
      search,
      held?.count ?? groupCount,
      held ?? communicator,
      progress.stage(0, 0),
    );
    const properties = held ? firstGroups(summed, held.ownCount) : summed;
    const membership = new Map<ParticleType, Int32Array>();
    for (const role of ["linking", "attaching"] as const) {
      for (const { type, offset, length } of search[role]) {
        membership.set(type, grouped[role].subarray(offset, offset + length));
      }
    }
    await progress.report(1);
    const result = {
      ...properties,
      input,
      settings,
      linkingLength,
      groupCount,
      peers: communicator.peers,
      membership,
      addon,
      threads: core.threads,
    };
    const [cut] = await communicator.combine(Float64Array.of(countCutGroups(result)), "sum");
    if (communicator.peers?.isRoot ?? true) warnOfIncompleteInput(result, cut);
    return result;
  } finally {
    addon.releaseHaloState(search.state);
  }
}

function checkSearchable({ name, periodic, boxSize }: SnapshotReader, settings: FofSettings): void {
  if (periodic && !boxSize.every((side) => side > 0 && Number.isFinite(side))) {
    throw new RangeError(`${name}: a periodic box cannot have the size [${boxSize.join(", ")}].`);
  }
  checkIdsAreFree(settings, 1);
}

/** What travels between ranks is viewed as bytes, of which Node 20 holds 2^32 in one array. */
function checkShares(input: SnapshotReader, settings: FofSettings, ranks: number): void {
  const [linking, attaching] = [settings.linkingTypes, settings.attachingTypes].map((types) =>
    types.map((type) => input.count(type)).filter(Boolean),
  );
  // Labels travel, and with several linking types positions do too.
  const most = Math.floor(2 ** 32 / (linking.length > 1 ? 24 : 8));
  for (const counts of [linking, attaching]) {
    const total = counts.reduce((sum, count) => sum + count, 0);
    const needed = Math.ceil(total / (most - counts.length));
    if (needed <= ranks) continue;
    throw new RangeError(
      `${input.name}: a rank takes under ${most} particles, and there are ${total}. Use at least ${needed} ranks.`,
    );
  }
}

function checkIdsAreFree({ groupIdOffset, groupIdDefault }: FofSettings, groupCount: number): void {
  if (groupIdDefault < groupIdOffset || groupIdDefault >= groupIdOffset + groupCount) return;
  throw new RangeError(
    `Group IDs start at ${groupIdOffset}, so a group would get ${groupIdDefault}, the ID of particles in no ` +
      "group. Change the ID offset or the default ID.",
  );
}

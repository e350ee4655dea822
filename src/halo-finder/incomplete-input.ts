import { describeShares } from "../snapshot/coverage";
import type { ParticleType } from "../snapshot/particle-types";
import { coverageOf, periodsOf, type SnapshotReader } from "../snapshot/reader";
import { warn } from "../support/warn";
import type { GroupProperties } from "./group-properties";
import type { FofSettings } from "./settings";

const coverages = (input: SnapshotReader, types: readonly ParticleType[]) =>
  types.map((type) => ({ type, coverage: coverageOf(input, type) }));

/** Warns if particles that a search links, or attaches, are missing throughout or from places unknown. */
export function warnOfThinnedInput(
  input: SnapshotReader,
  {
    linkingTypes,
    attachingTypes,
    unreadTypes,
  }: Pick<FofSettings, "linkingTypes" | "attachingTypes" | "unreadTypes">,
): void {
  const [linking, all] = [
    coverages(input, linkingTypes),
    coverages(input, [...linkingTypes, ...attachingTypes]),
  ];
  const sampled = describeShares(all);
  if (sampled) {
    warn(
      "HALOTREE_SUBSAMPLED",
      `${input.name} is a sub-sample, with ${sampled}, so its haloes are too few and too light. Search a full snapshot.`,
    );
  }
  const masked = linking
    .filter(({ type, coverage }) => coverage.isMasked && !unreadTypes?.includes(type))
    .map(({ type }) => type);
  if (masked.length > 0) {
    warn(
      "HALOTREE_MASKED",
      `${input.name}: some or all of the run's ${masked.join(", ")} were left out, so these are the groups of the rest. ` +
        "For the run's own haloes, search the whole snapshot.",
    );
  }
  if (all.some(({ coverage }) => coverage.isUnlocated)) {
    warn(
      "HALOTREE_CUT_OUT",
      `${input.name} holds only some of its run's particles, and does not say which volume it holds whole. ` +
        "Haloes at its edge are cut. Search the whole snapshot, or a region of it.",
    );
  }
}

type Found = GroupProperties & {
  input: SnapshotReader;
  settings: FofSettings;
  linkingLength: number;
  groupCount: number;
};

/** How many of the groups reach the edge of what the input holds. */
export function countCutGroups({ input, settings, centres, radii, linkingLength }: Found): number {
  const all = coverages(input, [...settings.linkingTypes, ...settings.attachingTypes]);
  const edged = all.filter(({ coverage }) => coverage.hasEdges);
  const periods = periodsOf(input);
  let cut = 0;
  for (let group = 0; edged.length > 0 && group < radii.length; group++) {
    const centre = centres.subarray(3 * group, 3 * group + 3);
    if (edged.some(({ coverage }) => coverage.reach(centre, periods) < radii[group] + linkingLength)) cut++;
  }
  return cut;
}

/** Warns if groups may lack members that the run had, and the input does not. */
export function warnOfIncompleteInput(result: Found, cut: number = countCutGroups(result)): void {
  const { input, settings, groupCount } = result;
  warnOfThinnedInput(input, settings);
  if (cut === 0) return;
  warn(
    "HALOTREE_BEYOND_REGION",
    `${cut} of the ${groupCount} haloes in this part of ${input.name} reach its edge, and may lack members. Those whose ` +
      "centres are further inside than their Radii and a linking length are whole. Search a larger region than you need.",
  );
}

import { backgroundSofteningFactor } from "../analysis/softening";
import { toFloat64 } from "../arrays/number-types";
import type { ParticleType, SnapshotMetadata } from "../snapshot/public";
import { LENGTH, toScalar } from "../snapshot/quantities";
import { requireField, type SnapshotReader } from "../snapshot/reader";
import { knn } from "../spatial/knn";
import type { RunOptions } from "../spatial/public";
import { warn } from "../support/warn";
import { CosmoArray } from "../units/public";
import type { Groups } from "./groups";
import { CALLER, type SubhaloSettings } from "./options";

/** A comoving length in the snapshot's unit, the field that has one a particle, or a length by the cube root of the mass. */
type Softening = number | "Softenings" | { massFactor: number };
export type Softenings = ReadonlyMap<ParticleType, Softening>;

/** With the usual linking length, this makes the softening 1/25 of the mean separation. */
const SOFTENINGS_PER_LINK = 5;

/** The caller's, or else each particle's own, or else the run's, or else one by a rule, which is announced. */
export async function chooseSoftenings(
  { input, metadata }: { input: SnapshotReader; metadata: SnapshotMetadata },
  groups: Groups,
  given: SubhaloSettings["softenings"],
  run: RunOptions,
): Promise<Softenings> {
  const known = (type: ParticleType): Softening | undefined => {
    if (given[type] === undefined && input.storedName(type, "Softenings")) return "Softenings";
    const massFactor = type === "boundary" ? backgroundSofteningFactor(metadata) : undefined;
    return (
      given[type] ??
      (massFactor ? { massFactor } : undefined) ??
      ((input.softening?.(type) ?? 0) / input.scaleFactor || undefined)
    );
  };
  const types = [...groups.membership.keys()];
  const lacking = types.filter((type) => known(type) === undefined);
  const assumed = lacking.length > 0 && groups.count > 0 ? await assume(input, groups, lacking, run) : 1;
  return new Map(types.map((type) => [type, known(type) ?? assumed]));
}

async function assume(
  input: SnapshotReader,
  groups: Groups,
  lacking: ParticleType[],
  run: RunOptions,
): Promise<number> {
  const [length, rule] = groups.fof
    ? [groups.fof.linkingLength / SOFTENINGS_PER_LINK, "a fifth of the linking length"]
    : [
        await medianSpacing(input, [...groups.membership.keys()], run),
        "the median distance to a nearest neighbour",
      ];
  const lack = `${input.name} gives no gravitational softening for ${lacking.join(", ")}`;
  const remedy = "Give the run's own as the softening option.";
  if (!(length > 0))
    throw new RangeError(`${CALLER}: ${lack}, and most of its particles coincide. ${remedy}`);
  warn(
    "HALOTREE_ASSUMED_SOFTENING",
    `${lack}, so it is taken to be ${toScalar(length, LENGTH, input)}: ${rule}. ${remedy}`,
  );
  return length;
}

/** Among the particles of the most numerous type. */
async function medianSpacing(input: SnapshotReader, types: ParticleType[], run: RunOptions): Promise<number> {
  const type = types.reduce((most, next) => (input.count(next) > input.count(most) ? next : most));
  if (input.count(type) < 2) return 1;
  const points = toFloat64(requireField(input, type, "Coordinates", CALLER, 3).read());
  const boxSize = input.periodic ? input.boxSize : undefined;
  const { kthDistance } = await knn(points, { ...run, k: 2, boxSize, outputs: ["kthDistance"] });
  return new CosmoArray(kthDistance).median().value;
}

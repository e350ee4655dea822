import type { FofHaloes } from "../halo-finder/public";
import type { Snapshot } from "../snapshot/public";
import { findHostGroups, hasMeanSeparation } from "../subhaloes/groups";
import { findSubhaloes, type Subhaloes } from "../subhaloes/public";
import { stage } from "../support/progress";
import type { Run } from "./pictures";

/** What a report is about. */
export interface Findings {
  /** Absent where there is no linking length, and the snapshot is one group. */
  haloes?: FofHaloes;
  /** Absent if the snapshot lacks what unbinding needs. */
  subhaloes?: Subhaloes;
}

const GROUPING_SHARE = 0.2;

/** SWIFT's groups, and the bound objects in them. `onProblem` is told why there are only the groups. */
export async function findAll(
  snapshot: Snapshot,
  linkingLength: number | undefined,
  run: Run,
  onProblem: (message: string) => void,
): Promise<Findings> {
  if (linkingLength === undefined && !hasMeanSeparation(snapshot)) {
    const still = snapshot.types.find((type) => !snapshot[type].source.storedName("Velocities"));
    if (!still) return { subhaloes: await findSubhaloes(snapshot, run) };
    onProblem(
      `the report shows only the particles: without velocities for ${still}, none can be found to be bound.`,
    );
    return {};
  }
  const grouping = { linkingLength, countAttached: false, ...run, ...stage(run, 0, GROUPING_SHARE) };
  const haloes = await findHostGroups(snapshot, grouping);
  try {
    return {
      haloes,
      subhaloes: await findSubhaloes(snapshot, { haloes, ...run, ...stage(run, GROUPING_SHARE, 1) }),
    };
  } catch (error) {
    run.signal?.throwIfAborted();
    onProblem(`the report shows only friends-of-friends groups: ${(error as Error).message}`);
    return { haloes };
  }
}

// A rank runs the finder of one process on its own groups, among all the particles that their results depend on.
// How far an overdensity sphere reaches shows only afterwards, so a few groups need a second pass, further out.

import { everyRow } from "../../arrays/rows";
import type { FofResult } from "../../halo-finder/find-groups";
import type { Peers } from "../../ranks/peers";
import { nearestImage } from "../../snapshot/coverage";
import { PARTICLE_TYPES } from "../../snapshot/particle-types";
import { periodsOf } from "../../snapshot/reader";
import type { RunSettings } from "../../spatial/checks";
import type { ActivityControls } from "../../support/activity";
import { stage } from "../../support/progress";
import { type Search, workingUnits } from "../fields";
import { runSearch, type SearchResult } from "../search";
import { type AssignedGroup, assignGroups } from "./assignment";
import { ParticleShare } from "./particle-share";

export interface Pass {
  /** Its groups and its particles are numbered as `groups` and `rows` list them. */
  result: SearchResult;
  groups: readonly AssignedGroup[];
  /** For each type number, the particles' rows in the snapshot. */
  rows: readonly Float64Array[];
  /** For each group, whether its results are final. */
  isSettled: readonly boolean[];
}

const GROWTH = 2;

/** Whether each group's spheres end at a particle inside its reach, so that none before it can be missing. */
function spheresAreHeld(
  { tables, units }: SearchResult,
  groups: readonly AssignedGroup[],
  periods: readonly number[],
): boolean[] {
  const isHeld = groups.map(() => true);
  for (let row = 0, central = 0; row < tables.groups.length; row++) {
    if (row > 0 && tables.groups[row] === tables.groups[row - 1]) continue;
    const { centre, reach } = groups[tables.groups[row]];
    const offset = centre.map((x, axis) =>
      nearestImage(tables.centres[3 * row + axis] * units.length - x, periods[axis]),
    );
    const outerRadii = tables.overdensities.map(({ steps }) => steps[4 * central + 2] * units.length);
    isHeld[tables.groups[row]] = outerRadii.every(
      (radius) => radius > 0 && Math.hypot(...offset) + radius <= reach,
    );
    central++;
  }
  return isHeld;
}

/** The finder names a bad value by its row among the particles that it was given. */
function withSnapshotRow(error: unknown, rows: readonly Float64Array[]): unknown {
  if (!(error instanceof Error)) return error;
  const pattern = new RegExp(` of (${PARTICLE_TYPES.join("|")}) in (.*): row (\\d+) `);
  error.message = error.message.replace(pattern, (_, type, name, row) => {
    return ` of ${type} in ${name}: row ${rows[PARTICLE_TYPES.indexOf(type)][Number(row)]} `;
  });
  return error;
}

/** `search` is that of the whole snapshot. There is at least one pass, on every rank. */
export async function searchInPasses(
  peers: Peers,
  search: Search,
  fof: FofResult,
  run: RunSettings,
  controls: ActivityControls,
): Promise<Pass[]> {
  const { backend, threads } = run;
  const onThisRank = { ...run, localRank: peers.world.localRank };
  const options = { backend, threads, ...stage(controls) };
  const share = await ParticleShare.read(peers, search, fof, workingUnits(search), options);
  try {
    const passes: Pass[] = [];
    let groups =
      fof.groupCount > 0 ? await assignGroups(peers, fof, await share.centreReaches(), options) : [];
    do {
      const { rows, selection, membership, isEverything } = await share.around(groups);
      const own = { count: groups.length, places: everyRow(groups.length), membership, fof };
      const progress = passes.length === 0 ? controls : stage(controls);
      const result = await runSearch({ ...search, groups: own, selection }, onThisRank, progress).catch(
        (error: unknown) => {
          throw withSnapshotRow(error, rows);
        },
      );
      const isSettled = spheresAreHeld(result, groups, periodsOf(fof.input)).map(
        (isHeld) => isHeld || isEverything,
      );
      // The particles' fields are no longer needed.
      passes.push({
        result: { ...result, groups: search.groups, selection: undefined },
        groups,
        rows,
        isSettled,
      });
      groups = groups
        .filter((_, i) => !isSettled[i])
        .map((group) => ({ ...group, reach: GROWTH * group.reach }));
    } while ((await peers.layoutOf(groups.length)).total > 0);
    return passes;
  } finally {
    share.release();
  }
}

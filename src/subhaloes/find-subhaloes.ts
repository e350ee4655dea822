import { Snapshot } from "../snapshot/public";
import { checkRun } from "../spatial/checks";
import { trackActivity } from "../support/activity";
import { expected } from "../support/options";
import { rising, stage } from "../support/progress";
import { checkFields } from "./fields";
import { groupsOf, type Linking } from "./groups";
import { CALLER, type FindSubhaloesOptions, readSettings } from "./options";
import { runSearch } from "./search";
import { chooseSoftenings } from "./softening";
import { Subhaloes } from "./subhaloes";

export const GROUPING_SHARE = 0.2;
const MOST_PARTICLES = 2 ** 31 - 1;

/**
 * Finds the galaxies and haloes themselves: it splits each friends-of-friends group into self-bound objects, as
 * SUBFIND does, and measures them as SOAP does. A run without cosmology, such as an isolated galaxy, is one group.
 */
export async function findSubhaloes(snapshot: Snapshot, options?: FindSubhaloesOptions): Promise<Subhaloes> {
  return findSubhaloesAt(snapshot, {}, options);
}

/** With the commands' choice of linking length. */
export async function findSubhaloesAt(
  snapshot: Snapshot,
  linking: Linking,
  options?: FindSubhaloesOptions,
): Promise<Subhaloes> {
  checkSearchable(snapshot);
  checkCount(snapshot);
  const input = snapshot.toReader();
  const settings = readSettings(options, input);
  const run = checkRun(CALLER, options);
  return trackActivity("Finding subhaloes", options, async (callers) => {
    const controls = rising(callers);
    controls.signal?.throwIfAborted();
    if (!options?.haloes) checkFields(input);
    const share = options?.haloes ? 0 : GROUPING_SHARE;
    const groups = await groupsOf(snapshot, input, options?.haloes, {
      ...linking,
      ...run,
      ...stage(controls, 0, share),
    });
    const softenings = await chooseSoftenings(
      { input, metadata: snapshot.metadata },
      groups,
      settings.softenings,
      {
        ...run,
        ...stage(controls),
      },
    );
    const search = { snapshot, input, groups, settings, softenings };
    return new Subhaloes(await runSearch(search, run, stage(controls, share, 1)));
  });
}

export function checkSearchable(snapshot: Snapshot): void {
  if (!(snapshot instanceof Snapshot))
    throw expected(`${CALLER}: snapshot`, "a snapshot, from await openSnapshot(path)", snapshot);
  const { path, units, metadata } = snapshot;
  if (!units.known)
    throw new Error(
      `${path} does not state its units. Give them to openSnapshot: { units: { length, mass, velocity } }, or to a command with --units.`,
    );
  if (metadata.dimension !== 3)
    throw new RangeError(
      `${CALLER}: gravity is taken to be three-dimensional, and ${path} has ${metadata.dimension} dimensions.`,
    );
}

function checkCount(snapshot: Snapshot): void {
  const count = snapshot.types.reduce((sum, type) => sum + snapshot[type].length, 0);
  if (count > MOST_PARTICLES)
    throw new RangeError(
      `${CALLER}: ${count} particles are more than the ${MOST_PARTICLES} that one process takes. Search a region, or run halotree subhaloes on MPI ranks.`,
    );
}

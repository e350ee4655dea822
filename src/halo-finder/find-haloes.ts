import type { SimulationState } from "../snapshot/memory/reader";
import { Snapshot } from "../snapshot/public";
import { checkRun } from "../spatial/checks";
import { trackActivity } from "../support/activity";
import { Progress } from "../support/progress";
import { findGroups } from "./find-groups";
import { FofHaloes } from "./fof-haloes";
import { singleProcess } from "./grouping";
import { type FindHaloesOptions, readerOf, readOptions } from "./options";

/**
 * SWIFT's friends-of-friends finder. By default dark matter links at 0.2 of its mean separation, baryons attach,
 * and a halo needs 32 linking particles. Rows go by descending number of those.
 */
export async function findHaloes(
  snapshot: Snapshot | SimulationState,
  options?: FindHaloesOptions,
): Promise<FofHaloes> {
  const { input, settings } = readOptions("findHaloes", readerOf("findHaloes", snapshot), options);
  const { backend, device, threads } = checkRun("findHaloes", options);
  return trackActivity("Finding haloes", options, async (controls) => {
    controls.signal?.throwIfAborted();
    const communicator = singleProcess({ backend, device, threads });
    const result = await findGroups(input, settings, communicator, new Progress(controls));
    return new FofHaloes(result, snapshot instanceof Snapshot ? snapshot : undefined);
  });
}

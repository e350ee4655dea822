import { sharedConnection } from "../ranks/connect";
import { isInJob, markFailureExplained } from "../ranks/ending";
import { partsOf } from "../ranks/failures";
import { reportFailure } from "./terminal";

/** How long a failed rank waits to learn whether a lower one has failed too. */
const PATIENCE_MILLISECONDS = 2000;

/**
 * Under a launcher, lets one rank report a failure, where a bad parameter would otherwise be printed by all.
 * That rank's exit aborts the job. The others end quietly, which means that they wait for it.
 */
export async function failOnOneRank(error: unknown): Promise<void> {
  if (!isInJob()) throw error;
  const connection = await sharedConnection();
  const late = new Promise<number>((resolve) =>
    setTimeout(resolve, PATIENCE_MILLISECONDS, connection.rank).unref(),
  );
  const first = connection.firstFailed ?? (await Promise.race([connection.reportFailure(error), late]));
  if (first !== connection.rank) return;
  if (error instanceof Error)
    error.message = `rank ${connection.rank} of ${connection.size}: ${partsOf(error).message}`;
  reportFailure(error);
  markFailureExplained();
  process.exit();
}

import { buildRanksIfMpiIsFound } from "../../ranks/addon";
import { GET_MPI, SRUN_MPI } from "../../ranks/installations";
import { say } from "../terminal";

/** Compiles the addons of a job on ranks, and says how to start one. */
export async function prepareRanks(): Promise<void> {
  const mpi = await buildRanksIfMpiIsFound();
  if (!mpi) throw new Error(`No mpicxx was found. ${GET_MPI}`);
  const launchers = [`srun --mpi=${SRUN_MPI[mpi.family]}`, mpi.launcher ?? []].flat();
  say(`Compiled for ${mpi.compiler}. Start ranks with ${launchers.join(" or ")}.`);
}

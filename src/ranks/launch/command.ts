import { availableParallelism } from "node:os";
import { extname, join } from "node:path";
import { cpuAddon } from "../../support/addon/load";
import { buildTransport, ranksAddonPath } from "../addon";
import { findOrInstallMpi } from "../installations";

export interface LaunchCommand {
  /** What goes before the program. Empty for one rank, which needs no MPI. */
  prefix: string[];
  env: NodeJS.ProcessEnv;
}

/** Without this, MPICH's waiting ranks spin on the cores that the others need. */
export const MPICH_THROTTLE: NodeJS.ProcessEnv = {
  MPIR_CVAR_CH4_PROGRESS_THROTTLE: "1",
  MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT: "16",
};

/** Open MPI would pin each rank to one core, and refuse more ranks than cores. */
export const OPEN_MPI_FLAGS: readonly string[] = ["--bind-to", "none", "--oversubscribe"];

/** The command that runs a program in this folder, from dist/ or, in a checkout, straight from src/. */
export function nodeCommand(name: string): string[] {
  const extension = extname(__filename);
  const loader = extension === ".ts" ? ["--require", require.resolve("tsx/cjs")] : [];
  return [process.execPath, ...loader, join(__dirname, name + extension)];
}

/** Compiles what the ranks need, so that they do not queue to do it, and says how to start them. */
export async function prepareLaunch(ranks: number, launcher?: readonly string[]): Promise<LaunchCommand> {
  await cpuAddon();
  await ranksAddonPath();
  const named = launcher ?? process.env.HALOTREE_LAUNCHER?.split(" ").filter(Boolean) ?? [];
  if (ranks === 1 && named.length === 0) return { prefix: [], env: process.env };
  const mpi = await findOrInstallMpi();
  await buildTransport(mpi);
  const env = { ...(ranks > availableParallelism() && MPICH_THROTTLE), ...process.env };
  const count = ["-n", String(ranks)];
  if (named.length > 0) return { prefix: [...named, ...count], env };
  if (!mpi.launcher)
    throw new Error(`launchRanks: ${mpi.compiler} has no mpiexec beside it. Pass launcher: ["srun"].`);
  return { prefix: [mpi.launcher, ...(mpi.family === "openmpi" ? OPEN_MPI_FLAGS : []), ...count], env };
}

import { readFileSync, rmSync } from "node:fs";
import { availableParallelism, hostname } from "node:os";
import { isMainThread } from "node:worker_threads";
import { loadAddon } from "../support/addon/load";
import { loadTransport, type RanksAddon, ranksAddonPath } from "./addon";
import { Connection } from "./connection";
import { superviseEnding } from "./ending";
import { detectLaunch, findMpi, GET_MPI, type Launch, type MpiInstallation, SRUN_MPI } from "./installations";
import { World } from "./world";

let linking: Promise<Connection> | undefined;
let world: World | undefined;

function readOwnStatus(name: "maps" | "status"): string {
  try {
    return readFileSync(`/proc/self/${name}`, "utf8");
  } catch {
    return "";
  }
}

function wrongMpi(launch: Launch, mpi: MpiInstallation, finding: string): Error {
  const start = launch.srunMpi
    ? `srun --mpi=${SRUN_MPI[mpi.family]} (srun --mpi=list shows the choices) or with that MPI's own mpiexec`
    : "that MPI's own mpiexec";
  const message =
    `This process is one of ${launch.size ?? "several"} ranks (${launch.evidence} is set), but ${finding}. ` +
    `halotree used ${mpi.compiler}: start the job with ${start}, or set HALOTREE_MPI to the folder of the ` +
    "launcher's MPI.";
  return Object.assign(new Error(message), { code: "HALOTREE_NO_MPI" });
}

/** An MPICH without PMIx would abort with no word of the remedy. One that has it has loaded it by now, but for Intel's. */
function lacksPmix({ srunMpi }: Launch, { family }: MpiInstallation): boolean {
  if (family !== "mpich" || !srunMpi?.startsWith("pmix") || process.env.I_MPI_PMI_LIBRARY) return false;
  return !readOwnStatus("maps").includes("/libpmix");
}

/** Ranks that may run on the same cores share them out. One that the launcher bound keeps all of its own. */
async function shareOfCores(connection: Connection): Promise<number> {
  const cores = `${hostname()} ${/Cpus_allowed_list:\s*(\S+)/.exec(readOwnStatus("status"))?.[1]}`;
  const sharers = (await connection.agreeAndGather({}, cores)).filter((other) => other === cores).length;
  return Math.max(Math.floor(availableParallelism() / sharers), 1);
}

/** An abort leaves MPI's shared-memory files behind. Once every rank has mapped them, they need no names. */
function unlinkSharedMemory(): void {
  const mapped = readOwnStatus("maps").match(/\/dev\/shm\/(mpich_|sm_segment\.)\S+$/gm) ?? [];
  for (const path of new Set(mapped)) rmSync(path, { force: true });
}

async function joinLaunch(addon: RanksAddon, launch: Launch): Promise<Connection> {
  const mpi = findMpi(launch);
  if (!mpi) {
    const message = `This process is one of several ranks (${launch.evidence} is set), but its MPI's mpicxx was not found.`;
    const elsewhere = "If only the login node has it, run halotree doctor --mpi there first.";
    throw Object.assign(new Error(`${message} ${GET_MPI} ${elsewhere}`), { code: "HALOTREE_NO_MPI" });
  }
  if (launch.family && launch.family !== mpi.family) throw wrongMpi(launch, mpi, "of another kind of MPI");
  const transport = await loadTransport(mpi);
  if (lacksPmix(launch, mpi)) throw wrongMpi(launch, mpi, "srun speaks PMIx, which this MPICH does not");
  const started = transport.start();
  const connection = new Connection(addon, started.transport);
  superviseEnding(connection, transport);
  const threads = await connection.collective("connectRanks", () => shareOfCores(connection));
  connection.placement = { localRank: started.localRank, threads };
  unlinkSharedMemory();
  // With the wrong MPI every rank would work alone, and all would seem to succeed.
  if (connection.size !== (launch.size ?? connection.size))
    throw wrongMpi(launch, mpi, `MPI counts ${connection.size}`);
  return connection;
}

async function openConnection(): Promise<Connection> {
  if (!isMainThread) throw new Error("connectRanks: call it from the main thread, not from a worker.");
  const addon = loadAddon<RanksAddon>(await ranksAddonPath());
  const launch = detectLaunch();
  if (launch) return joinLaunch(addon, launch);
  const connection = new Connection(addon);
  connection.placement.threads = availableParallelism();
  return connection;
}

export function sharedConnection(): Promise<Connection> {
  linking ??= openConnection();
  return linking;
}

/**
 * Joins the other ranks of an `mpiexec` or `srun` job. Without a launcher the process is the only rank, and
 * needs no MPI. Every call returns the same world, which closes when the process ends.
 */
export async function connectRanks(): Promise<World> {
  const connection = await sharedConnection();
  world ??= new World(connection);
  return world;
}

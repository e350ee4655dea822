import { readFileSync, rmSync } from "node:fs";
import { availableParallelism, hostname } from "node:os";
import { isMainThread } from "node:worker_threads";
import { loadAddon } from "../support/addon/load";
import { loadTransport, type RanksAddon, ranksAddonPath } from "./addon";
import { superviseEnding } from "./ending";
import { detectLaunch, findMpi, GET_MPI, type Launch, type MpiInstallation } from "./installations";
import { Link } from "./link";
import { World } from "./world";

let linking: Promise<Link> | undefined;
let world: World | undefined;

function readOwnStatus(name: "maps" | "status"): string {
  try {
    return readFileSync(`/proc/self/${name}`, "utf8");
  } catch {
    return "";
  }
}

function wrongMpi(launch: Launch, mpi: MpiInstallation, finding: string): Error {
  const message =
    `This process is one of ${launch.size ?? "several"} ranks (${launch.evidence} is set), but ${finding}. ` +
    `halotree used ${mpi.compiler}: start the job with that MPI's own mpiexec, or set HALOTREE_MPI to the ` +
    "folder of the launcher's MPI. Under Slurm, try srun --mpi=pmix or --mpi=pmi2.";
  return Object.assign(new Error(message), { code: "HALOTREE_NO_MPI" });
}

/** Ranks that may run on the same cores share them out. One that the launcher bound keeps all of its own. */
async function shareOfCores(link: Link): Promise<number> {
  const cores = `${hostname()} ${/Cpus_allowed_list:\s*(\S+)/.exec(readOwnStatus("status"))?.[1]}`;
  const sharers = (await link.meet({}, cores)).filter((other) => other === cores).length;
  return Math.max(Math.floor(availableParallelism() / sharers), 1);
}

/** An abort leaves MPI's shared-memory files behind. Once every rank has mapped them, they need no names. */
function unlinkSharedMemory(): void {
  const mapped = readOwnStatus("maps").match(/\/dev\/shm\/(mpich_|sm_segment\.)\S+$/gm) ?? [];
  for (const path of new Set(mapped)) rmSync(path, { force: true });
}

async function joinLaunch(addon: RanksAddon, launch: Launch): Promise<Link> {
  const mpi = findMpi(launch);
  if (!mpi) {
    const message = `This process is one of several ranks (${launch.evidence} is set), but its MPI's mpicxx was not found.`;
    throw Object.assign(new Error(`${message} ${GET_MPI}`), { code: "HALOTREE_NO_MPI" });
  }
  if (launch.family && launch.family !== mpi.family) throw wrongMpi(launch, mpi, "of another kind of MPI");
  const transport = await loadTransport(mpi);
  const started = transport.start();
  const link = new Link(addon, started.transport);
  superviseEnding(link, transport);
  const threads = await link.collective("connectRanks", () => shareOfCores(link));
  link.placement = { localRank: started.localRank, threads };
  unlinkSharedMemory();
  // Otherwise every rank would work alone, and all would seem to succeed.
  if (link.size !== (launch.size ?? link.size)) throw wrongMpi(launch, mpi, `MPI counts ${link.size}`);
  return link;
}

async function openLink(): Promise<Link> {
  if (!isMainThread) throw new Error("connectRanks: call it from the main thread, not from a worker.");
  const addon = loadAddon<RanksAddon>(await ranksAddonPath());
  const launch = detectLaunch();
  if (launch) return joinLaunch(addon, launch);
  const link = new Link(addon);
  link.placement.threads = availableParallelism();
  return link;
}

export function connectLink(): Promise<Link> {
  linking ??= openLink();
  return linking;
}

/**
 * Joins the other ranks of an `mpiexec` or `srun` job. Without a launcher the process is the only rank, and
 * needs no MPI. Every call returns the same world, which closes when the process ends.
 */
export async function connectRanks(): Promise<World> {
  const link = await connectLink();
  world ??= new World(link);
  return world;
}

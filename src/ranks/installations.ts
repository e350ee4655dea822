// Finds the MPI to compile against, and the launcher that started this process.
import { createHash } from "node:crypto";
import { existsSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { installedPythonEnvironment, pythonEnvironment } from "../support/python-environment";

/** Most MPIs, such as Intel's, Cray's and MVAPICH, descend from MPICH and are launched as it is. */
export type MpiFamily = "mpich" | "openmpi";

export interface MpiInstallation {
  family: MpiFamily;
  /** The C++ compiler wrapper. */
  compiler: string;
  /** `mpiexec`, unless this MPI is only started through `srun`. */
  launcher?: string;
  /** Changes when the installation does. */
  identity: string;
}

export interface Launch {
  /** The variable that shows it. */
  evidence: string;
  family?: MpiFamily;
  /** How many ranks the launcher started, if it says. */
  size?: number;
}

export const GET_MPI: string =
  "Load your cluster's (module load openmpi, or mpich), install one (sudo apt install libopenmpi-dev), or set " +
  "HALOTREE_MPI to the folder that holds its bin/mpicxx. launchRanks() installs a private MPICH by itself.";

const FAMILIES: readonly MpiFamily[] = ["mpich", "openmpi"];

/** Slurm's variable is its step's: a batch script, which is one process, has SLURM_NTASKS too. */
const LAUNCH_SIZES: readonly [string, MpiFamily?][] = [
  ["OMPI_COMM_WORLD_SIZE", "openmpi"],
  ["MPI_LOCALNRANKS", "mpich"],
  ["PMI_SIZE"],
  ["SLURM_STEP_NUM_TASKS"],
];

/** The launch that this process is a rank of, if it is one of several. */
export function detectLaunch(env: NodeJS.ProcessEnv = process.env): Launch | undefined {
  const [evidence, family] = LAUNCH_SIZES.find(([name]) => env[name]) ?? [];
  if (evidence === undefined) {
    const unsized = ["PMIX_RANK", "PMI_RANK", "PALS_RANKID"].find((name) => env[name]);
    return unsized ? { evidence: unsized } : undefined;
  }
  // MPICH's own variable only counts the ranks on this node.
  const size = Number(family === "mpich" ? env.PMI_SIZE : env[evidence]) || undefined;
  return size === 1 ? undefined : { evidence: family === "mpich" ? "PMI_SIZE" : evidence, family, size };
}

/** Debian puts several MPIs in one folder, and tells them apart by a suffix. */
function installationsIn(folder: string): MpiInstallation[] {
  return ["", ".openmpi", ".mpich"].flatMap((suffix) => {
    const compiler = join(folder, `mpicxx${suffix}`);
    if (!existsSync(compiler)) return [];
    const real = realpathSync(compiler);
    const isOpenMpi =
      basename(real) === "opal_wrapper" ||
      (!real.endsWith(".mpich") && existsSync(join(folder, "ompi_info")));
    const family = isOpenMpi ? "openmpi" : "mpich";
    const hash = createHash("sha256").update(`${real} ${statSync(real).mtimeMs}`);
    const launcher = [`mpiexec${suffix}`, `mpirun${suffix}`]
      .map((name) => join(folder, name))
      .find(existsSync);
    return [{ family, compiler, launcher, identity: `${family}-${hash.digest("hex").slice(0, 8)}` }];
  });
}

function privateFolders(family: MpiFamily): string[] {
  const environment = installedPythonEnvironment(family);
  return environment ? [join(environment.folder, "bin")] : [];
}

/** A launcher that is not on the PATH still shows where it lives, as the parent of its ranks. */
function launcherFolders(): string[] {
  try {
    const parent = readlinkSync(`/proc/${process.ppid}/exe`);
    return /^(hydra_|mpi|prte|orte)/.test(basename(parent)) ? [dirname(parent)] : [];
  } catch {
    return [];
  }
}

const namedFamily = (): MpiFamily | undefined => FAMILIES.find((name) => name === process.env.HALOTREE_MPI);

/**
 * The MPI that HALOTREE_MPI names: a folder, or "mpich" or "openmpi" for a private one. Otherwise the first
 * that suits the launch, from beside the launcher, MPI_HOME, the PATH and the private ones.
 */
export function findMpi(launch?: Launch): MpiInstallation | undefined {
  const { HALOTREE_MPI: named, MPI_HOME: home, PATH: path = "" } = process.env;
  const family = namedFamily();
  if (family) return privateFolders(family).flatMap(installationsIn)[0];
  if (named) {
    const [found] = [join(named, "bin"), named].flatMap(installationsIn);
    if (found) return found;
    throw new Error(
      `HALOTREE_MPI is ${named}, which has no bin/mpicxx. Name an MPI's folder, "mpich" or "openmpi".`,
    );
  }
  return [
    ...launcherFolders(),
    ...(home ? [join(home, "bin")] : []),
    ...path.split(delimiter).filter(Boolean),
    ...FAMILIES.flatMap(privateFolders),
  ]
    .flatMap(installationsIn)
    .find((mpi) => mpi.family === (launch?.family ?? mpi.family));
}

/** As `findMpi`, but where there is none it installs one from PyPI. */
export async function findOrInstallMpi(): Promise<MpiInstallation> {
  const found = findMpi();
  if (found) return found;
  const { folder } = await pythonEnvironment(namedFamily() ?? "mpich");
  return installationsIn(join(folder, "bin"))[0];
}

/** For `halotree doctor`. It never throws, compiles or installs. */
export function mpiStatus(): { available: boolean; detail: string; remedy?: string } {
  try {
    const mpi = findMpi();
    if (!mpi) return { available: false, detail: "no mpicxx was found", remedy: GET_MPI };
    const name = mpi.family === "openmpi" ? "Open MPI" : "MPICH, or an MPI built on it";
    return { available: true, detail: `${name}: ${mpi.launcher ?? `${mpi.compiler}, with no mpiexec`}` };
  } catch (error) {
    return { available: false, detail: (error as Error).message, remedy: GET_MPI };
  }
}

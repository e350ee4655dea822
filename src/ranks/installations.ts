// Finds the MPI to compile against, and the launcher that started this process.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { buildRoots } from "../support/addon/build";
import { installedPythonEnvironment, pythonEnvironment } from "../support/python-environment";
import { isInSlurmShell } from "./slurm-shell";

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
  /** What `srun --mpi` was given, if srun is the launcher. */
  srunMpi?: string;
}

export const GET_MPI: string =
  "Load your cluster's (module load openmpi, or mpich), install one (sudo apt install libopenmpi-dev), or set " +
  "HALOTREE_MPI to the folder that holds its bin/mpicxx. launchRanks() installs a private MPICH by itself.";

/** What each family is usually built to hear from `srun --mpi`. */
export const SRUN_MPI: Record<MpiFamily, string> = { mpich: "pmi2", openmpi: "pmix" };

/** Kept beside a compiled transport, and says which MPI it is for. */
export const INSTALLATION_RECORD = "installation.json";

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
  if (!family && isInSlurmShell(env)) return undefined;
  if (evidence === undefined) {
    const unsized = ["PMIX_RANK", "PMI_RANK", "PALS_RANKID"].find((name) => env[name]);
    return unsized ? { evidence: unsized } : undefined;
  }
  // MPICH's own variable only counts the ranks on this node.
  const size = Number(family === "mpich" ? env.PMI_SIZE : env[evidence]) || undefined;
  if (size === 1) return undefined;
  const srunMpi = !family && env.SLURM_STEP_NUM_TASKS ? (env.SLURM_MPI_TYPE ?? "none") : undefined;
  return { evidence: family === "mpich" ? "PMI_SIZE" : evidence, family, size, srunMpi };
}

/** Debian puts several MPIs in one folder, and tells them apart by a suffix. */
function installationsIn(folder: string): MpiInstallation[] {
  return ["", ".openmpi", ".mpich"].flatMap((suffix) => {
    const compiler = resolve(folder, `mpicxx${suffix}`);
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

/** MPIs that a transport was compiled for, newest first, and of which this node has only the libraries. */
function builtElsewhere(): MpiInstallation[] {
  return buildRoots()
    .filter(existsSync)
    .flatMap((root) => readdirSync(root).map((name) => join(root, name, INSTALLATION_RECORD)))
    .filter(existsSync)
    .sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs)
    .map((record) => JSON.parse(readFileSync(record, "utf8")) as MpiInstallation)
    .filter(({ compiler }) => !existsSync(compiler));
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
 * that suits the launch, from beside the launcher, MPI_HOME, the PATH and the private ones. A rank needs no
 * compiler for an MPI that has been compiled against, as on a login node.
 */
export function findMpi(launch?: Launch): MpiInstallation | undefined {
  const { HALOTREE_MPI: named, MPI_HOME: home, PATH: path = "" } = process.env;
  const family = namedFamily();
  if (family) return privateFolders(family).flatMap(installationsIn)[0];
  const built = launch ? builtElsewhere() : [];
  const usableIn = (folder: string): MpiInstallation[] => [
    ...installationsIn(folder),
    ...built.filter(({ compiler }) => dirname(compiler) === resolve(folder)),
  ];
  if (named) {
    const [found] = [join(named, "bin"), named].flatMap(usableIn);
    if (found) return found;
    throw new Error(
      `HALOTREE_MPI is ${named}, which has no bin/mpicxx. Name an MPI's folder, "mpich" or "openmpi".`,
    );
  }
  const folders = [
    ...launcherFolders(),
    ...(home ? [join(home, "bin")] : []),
    ...path.split(delimiter).filter(Boolean),
  ];
  const families = launch?.srunMpi?.startsWith(SRUN_MPI.openmpi) ? [...FAMILIES].reverse() : FAMILIES;
  return [
    ...folders.flatMap(usableIn),
    ...built,
    ...families.flatMap(privateFolders).flatMap(installationsIn),
  ].find((mpi) => mpi.family === (launch?.family ?? mpi.family));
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

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cachePath } from "./cache-folder";
import { withFolderLock } from "./folder-lock";
import { packagePath } from "./package-root";
import { runCommand } from "./run-command";

export interface PythonEnvironment {
  folder: string;
  python: string;
}

function locate(name: string): PythonEnvironment & { requirements: string; stamp: string } {
  const folder = cachePath("python", name);
  return {
    folder,
    python: join(folder, "bin", "python"),
    requirements: packagePath("scripts", "requirements", `${name}.txt`),
    stamp: join(folder, "installed-requirements.txt"),
  };
}

/** The environment for `scripts/requirements/<name>.txt`, if it is installed and up to date. */
export function installedPythonEnvironment(name: string): PythonEnvironment | undefined {
  const { folder, python, requirements, stamp } = locate(name);
  const current =
    existsSync(python) && existsSync(stamp) && readFileSync(stamp).equals(readFileSync(requirements));
  return current ? { folder, python } : undefined;
}

/** A private virtual environment with the packages of `scripts/requirements/<name>.txt`, made on first use. */
export async function pythonEnvironment(name: string): Promise<PythonEnvironment> {
  const { folder, python, requirements, stamp } = locate(name);
  if (installedPythonEnvironment(name)) return { folder, python };
  await withFolderLock(folder, async () => {
    if (installedPythonEnvironment(name)) return;
    process.stderr.write(`halotree: installing the "${name}" Python packages in ${folder} (once)\n`);
    if (!existsSync(stamp) || !existsSync(python)) await createEnvironment(folder);
    await runCommand(python, ["-m", "pip", "install", "--quiet", "--no-compile", "-r", requirements]);
    writeFileSync(stamp, readFileSync(requirements));
  });
  return { folder, python };
}

/** The path of something among an environment's packages, if it is there. */
export function inSitePackages(folder: string, ...parts: string[]): string | undefined {
  const lib = join(folder, "lib");
  return readdirSync(lib)
    .map((python) => join(lib, python, "site-packages", ...parts))
    .find(existsSync);
}

async function createEnvironment(folder: string): Promise<void> {
  rmSync(folder, { recursive: true, force: true });
  try {
    await runCommand(process.env.HALOTREE_PYTHON || "python3", ["-m", "venv", folder]);
  } catch (cause) {
    const remedy = "Install Python 3.11 or later with its venv module, or set HALOTREE_PYTHON to one.";
    throw new Error(`Could not make a Python environment. ${remedy}\n${String(cause)}`, { cause });
  }
}

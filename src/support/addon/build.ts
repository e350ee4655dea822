import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  accessSync,
  constants,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { temporaryNameFor } from "../atomic-file";
import { cachePath } from "../cache-folder";
import { withFolderLock } from "../folder-lock";
import { packagePath } from "../package-root";
import { runCommand } from "../run-command";

export interface AddonRecipe {
  /** Names the build folder, so each variant needs its own. */
  name: string;
  /** "cpu", "cuda", "mpi", or the absolute path of a .cmake file that calls `halotree_addon`. */
  addon: string;
  /** Folders, from the package's root, whose files go into it besides native/common and native/binding. */
  sources: readonly string[];
  /** CMake variables. */
  defines?: Readonly<Record<string, string>>;
  env?: NodeJS.ProcessEnv;
}

const INSTALL_TOOLS =
  "Install CMake 3.18 or later, make, and a C++20 compiler (GCC 11 or Clang 14, or later). " +
  "On Debian or Ubuntu: sudo apt install cmake g++ make. On Fedora: sudo dnf install cmake gcc-c++ make. " +
  "On macOS: xcode-select --install && brew install cmake. On a cluster: module load cmake gcc.";

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function fingerprint(recipe: AddonRecipe): string {
  const hash = createHash("sha256").update(JSON.stringify([process.platform, process.arch, recipe.defines]));
  hash.update(readFileSync(packagePath("native", "CMakeLists.txt")));
  for (const folder of ["native/common", "native/binding", ...recipe.sources]) {
    const names = readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" });
    for (const name of names.filter((file) => /\.([ch]pp|cuh?|h|inc|S|cmake)$/.test(file)).sort()) {
      hash.update(name).update(readFileSync(packagePath(folder, name)));
    }
  }
  return hash.digest("hex").slice(0, 16);
}

/** In the package, and in the user's cache for a package that someone else installed. */
function buildFolders(recipe: AddonRecipe): [string, string] {
  return [packagePath("build", recipe.name), cachePath("build", recipe.name)];
}

/** The binary that was built from today's sources, if there is one. */
export function builtAddon(recipe: AddonRecipe): string | undefined {
  const file = `${fingerprint(recipe)}.node`;
  return buildFolders(recipe)
    .map((folder) => join(folder, file))
    .find(existsSync);
}

function checkTools(env: NodeJS.ProcessEnv): void {
  const runs = (tool: string): boolean => spawnSync(tool, ["--version"], { env }).status === 0;
  const compilers = env.CXX ? [env.CXX.split(" ")[0]] : ["c++", "g++", "clang++"];
  const missing = [
    ...(runs("cmake") ? [] : ["CMake"]),
    ...(compilers.some(runs) ? [] : [env.CXX ? `C++ compiler (CXX is ${env.CXX})` : "C++ compiler"]),
    ...(["ninja", "make"].some(runs) ? [] : ["make"]),
  ];
  if (missing.length === 0) return;
  throw new Error(
    `halotree must compile its native core, but found no ${missing.join(" and no ")}. ${INSTALL_TOOLS}`,
  );
}

async function compile(recipe: AddonRecipe, out: string): Promise<void> {
  const env = recipe.env ?? process.env;
  checkTools(env);
  const defines = {
    HALOTREE_ADDON: recipe.addon,
    HALOTREE_WERROR: env.HALOTREE_WERROR ? "ON" : "OFF",
    ...recipe.defines,
  };
  const jobs = env.CMAKE_BUILD_PARALLEL_LEVEL ?? String(Math.min(availableParallelism(), 8));
  const cmakeJs = [
    require.resolve("cmake-js/bin/cmake-js"),
    ...["--directory", packagePath("native"), "--out", out, "--parallel", jobs, "--log-level", "error"],
    ...Object.entries(defines).map(([name, value]) => `--CD${name}=${value}`),
  ];
  const run = (step: string): Promise<string> =>
    runCommand(process.execPath, [cmakeJs[0], step, ...cmakeJs.slice(1)], { cwd: packagePath(), env });
  try {
    // A cache from a moved checkout or another compiler is the usual reason for configuring to fail.
    await run("configure").catch(() => run("reconfigure"));
    await run("build");
  } catch (cause) {
    const message = `halotree could not compile its ${recipe.name} addon. ${INSTALL_TOOLS}`;
    throw new Error(`${message}\n${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}

/** Compiles an addon unless it is up to date, and returns the binary's path. */
export async function buildAddon(recipe: AddonRecipe): Promise<string> {
  const built = builtAddon(recipe);
  if (built) return built;
  const folder = buildFolders(recipe)[isWritable(packagePath()) ? 0 : 1];
  return withFolderLock(folder, async () => {
    const binary = join(folder, `${fingerprint(recipe)}.node`);
    if (existsSync(binary)) return binary;
    process.stderr.write(`halotree: compiling the ${recipe.name} addon (once; about a minute)\n`);
    await compile(recipe, join(folder, "cmake"));
    const temporary = temporaryNameFor(binary);
    copyFileSync(join(folder, "cmake", "Release", "addon.node"), temporary);
    for (const old of readdirSync(folder).filter((name) => name.endsWith(".node"))) rmSync(join(folder, old));
    renameSync(temporary, binary);
    return binary;
  });
}

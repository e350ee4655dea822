import { createHash } from "node:crypto";
import {
  accessSync,
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { temporaryNameFor } from "../atomic-file";
import { cachePath } from "../cache-folder";
import { withFolderLock } from "../folder-lock";
import { packagePath } from "../package-root";
import { runCommand } from "../run-command";
import { type Platform, systemToolchain, type Toolchain, zigToolchain } from "./toolchain";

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
  /** Compiles with Zig, for this platform, and not with the machine's own compiler. */
  zigTarget?: Platform;
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** A binary is named by a hash of all that goes into it, so a stale one is never found. */
export function binaryName(recipe: AddonRecipe): string {
  const platform = recipe.zigTarget ?? [process.platform, process.arch];
  const hash = createHash("sha256").update(JSON.stringify([platform, recipe.defines].flat()));
  hash.update(readFileSync(packagePath("native", "CMakeLists.txt")));
  for (const folder of ["native/common", "native/binding", ...recipe.sources]) {
    const names = readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" });
    for (const name of names.filter((file) => /\.([ch]pp|cuh?|h|inc|S|sh|cmake)$/.test(file)).sort()) {
      hash.update(name).update(readFileSync(packagePath(folder, name)));
    }
  }
  return `${hash.digest("hex").slice(0, 16)}.node`;
}

/** In the package, and in the user's cache for a package that someone else installed. */
export function buildRoots(): [string, string] {
  return [packagePath("build"), cachePath("build")];
}

function buildFolders(recipe: AddonRecipe): string[] {
  return buildRoots().map((root) => join(root, recipe.name));
}

/** The binary that was built from today's sources, if there is one. */
export function builtAddon(recipe: AddonRecipe): string | undefined {
  return buildFolders(recipe)
    .filter(existsSync)
    .map((folder) => join(folder, binaryName(recipe)))
    .find(existsSync);
}

/** CMake remembers its tools, and would go on using those of an earlier build. */
function clearUnlessMadeBy({ identity }: Toolchain, out: string): void {
  const stamp = join(out, "toolchain.txt");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === identity) return;
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out, { recursive: true });
  writeFileSync(stamp, identity);
}

async function compile(recipe: AddonRecipe, out: string): Promise<void> {
  const { name, zigTarget, env: given = process.env } = recipe;
  const toolchain = await (zigTarget ? zigToolchain(given, zigTarget) : systemToolchain(given));
  const { env, flags } = toolchain;
  process.stderr.write(`halotree: compiling the ${name} addon (once; a minute or two)\n`);
  clearUnlessMadeBy(toolchain, out);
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
    ...flags,
  ];
  const run = (step: string): Promise<string> =>
    runCommand(process.execPath, [cmakeJs[0], step, ...cmakeJs.slice(1)], { cwd: packagePath(), env });
  // A cache from a moved checkout is the usual reason for configuring to fail.
  await run("configure").catch(() => run("reconfigure"));
  await run("build");
}

/** Compiles an addon unless it is up to date, and returns the binary's path. */
export async function buildAddon(recipe: AddonRecipe): Promise<string> {
  const built = builtAddon(recipe);
  if (built) return built;
  const folder = buildFolders(recipe)[isWritable(packagePath()) ? 0 : 1];
  return withFolderLock(folder, async () => {
    const binary = join(folder, binaryName(recipe));
    if (existsSync(binary)) return binary;
    await compile(recipe, join(folder, "cmake")).catch((cause: Error) => {
      throw new Error(`halotree could not compile its ${recipe.name} addon. ${cause.message}`, { cause });
    });
    const temporary = temporaryNameFor(binary);
    copyFileSync(join(folder, "cmake", "Release", "addon.node"), temporary);
    for (const old of readdirSync(folder).filter((name) => name.endsWith(".node"))) rmSync(join(folder, old));
    renameSync(temporary, binary);
    return binary;
  });
}

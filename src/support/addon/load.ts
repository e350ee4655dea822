import { existsSync } from "node:fs";
import { packagePath } from "../package-root";
import { type AddonRecipe, binaryName, buildAddon, builtAddon } from "./build";
import { PLATFORMS, type Platform, systemCompiler } from "./toolchain";

/** Each folder declares the functions that it calls, and names them when it asks for the addon. */
export interface CpuAddon {
  /** The SIMD levels that this processor runs, best last. */
  simdLevels(): string[];
  /** Whether Zig compiled it, with a C++ runtime of its own. */
  hasOwnRuntime(): boolean;
}

export const CPU_RECIPE: AddonRecipe = { name: "cpu", addon: "cpu", sources: ["native/cpu"] };

/** The CPU addon as Zig compiles it, for the tarball or for a machine with no compiler. */
export function zigRecipe(platform: Platform): AddonRecipe {
  const sources = [...CPU_RECIPE.sources, "native/zig"];
  return { ...CPU_RECIPE, name: `cpu-${platform}`, sources, zigTarget: platform };
}

/** Where the tarball of `npm run tarball` has the addon for this platform and these sources. */
export function prebuiltPath(platform: Platform): string {
  return packagePath("prebuilt", platform, binaryName(zigRecipe(platform)));
}

const HOST = PLATFORMS.find((platform) => platform === `${process.platform}-${process.arch}`);

let loaded: CpuAddon | undefined;
let building: Promise<string> | undefined;

/** Loads a compiled addon, and says how to rebuild one that this machine cannot load. */
export function loadAddon<Addon>(binary: string): Addon {
  try {
    return require(binary) as Addon;
  } catch (cause) {
    const remedy = "If it was compiled on another system, delete it: the next call compiles it again.";
    throw new Error(`halotree could not load ${binary}. ${remedy}\n${String(cause)}`, { cause });
  }
}

function loadPrebuilt(): CpuAddon | undefined {
  if (!HOST || !existsSync(packagePath("prebuilt"))) return undefined;
  try {
    return require(prebuiltPath(HOST)) as CpuAddon;
  } catch {
    // The sources were edited, or the system is one that it does not fit, such as Alpine. Compiling mends both.
    return undefined;
  }
}

function loadExisting(): CpuAddon | undefined {
  const compiled = process.env.HALOTREE_CPU_ADDON || builtAddon(CPU_RECIPE);
  if (compiled) return loadAddon<CpuAddon>(compiled);
  const prebuilt = loadPrebuilt();
  if (prebuilt) return prebuilt;
  const fromZig = HOST && builtAddon(zigRecipe(HOST));
  return fromZig ? loadAddon<CpuAddon>(fromZig) : undefined;
}

/** The CPU addon, if it needs no compiling. HALOTREE_CPU_ADDON names a binary to use instead. */
export function cpuAddonSync<Functions = object>(): (CpuAddon & Functions) | undefined {
  loaded ??= loadExisting();
  return loaded as (CpuAddon & Functions) | undefined;
}

/** Zig's Linux targets here are glibc's, which Alpine does not have. */
function lacksGlibc(): boolean {
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return process.platform === "linux" && !header.glibcVersionRuntime;
}

function buildCpuAddon(): Promise<string> {
  // Whoever sets CXX wants that compiler, and is told if it will not do.
  const needsZig = HOST && !process.env.CXX && !systemCompiler() && !lacksGlibc();
  return buildAddon(needsZig ? zigRecipe(HOST) : CPU_RECIPE);
}

/** The CPU addon, compiled now if there is none for this machine and these sources. */
export async function cpuAddon<Functions = object>(): Promise<CpuAddon & Functions> {
  const ready = cpuAddonSync<Functions>();
  if (ready) return ready;
  building ??= buildCpuAddon().finally(() => {
    building = undefined;
  });
  const binary = await building;
  loaded ??= loadAddon<CpuAddon>(binary);
  return loaded as CpuAddon & Functions;
}

let linkableCpu: Promise<string> | undefined;

/**
 * An addon whose C++ objects and exceptions may pass to and from the CUDA and ranks addons. Those have the
 * machine's C++ runtime, so a CPU addon with its own gives way to one from the machine's compiler.
 */
export async function linkable<Addon extends object>(addon: Addon): Promise<Addon> {
  if (!(addon as Partial<CpuAddon>).hasOwnRuntime?.()) return addon;
  linkableCpu ??= buildAddon(CPU_RECIPE).catch((cause: Error) => {
    linkableCpu = undefined;
    throw new Error(`Ranks and GPUs need this machine's own compiler. ${cause.message}`, { cause });
  });
  return loadAddon<Addon>(await linkableCpu);
}

// Chooses the CMake and the compiler that build an addon: the machine's own where they will do.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { delimiter } from "node:path";
import { cachePath } from "../cache-folder";
import { packagePath } from "../package-root";
import { fetchCMake, fetchZig } from "./fetched-tools";

/** The machines that Zig compiles for, by Node's names. The versions are the oldest glibc and macOS. */
const ZIG_TARGETS = {
  "linux-x64": "x86_64-linux-gnu.2.17",
  "linux-arm64": "aarch64-linux-gnu.2.17",
  "darwin-arm64": "aarch64-macos.11.0",
  "darwin-x64": "x86_64-macos.11.0",
} as const;

export type Platform = keyof typeof ZIG_TARGETS;

export const PLATFORMS = Object.keys(ZIG_TARGETS) as Platform[];

export interface Toolchain {
  env: NodeJS.ProcessEnv;
  /** For cmake-js. */
  flags: string[];
  /** A build folder serves only the tools that configured it. */
  identity: string;
}

const INSTALL_COMPILER =
  "Install a C++20 compiler (GCC 11 or Clang 14, or later). On Debian or Ubuntu: sudo apt install g++. " +
  "On Fedora: sudo dnf install gcc-c++. On macOS: xcode-select --install. On a cluster: module load gcc.";

// A recent Clang may still be paired with an old system's library.
const RECENT_ENOUGH = `#include <version>
#if defined(__clang__) ? __clang_major__ < 14 : __GNUC__ < 11
#error the compiler is too old
#elif !defined(__cpp_lib_span) || !defined(__cpp_lib_math_constants) || !defined(__cpp_lib_bit_cast)
#error its library is too old
#endif
`;

/** The command of this machine's C++20 compiler. If CXX is set, no other is considered. */
export function systemCompiler(env: NodeJS.ProcessEnv = process.env): string | undefined {
  return (env.CXX ? [env.CXX] : ["c++", "g++", "clang++"]).find((command) => {
    const [program, ...flags] = command.trim().split(/\s+/);
    const check = [...flags, "-std=c++20", "-E", "-x", "c++", "-"];
    return spawnSync(program, check, { env, input: RECENT_ENOUGH }).status === 0;
  });
}

/** The versions of CMake and of the program that it runs, if both are there and CMake is 3.18 or later. */
function cmakeVersions(env: NodeJS.ProcessEnv): string | undefined {
  const versionOf = (tool: string): string | undefined => {
    const { status, stdout } = spawnSync(tool, ["--version"], { env, encoding: "utf8" });
    return status === 0 ? stdout : undefined;
  };
  const [cmake, builder] = [versionOf("cmake"), versionOf("ninja") ?? versionOf("make")];
  const [major, minor] = (/(\d+)\.(\d+)/.exec(cmake ?? "") ?? []).slice(1).map(Number);
  return builder && (major > 3 || (major === 3 && minor >= 18)) ? cmake + builder : undefined;
}

async function withCMake({ env, flags, identity }: Toolchain): Promise<Toolchain> {
  const own = cmakeVersions(env);
  if (own) return { env, flags, identity: identity + own };
  const folder = await fetchCMake();
  const extended = { ...env, PATH: [folder, env.PATH].filter(Boolean).join(delimiter) };
  if (cmakeVersions(extended)) return { env: extended, flags, identity: identity + folder };
  throw new Error(
    `The CMake in ${folder} does not run on this system. Install CMake 3.18 or later, and make; ` +
      "or delete that folder and install Python 3, through which halotree fetches one for older systems.",
  );
}

/** This machine's compiler, whose addons share one C++ runtime and so can call each other. */
export async function systemToolchain(env: NodeJS.ProcessEnv): Promise<Toolchain> {
  const compiler = systemCompiler(env);
  if (compiler) return withCMake({ env: { ...env, CXX: compiler }, flags: [], identity: compiler });
  const named = env.CXX ? ` CXX is ${env.CXX}, which is missing or too old: unset it, or name another.` : "";
  throw new Error(`It found no C++ compiler that will do.${named} ${INSTALL_COMPILER}`);
}

/** Zig's Clang, whose addons carry their own C++ runtime and so need nothing of the machine but its C library. */
export async function zigToolchain(env: NodeJS.ProcessEnv, platform: Platform): Promise<Toolchain> {
  const { program, library } = await fetchZig();
  const compiler = packagePath("native", "zig", "compiler.sh");
  return withCMake({
    env: {
      ...env,
      // These are for the machine's own compiler, and may name its processor.
      CXXFLAGS: undefined,
      LDFLAGS: undefined,
      HALOTREE_ZIG: program,
      HALOTREE_ZIG_TARGET: ZIG_TARGETS[platform],
      ZIG_LIB_DIR: library,
      ZIG_GLOBAL_CACHE_DIR: cachePath("zig"),
      ZIG_LOCAL_CACHE_DIR: cachePath("zig"),
    },
    flags: [
      ...["--cc", compiler, "--cxx", compiler],
      // Zig takes the same options for every target. Told of macOS, CMake would look for Apple's tools.
      "--CDCMAKE_SYSTEM_NAME=Linux",
      "--CDCMAKE_LINK_DEPENDS_USE_LINKER=OFF",
    ],
    identity: compiler + program + ZIG_TARGETS[platform] + readFileSync(compiler, "utf8"),
  });
}

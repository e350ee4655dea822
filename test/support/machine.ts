// What this machine cannot test. Each function is for `skipIf`: it is true after saying what was skipped, and why.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { systemCompiler } from "../../src/support/addon/toolchain";

function skipped(what: string, reason: string): true {
  process.stderr.write(`Skipped, as ${reason}: ${what}\n`);
  return true;
}

export function lacksLinux(what: string): boolean {
  return process.platform !== "linux" && skipped(what, "this is not Linux");
}

/** Zig stands in for the CPU addon alone: it has no ASan, and its addons cannot call each other. */
export function lacksCompiler(what: string): boolean {
  return !systemCompiler() && skipped(what, "this machine has no C++20 compiler of its own");
}

/** MPI is tested in a network namespace, and CUDA exists only on Linux. */
export function lacksLinuxCompiler(what: string): boolean {
  return lacksLinux(what) || lacksCompiler(what);
}

const ARM64_ROOT = "/usr/aarch64-linux-gnu";

/** Goes before a program for Linux on arm64. */
export const QEMU: readonly string[] = ["qemu-aarch64", "-L", ARM64_ROOT];

export function lacksQemu(what: string): boolean {
  const isReady =
    existsSync(`${ARM64_ROOT}/lib/libstdc++.so.6`) && spawnSync(QEMU[0], ["--version"]).status === 0;
  return !isReady && skipped(what, "Debian's qemu-user and libstdc++6-arm64-cross are not both installed");
}

export function isNotThorough(what: string): boolean {
  return !process.env.HALOTREE_THOROUGH && skipped(what, "HALOTREE_THOROUGH is unset");
}

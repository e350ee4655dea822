import { spawn } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { isolatedLauncher } from "../../scripts/isolated-mpi";
import type { MpiFamily } from "../../src/ranks/installations";
import { prepareLaunch } from "../../src/ranks/launch/command";

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "halotree-ranks-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The launcher of that MPI, which halotree then also compiles against until the test ends. */
export async function useMpi(family: MpiFamily): Promise<string[]> {
  vi.stubEnv("HALOTREE_MPI", family);
  onTestFinished(() => void vi.unstubAllEnvs());
  return isolatedLauncher(family);
}

/** What goes before a program to run it on several ranks. The addons are built first. */
export async function mpiexec(family: MpiFamily, ranks: number): Promise<string[]> {
  return (await prepareLaunch(ranks, await useMpi(family))).prefix;
}

/** Runs a TypeScript file. */
export const nodeOn = (path: string): string[] => [
  process.execPath,
  "--require",
  require.resolve("tsx/cjs"),
  path,
];

export function run(
  [program, ...args]: string[],
  cwd?: string,
): Promise<{ status: number | null; output: string }> {
  const child = spawn(program, args, { cwd, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  return new Promise((resolve, reject) =>
    child.on("error", reject).on("close", (status) => resolve({ status, output })),
  );
}

/** The live processes that have `word` in their command line. */
export function processesWith(word: string): string[] {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      const command = /^\d+$/.test(pid) ? readFileSync(`/proc/${pid}/cmdline`, "utf8") : "";
      return command.includes(word) ? [command] : [];
    } catch {
      return [];
    }
  });
}

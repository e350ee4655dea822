// Builds the CUDA addon, and remembers a failure, as a build that fails may take minutes to do so.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { buildAddon } from "../../support/addon/build";
import { cachePath } from "../../support/cache-folder";
import { packagePath, packageVersion } from "../../support/package-root";
import { cudaRecipe, type Toolkit } from "./toolkit";

/** Named by whatever might mend the build: another release, compiler, GPU or set of loaded modules. */
function failureFile(toolkit: Required<Toolkit>): string {
  const { PATH, CXX, CUDAHOSTCXX } = process.env;
  // npm and npx add to the PATH, which changes no compiler.
  const path = PATH?.split(":").filter((folder) => !folder.includes("node_modules"));
  const compiler = [toolkit.nvcc, statSync(toolkit.nvcc).mtimeMs, path, CXX, CUDAHOSTCXX];
  const circumstances = [packagePath(), packageVersion(), cudaRecipe(toolkit).name, compiler];
  const hash = createHash("sha256").update(JSON.stringify(circumstances)).digest("hex");
  return cachePath("failed-builds", `cuda-${hash.slice(0, 16)}.txt`);
}

/** The file that says why this build failed last time, if it did. */
export function earlierFailure(toolkit: Required<Toolkit>): string | undefined {
  return [failureFile(toolkit)].find(existsSync);
}

function remember(file: string, message: string): void {
  // A build that was stopped has not failed.
  if (/\bSIG(INT|TERM|HUP)\b|\] (Interrupt|Terminated)/.test(message)) return;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${message}\n`);
  } catch {
    // The build's own error matters more than a cache that cannot be written.
  }
}

export async function buildCudaAddon(toolkit: Required<Toolkit>): Promise<string> {
  const file = failureFile(toolkit);
  const binary = await buildAddon(cudaRecipe(toolkit)).catch((error) => {
    remember(file, String(error));
    throw error;
  });
  rmSync(file, { force: true });
  return binary;
}

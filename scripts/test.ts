// `npm test`: every check, after the set-up. Arguments go to vitest, and then only vitest runs.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { packagePath } from "../src/support/package-root";
import { pythonEnvironment } from "../src/support/python-environment";

const ENVIRONMENTS =
  process.platform === "linux" ? ["cuda", "mpich", "jupyter", "peers", "openmpi"] : ["jupyter", "peers"];

async function passes(program: string, ...args: string[]): Promise<boolean> {
  const [code] = await once(spawn(program, args, { cwd: packagePath(), stdio: "inherit" }), "exit");
  return code === 0;
}

// Tests install what they need themselves, and report a failure to. Starting early overlaps the downloads.
async function installEnvironments(): Promise<void> {
  for (const name of ENVIRONMENTS) await pythonEnvironment(name).catch(() => {});
}

async function test(filters: string[]): Promise<boolean> {
  if (filters.length > 0) return passes("vitest", "run", ...filters);
  void installEnvironments();
  const checks = await Promise.all(
    ["lint", "typecheck"].map((name) => passes("npm", "run", "--silent", name)),
  );
  return (await passes("vitest", "run")) && checks.every(Boolean);
}

void test(process.argv.slice(2)).then((passed) => {
  process.exitCode = passed ? 0 : 1;
});

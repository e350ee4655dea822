// MPI launchers listen on every network interface, so tests and benchmarks run them where there is only loopback.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import type { MpiFamily } from "../src/ranks/installations";
import { MPICH_THROTTLE, OPEN_MPI_FLAGS } from "../src/ranks/launch/command";
import { pythonEnvironment } from "../src/support/python-environment";

const UNSHARE = ["unshare", ...(process.getuid?.() === 0 ? [] : ["--map-root-user"]), "--net"];

/** Goes before a command, which then has a network of its own. */
export function isolation(): string[] {
  const prefix = [...UNSHARE, "sh", "-c", 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"', "-"];
  const { status, stderr, error } = spawnSync(prefix[0], [...prefix.slice(1), "true"], { encoding: "utf8" });
  if (status === 0) return prefix;
  throw new Error(`MPI is only run in a network namespace, which needs unshare and ip: ${error ?? stderr}`);
}

/**
 * A private MPI's launcher, isolated and with a time limit. It still needs `-n`. Tests share the cores with each
 * other, so by default MPICH's waiting ranks are kept from spinning.
 */
export async function isolatedLauncher(
  family: MpiFamily,
  seconds = 240,
  throttled = true,
): Promise<string[]> {
  const { folder } = await pythonEnvironment(family);
  const settings = Object.entries({ ...(throttled && MPICH_THROTTLE), HALOTREE_MPI: family }).map((pair) =>
    pair.join("="),
  );
  const flags = family === "openmpi" ? [...OPEN_MPI_FLAGS, "--allow-run-as-root"] : [];
  const limit = ["timeout", "--foreground", "--kill-after=5", String(seconds)];
  return [...isolation(), "env", ...settings, ...limit, join(folder, "bin", "mpiexec"), ...flags];
}

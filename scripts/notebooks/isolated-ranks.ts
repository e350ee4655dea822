import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { prepareLaunch } from "../../src/ranks/launch/command";
import { isolatedLauncher } from "../isolated-mpi";

/** Makes the notebooks that this process runs launch their ranks off the network. Returns what undoes it. */
export async function isolateRanks(): Promise<() => void> {
  const words = (await isolatedLauncher("mpich")).map((word) => `'${word.replaceAll("'", "'\\''")}'`);
  const folder = mkdtempSync(join(tmpdir(), "halotree-launcher-"));
  // HALOTREE_LAUNCHER is split at spaces, which this command's words hold.
  const script = join(folder, "mpiexec");
  writeFileSync(script, `#!/bin/sh\nexec ${words.join(" ")} "$@"\n`, { mode: 0o755 });
  const before = { ...process.env };
  Object.assign(process.env, { HALOTREE_LAUNCHER: script, HALOTREE_MPI: "mpich" });
  // Compiled now, or a cell would print that it is compiling.
  await prepareLaunch(2);
  return () => {
    for (const name of ["HALOTREE_LAUNCHER", "HALOTREE_MPI"]) {
      if (before[name] === undefined) delete process.env[name];
      else process.env[name] = before[name];
    }
    rmSync(folder, { recursive: true });
  };
}

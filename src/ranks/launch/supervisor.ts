// Runs a launcher, and stops it when standard input closes. That happens even when the process that wanted
// the job is killed outright, so no rank outlives it. Arguments: the job's folder, and then the command.
import { spawn } from "node:child_process";
import { rmSync } from "node:fs";

const PATIENCE_MILLISECONDS = 3000;

const [folder, program, ...args] = process.argv.slice(2);
const launcher = spawn(program, args, { stdio: ["ignore", "inherit", "inherit"], detached: true });
let isAbandoned = false;

/** The whole group, as the launcher may be a wrapper. Its helpers on each node then kill their ranks. */
function killLauncher(): void {
  try {
    if (launcher.pid) process.kill(-launcher.pid, "SIGKILL");
  } catch {
    // The process group has already ended.
  }
}

process.stdin.resume().on("close", () => {
  isAbandoned = true;
  launcher.kill("SIGTERM");
  setTimeout(killLauncher, PATIENCE_MILLISECONDS);
});

launcher.on("error", (error) => {
  process.stderr.write(`Could not start ${program}: ${error.message}\n`, () => process.exit(127));
});

launcher.on("exit", (status) => {
  if (isAbandoned) {
    killLauncher();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
  process.exit(status ?? 1);
});

// Brings dist/ and the CPU addon up to date.
import { chmodSync } from "node:fs";
import { cpuAddon } from "../src/support/addon/load";
import { packagePath } from "../src/support/package-root";
import { runCommand } from "../src/support/run-command";

async function compileTypeScript(): Promise<void> {
  const tsc = require.resolve("typescript/bin/tsc");
  await runCommand(process.execPath, [tsc, "-p", packagePath("tsconfig.build.json")]);
  chmodSync(packagePath("dist", "cli", "main.js"), 0o755);
}

void Promise.allSettled([compileTypeScript(), cpuAddon()]).then((outcomes) => {
  for (const outcome of outcomes) {
    if (outcome.status === "fulfilled") continue;
    console.error(outcome.reason instanceof Error ? outcome.reason.message : outcome.reason);
    process.exitCode = 1;
  }
});

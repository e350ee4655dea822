#!/usr/bin/env node
// The `halotree` command. An install from a git URL with --ignore-scripts has no dist/, so that is made first.
const fs = require("node:fs");
const { dirname, join } = require("node:path");

const root = join(__dirname, "..");
const main = join(root, "dist", "cli", "main.js");

function compileTypeScript() {
  console.error("halotree: compiling its TypeScript, as npm did not (once)");
  const paths = [dirname(require.resolve("tslab"))];
  const tsc = require.resolve("@tslab/typescript-for-tslab/bin/tsc", { paths });
  const out = fs.mkdtempSync(join(root, "dist-"));
  try {
    // Its complaints are ignored: this is the notebooks' older compiler, and some packages' types are absent.
    const flags = [
      "-p",
      join(root, "tsconfig.build.json"),
      "--outDir",
      out,
      "--tsBuildInfoFile",
      join(out, ".tsbuildinfo"),
    ];
    const { stdout, stderr, status } = require("node:child_process").spawnSync(
      process.execPath,
      [tsc, ...flags],
      {
        encoding: "utf8",
      },
    );
    // 2 means that there were complaints, but that every file was written.
    if (status !== 0 && status !== 2) throw new Error(stdout + stderr);
    fs.chmodSync(out, 0o755);
    if (!fs.existsSync(main)) fs.renameSync(out, join(root, "dist"));
  } finally {
    fs.rmSync(out, { recursive: true, force: true });
  }
}

try {
  if (!fs.existsSync(main)) compileTypeScript();
} catch (error) {
  console.error(
    `halotree could not compile itself in ${root}. Install it again without --ignore-scripts.\n${error}`,
  );
  process.exit(1);
}
require(main);

#!/usr/bin/env node
// The `halotree` command. An install from a git URL with --ignore-scripts has no dist/, so that is made first.
const fs = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "..");
const main = join(root, "dist", "cli", "main.js");

function compileTypeScript() {
  const { execFileSync } = require("node:child_process");
  console.error("halotree: fetching TypeScript and compiling itself, as npm did not (once)");
  const folder = fs.mkdtempSync(join(root, "compiling-"));
  /** @type {(program: string, ...args: string[]) => unknown} */
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, stdio: ["ignore", 2, 2] });
  try {
    // The compiler that comes with tslab is too old for the sources.
    const typescript = `typescript@${require("../package.json").devDependencies.typescript}`;
    const quietly = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
    run("npm", "install", "--prefix", folder, "--no-global", ...quietly, typescript);

    const [tsc, out] = [join(folder, "node_modules", "typescript", "bin", "tsc"), join(folder, "dist")];
    const outputs = ["--outDir", out, "--tsBuildInfoFile", join(folder, "build-info")];
    run(process.execPath, tsc, "-p", join(root, "tsconfig.build.json"), "--noCheck", ...outputs);
    if (!fs.existsSync(main)) fs.renameSync(out, join(root, "dist"));
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

try {
  if (!fs.existsSync(main)) compileTypeScript();
} catch (error) {
  console.error(`halotree could not compile itself. Install it again without --ignore-scripts.\n${error}`);
  process.exit(1);
}
require(main);

// Plain JavaScript, as it runs before anything is installed.
const { spawnSync } = require("node:child_process");
const { existsSync, readFileSync } = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "..");

/** @type {(path: string) => Record<string, { version?: string, optional?: boolean, devOptional?: boolean }>} */
const packagesIn = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).packages : {});

const installed = packagesIn(join(root, "node_modules", ".package-lock.json"));
const isCurrent = Object.entries(packagesIn(join(root, "package-lock.json"))).every(
  ([path, wanted]) => path === "" || wanted.optional || installed[path]?.version === wanted.version,
);

if (!isCurrent) {
  console.error("halotree: installing npm packages (once)");
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  process.exitCode = spawnSync("npm", ["ci", ...flags], { cwd: root, stdio: ["ignore", 2, 2] }).status ?? 1;
}

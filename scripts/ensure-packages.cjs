// Installs the checkout's npm packages: all of them or, given "minimal", only those that build and run halotree.
// Plain JavaScript, as it runs before anything is installed.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "..");
const isMinimal = process.argv[2] === "minimal";
const manifest = JSON.parse(fs.readFileSync(join(root, "package.json"), "utf8"));
const buildPackages = Object.fromEntries(
  Object.entries(manifest.devDependencies).filter(([name]) =>
    /^(typescript|tsx|halotree|@types\/.*)$/.test(name),
  ),
);

/** @type {(...path: string[]) => Record<string, { version?: string, optional?: boolean, dev?: boolean }>} */
const packagesIn = (...path) =>
  fs.existsSync(join(root, ...path)) ? JSON.parse(fs.readFileSync(join(root, ...path), "utf8")).packages : {};

function isCurrent() {
  const installed = packagesIn("node_modules", ".package-lock.json");
  return Object.entries(packagesIn("package-lock.json")).every(([path, { version, optional, dev }]) => {
    if (path in installed) return installed[path].version === version;
    const isSpared = isMinimal && dev && !(path.replace("node_modules/", "") in buildPackages);
    return path === "" || optional || isSpared;
  });
}

/** @param {string} folder */
function installIn(folder) {
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  const command = ["ci", "--prefix", folder, ...flags];
  return spawnSync("npm", command, { cwd: folder, stdio: ["ignore", 2, 2] }).status ?? 1;
}

// npm has no flag for some of the devDependencies, but it leaves out what a shorter package.json does not need.
function installMinimal() {
  const shorter = { ...manifest, devDependencies: buildPackages, peerDependencies: {} };
  fs.mkdirSync(join(root, "build"), { recursive: true });
  const folder = fs.mkdtempSync(join(root, "build", "packages-"));
  try {
    fs.writeFileSync(join(folder, "package.json"), JSON.stringify(shorter));
    fs.copyFileSync(join(root, "package-lock.json"), join(folder, "package-lock.json"));
    const status = installIn(folder);
    if (status !== 0) return status;
    fs.rmSync(join(root, "node_modules"), { recursive: true, force: true });
    fs.renameSync(join(folder, "node_modules"), join(root, "node_modules"));
    return 0;
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

if (!isCurrent()) {
  console.error(`halotree: installing ${isMinimal ? "npm packages" : "all npm packages"} (once)`);
  process.exitCode = isMinimal ? installMinimal() : installIn(root);
}

// The package as a user gets it, outside the checkout.
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runNotebook } from "../../scripts/notebooks/execute";
import { buildAddon } from "../../src/support/addon/build";
import { CPU_RECIPE } from "../../src/support/addon/load";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { notebookJson, printed } from "../notebook/execute";

const NAMES = "{ faceOn, findHaloes, openGalaxy, openSnapshot, plot, quantity, sampleData }";
const TEN_LINES = `
const snapshot = await openSnapshot(sampleData.snapshot);
const haloes = await findHaloes(snapshot);
const galaxy = await openGalaxy(snapshot, haloes.halo(0));
const aperture = quantity(100, "kpc", { comoving: false });
galaxy.maskParticles({ stars: galaxy.stars.sphericalCoordinates.r.lt(aperture) });
galaxy.rotate(faceOn(galaxy.stars));
console.log(haloes.length + " haloes, " + galaxy.stars.masses.sum().to("Msun"));
await plot.image(galaxy.gas);`;
// SWIFT's own catalogue of the sample has 57 groups.
const PRINTED = /^57 haloes, [\d.]+e\+?1\d Msun/m;

// Compiling the core again and installing from git take three minutes, which CI cannot spare.
const THOROUGH = Boolean(process.env.HALOTREE_THOROUGH);
if (!THOROUGH)
  process.stderr.write("Skipped, as HALOTREE_THOROUGH is unset: first compile and git install\n");

let scratch: string;
let env: NodeJS.ProcessEnv;
let node24: string;

const npm = (cwd: string, ...args: string[]) =>
  runCommand("npm", [...args, "--no-audit", "--no-fund", "--prefer-offline"], { cwd, env });

async function makeProject(name: string, ...install: string[]) {
  const cwd = join(scratch, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), "{}");
  writeFileSync(join(cwd, "main.mjs"), `import ${NAMES} from "halotree";${TEN_LINES}`);
  writeFileSync(
    join(cwd, "main.cjs"),
    `const ${NAMES} = require("halotree");(async () => {${TEN_LINES}})();`,
  );
  await npm(cwd, "install", ...install);
  return cwd;
}

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), "halotree-package-"));
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(HALOTREE_|npm_(package|lifecycle|config_local))/.test(name),
  );
  env = { ...Object.fromEntries(inherited), HALOTREE_CACHE: join(scratch, "cache") };
  const binaries = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-darwin" : process.platform}-${process.arch}`;
  node24 = join(await makeProject("node", `${binaries}@24`), "node_modules", binaries, "bin", "node");
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

function itRunsIn(project: () => string) {
  it.each(["main.mjs", "main.cjs"])("runs %s on this Node and on Node 24", async (script) => {
    for (const node of [process.execPath, node24]) {
      expect(await runCommand(node, [script], { cwd: project(), env })).toMatch(PRINTED);
    }
  });

  it("runs the command line", async () => {
    const cwd = project();
    const sample = join(cwd, "node_modules", "halotree", "data", "snap_0003.hdf5");
    const halotree = join(cwd, "node_modules", ".bin", "halotree");
    expect(await runCommand(halotree, ["info", sample], { cwd, env })).toMatch(/32,?768/);
    await runCommand(node24, [halotree, "report"], { cwd, env });
    expect(readFileSync(join(cwd, "halotree-report.html"), "utf8")).toContain("Plotly");
  });
}

describe("from npm pack, with install scripts blocked", () => {
  let cwd: string;
  beforeAll(async () => {
    await npm(packagePath(), "pack", "--ignore-scripts", "--pack-destination", scratch);
    const tarball = readdirSync(scratch).find((name) => name.endsWith(".tgz"));
    cwd = await makeProject("packed", "--ignore-scripts", join(scratch, String(tarball)));
  });

  it("says what to install when there is no compiler", async () => {
    const run = runCommand(process.execPath, ["main.mjs"], { cwd, env: { ...env, CXX: "absent-compiler" } });
    await expect(run).rejects.toThrow(/found no C\+\+ compiler.*apt install g\+\+/);
  });

  it.runIf(THOROUGH)("compiles its core on first use", async () => {
    expect(await runCommand(process.execPath, ["main.mjs"], { cwd, env })).toMatch(PRINTED);
  });

  // A binary is named by the hash of its sources, so this one is found only if all of them were packed.
  it("takes a core that was compiled from the same sources", async () => {
    const binary = await buildAddon(CPU_RECIPE);
    cpSync(binary, join(scratch, "cache", "build", "cpu", basename(binary)));
    const noCompiler = { ...env, CXX: "absent-compiler" };
    expect(await runCommand(process.execPath, ["main.mjs"], { cwd, env: noCompiler })).toMatch(PRINTED);
  });

  itRunsIn(() => cwd);

  it("runs a notebook", async () => {
    // The kernel does not have this suite's cache folder, and would otherwise compile the core again.
    const binary = await buildAddon(CPU_RECIPE);
    cpSync(binary, join(cwd, "node_modules", "halotree", "build", "cpu", basename(binary)));
    const path = join(cwd, "cells.ipynb");
    writeFileSync(path, notebookJson([`import ${NAMES} from "halotree";${TEN_LINES}`]));
    expect(printed((await runNotebook(path)).cells[0])).toMatch(PRINTED);
  });
});

describe.runIf(THOROUGH)("from a git URL, at the last commit", () => {
  let cwd: string;
  beforeAll(async () => {
    cwd = await makeProject("cloned", `git+${pathToFileURL(packagePath())}`);
  });

  itRunsIn(() => cwd);
});

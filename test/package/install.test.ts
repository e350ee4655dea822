// The package as a user gets it, outside the checkout, on this Node and on a new Node and npm.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, delimiter, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { runNotebook } from "../../scripts/notebooks/execute";
import { buildAddon } from "../../src/support/addon/build";
import { CPU_RECIPE, prebuiltPath, zigRecipe } from "../../src/support/addon/load";
import { systemCompiler } from "../../src/support/addon/toolchain";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { folderForFile } from "../fixtures/paths";
import { notebookJson, printed } from "../notebook/execute";
import { isNotThorough } from "../support/machine";
import { HOST, installNode, makeProject, pathWithOnly, userEnvironment } from "./projects";

const NAMES = "{ faceOn, findHaloes, openGalaxy, openSnapshot, plot, quantity, sampleData }";
const MAIN_JOB = `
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

const IS_QUICK = isNotThorough("first compile, git installs, and the registry's latest Node and npm");
const [NEW_NODE, NEW_NPM] = IS_QUICK ? ["26", "12"] : ["latest", "latest"];

const scratch = folderForFile();
const inherited = userEnvironment(scratch);
let newNode: string;
/** With the new Node and npm, and no compiler. */
let env: NodeJS.ProcessEnv;
let binary: string;

async function projectWith(name: string, ...install: string[]): Promise<string> {
  // git needs the system's programs.
  const PATH = [env.PATH, inherited.PATH].join(delimiter);
  const cwd = await makeProject(join(scratch, name), { ...env, PATH }, ...install);
  writeFileSync(join(cwd, "main.mjs"), `import ${NAMES} from "halotree";${MAIN_JOB}`);
  writeFileSync(join(cwd, "main.cjs"), `const ${NAMES} = require("halotree");(async () => {${MAIN_JOB}})();`);
  return cwd;
}

/** The checkout's addon stands in for a prebuilt one, which would take minutes to compile. */
function addPrebuilt(cwd: string): string {
  const path = join(cwd, "node_modules", "halotree", relative(packagePath(), prebuiltPath(HOST)));
  cpSync(binary, path);
  return path;
}

const halotree = (cwd: string, ...args: string[]) =>
  runCommand(join(cwd, "node_modules", ".bin", "halotree"), args, { cwd, env });

beforeAll(async () => {
  newNode = await installNode(join(scratch, "node"), HOST, NEW_NODE);
  const npm = join(
    await makeProject(join(scratch, "npm"), inherited, `npm@${NEW_NPM}`),
    "node_modules/.bin/npm",
  );
  const programs = { node: newNode, npm, sh: undefined };
  // Without CXX, a test that found no addon would fetch a compiler.
  env = { ...inherited, PATH: pathWithOnly(join(scratch, "bin"), programs), CXX: "absent-compiler" };
  binary = await buildAddon(systemCompiler() ? CPU_RECIPE : zigRecipe(HOST));
});

function itRunsIn(project: () => string) {
  it("runs the command line", async () => {
    const cwd = project();
    const sample = join(cwd, "node_modules", "halotree", "data", "snap_0003.hdf5");
    expect(await halotree(cwd, "info", sample)).toMatch(/32,?768/);
    await halotree(cwd, "report");
    expect(readFileSync(join(cwd, "halotree-report.html"), "utf8")).toContain("Plotly");
  });

  it("runs the README's ten lines", async () => {
    const strict = { cwd: project(), env: { ...env, NODE_OPTIONS: "--throw-deprecation" } };
    expect(await runCommand("node_modules/.bin/halotree", ["run", "first.ts"], strict)).toMatch(
      /^[\d.]+e\+?1\d Msun/,
    );
    expect(readFileSync(join(project(), "galaxy.pdf"), "latin1")).toMatch(/^%PDF/);
  });

  it.each(["main.mjs", "main.cjs"])("runs %s on this Node and on the new one", async (script) => {
    for (const node of [process.execPath, newNode]) {
      expect(await runCommand(node, [script], { cwd: project(), env })).toMatch(PRINTED);
    }
  });
}

describe("from a tarball, with install scripts blocked", () => {
  let cwd: string;
  let prebuilt: string;
  const run = (settings = env) => runCommand(process.execPath, ["main.mjs"], { cwd, env: settings });

  function replaceForTest(path: string, content: string): void {
    const before = readFileSync(path);
    writeFileSync(path, content);
    onTestFinished(() => writeFileSync(path, before));
  }

  beforeAll(async () => {
    const pack = ["pack", "--ignore-scripts", "--pack-destination", scratch];
    await runCommand("npm", pack, { cwd: packagePath(), env: inherited });
    const tarball = readdirSync(scratch).find((name) => name.endsWith(".tgz"));
    cwd = await projectWith("packed", "--ignore-scripts", join(scratch, String(tarball)));
    // It is named by the hash of its sources, so it is found only if all of them were packed.
    prebuilt = addPrebuilt(cwd);
  });

  itRunsIn(() => cwd);

  it("runs a notebook", async () => {
    const path = join(cwd, "cells.ipynb");
    writeFileSync(path, notebookJson([`import ${NAMES} from "halotree";${MAIN_JOB}`]));
    expect(printed((await runNotebook(path)).cells[0])).toMatch(PRINTED);
  });

  it("does not take the prebuilt addon once a source is edited, and says what compiling needs", async () => {
    replaceForTest(join(cwd, "node_modules", "halotree", "native", "common", "space.hpp"), "// Edited.");
    await expect(run()).rejects.toThrow(/found no C\+\+ compiler.*absent-compiler.*apt install g\+\+/);
  });

  it("goes on to compile when the prebuilt addon does not load", async () => {
    replaceForTest(prebuilt, "For another system.");
    await expect(run()).rejects.toThrow(/could not compile its cpu addon/);
  });

  it.runIf(systemCompiler())("takes an addon that was compiled into the cache", async () => {
    replaceForTest(prebuilt, "For another system.");
    const cached = join(scratch, "cache", "build", "cpu", basename(binary));
    cpSync(binary, cached);
    onTestFinished(() => rmSync(cached));
    expect(await run()).toMatch(PRINTED);
  });

  it.skipIf(IS_QUICK)("compiles its addon on first use", async () => {
    replaceForTest(prebuilt, "For another system.");
    expect(await run(inherited)).toMatch(PRINTED);
  });
});

describe.skipIf(IS_QUICK).each([
  { name: "git", flags: [] },
  { name: "git-without-scripts", flags: ["--ignore-scripts"] },
])("from the last commit's URL: $name", ({ name, flags }) => {
  let cwd: string;
  beforeAll(async () => {
    cwd = await projectWith(name, "--allow-git=all", ...flags, `git+${pathToFileURL(packagePath())}`);
    addPrebuilt(cwd);
  });

  itRunsIn(() => cwd);
});

it("installs in a clone only what `npm start` needs, and only once", async () => {
  const cwd = join(scratch, "clone");
  mkdirSync(cwd);
  for (const file of ["package.json", "package-lock.json", "scripts/ensure-packages.cjs"])
    cpSync(packagePath(file), join(cwd, file));
  const ensure = (PATH = env.PATH, ...which: string[]) =>
    runCommand(newNode, ["scripts/ensure-packages.cjs", ...which], { cwd, env: { ...env, PATH } });
  const has = (name: string) => existsSync(join(cwd, "node_modules", name, "package.json"));

  await ensure(env.PATH, "minimal");
  expect(["h5wasm", "typescript", "tsx", "halotree", "@types/node"].filter(has)).toHaveLength(5);
  expect(["danfojs-node", "@tensorflow/tfjs", "vitest", "@biomejs/biome"].filter(has)).toEqual([]);
  // With no npm on the PATH, only a call that has nothing to install succeeds.
  await ensure(cwd, "minimal");
  await expect(ensure(cwd)).rejects.toThrow(/installing all npm packages/);
});

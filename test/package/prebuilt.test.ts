// The tarball of `npm run tarball`. The first run cross-compiles four addons, which takes a quarter of an hour.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { ranksAddonPath } from "../../src/ranks/addon";
import { buildAddon } from "../../src/support/addon/build";
import { CPU_RECIPE } from "../../src/support/addon/load";
import type { Platform } from "../../src/support/addon/toolchain";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { folderForFile } from "../fixtures/paths";
import { isNotThorough, lacksCompiler, lacksLinuxCompiler, lacksQemu, QEMU } from "../support/machine";
import { HOST, installNode, makeProject, pathWithOnly, userEnvironment } from "./projects";

const HOUR = 3_600_000;
const DIGESTS = join(__dirname, "digests.cjs");
const VITEST = packagePath("node_modules", "vitest", "vitest.mjs");

describe.skipIf(isNotThorough("the prebuilt addons"))("the tarball with prebuilt addons", () => {
  const scratch = folderForFile();
  const inherited = userEnvironment(scratch);
  let env: NodeJS.ProcessEnv;
  let tarball: string;
  let cwd: string;

  function addonFor(platform: Platform): string {
    const folder = join(cwd, "node_modules", "halotree", "prebuilt", platform);
    return join(folder, readdirSync(folder)[0]);
  }

  const run = (script: string, settings = {}) =>
    runCommand(process.execPath, [script], { cwd, env: { ...env, ...settings } });

  beforeAll(async () => {
    const make = ["--require", require.resolve("tsx/cjs"), packagePath("scripts", "tarball.ts")];
    tarball = (
      await runCommand(process.execPath, make, { env: { ...process.env, INIT_CWD: scratch } })
    ).trim();
    const programs = { node: process.execPath, npm: undefined, sh: undefined };
    env = { ...inherited, PATH: pathWithOnly(join(scratch, "bin"), programs) };
    cwd = await makeProject(join(scratch, "host"), env, tarball);
  }, 2 * HOUR);

  it("runs the ten lines with no compiler, and fetches none", async () => {
    expect(await run("first.mjs")).toMatch(/^[\d.]+e\+?1\d Msun/);
    expect(existsSync(join(scratch, "cache"))).toBe(false);
  });

  it.each([
    ["linux-x64", 62],
    ["linux-arm64", 183],
  ] as const)("has an addon for %s that needs only glibc 2.17", (platform, machine) => {
    const bytes = readFileSync(addonFor(platform));
    expect([bytes.toString("latin1", 0, 4), bytes.readUInt16LE(18)]).toEqual(["\x7fELF", machine]);
    const text = bytes.toString("latin1");
    const minors = [...text.matchAll(/GLIBC_2\.(\d+)/g)].map(([, minor]) => Number(minor));
    expect(minors.length).toBeGreaterThan(0);
    expect(Math.max(...minors)).toBeLessThanOrEqual(17);
    expect(text.match(/GLIBCXX_|libstdc\+\+\.so|libc\+\+\.so|libgcc_s\.so/g)).toBeNull();
  });

  it.each([
    ["darwin-x64", 0x01000007],
    ["darwin-arm64", 0x0100000c],
  ] as const)("has an addon for %s", (platform, processor) => {
    const bytes = readFileSync(addonFor(platform));
    expect([bytes.readUInt32LE(0), bytes.readUInt32LE(4)]).toEqual([0xfeedfacf, processor]);
    // macOS kills an arm64 process that loads code with no signature.
    if (platform === "darwin-arm64") expect(bytes.includes(Buffer.from("fade0cc0", "hex"))).toBe(true);
  });

  it.skipIf(lacksCompiler("the prebuilt addon's bits"))(
    "gives the bits of this machine's compiler",
    async () => {
      const wanted = await run(DIGESTS, { HALOTREE_CPU_ADDON: await buildAddon(CPU_RECIPE) });
      expect(wanted).toMatch(/^subhaloes \w{40}$/m);
      expect(await run(DIGESTS)).toBe(wanted);
    },
  );

  it.skipIf(lacksLinuxCompiler("ranks beside a prebuilt addon"))(
    "gives way to a linkable addon for ranks",
    async () => {
      const program = `import { connectRanks, knn } from "halotree";
      const pos = Float32Array.of(0, 0, 0, 3, 4, 0);
      for (const search of [{ knn }, await connectRanks()]) console.log((await search.knn(pos, { k: 2 })).distances.join());`;
      writeFileSync(join(cwd, "ranks.mjs"), program);
      await expect(run("ranks.mjs")).rejects.toThrow(/Ranks and GPUs need this machine's own compiler/);
      // Spares it minutes of compiling, while the prebuilt addon stays the one that is loaded first.
      const compiled = await buildAddon(CPU_RECIPE);
      cpSync(compiled, join(scratch, "cache", "build", "cpu", basename(compiled)));
      const addons = { HALOTREE_CPU_ADDON: addonFor(HOST), HALOTREE_RANKS_ADDON: await ranksAddonPath() };
      expect(await run("ranks.mjs", addons)).toBe("0,5,0,5\n0,5,0,5\n");
    },
  );

  describe.skipIf(lacksQemu("arm64"))("on arm64, under qemu", () => {
    const node = join(scratch, "emulated-node");
    let project: string;

    beforeAll(async () => {
      const real = await installNode(join(scratch, "node"), "linux-arm64", "20");
      writeFileSync(node, `#!/bin/sh\nexec ${QEMU.join(" ")} '${real}' "$@"\n`, { mode: 0o755 });
      project = await makeProject(join(scratch, "arm64"), env, "--cpu=arm64", "--ignore-scripts", tarball);
    });

    it.each(["first.mjs", DIGESTS])(
      "prints what this machine prints for %s",
      { timeout: HOUR },
      async (script) => {
        expect(await runCommand(node, [script], { cwd: project, env: inherited })).toBe(await run(script));
      },
    );

    it("passes the conformance suite with NEON", { timeout: HOUR }, async () => {
      // vitest itself runs natively, and starts its workers with process.execPath.
      const emulateWorkers = `data:text/javascript,process.execPath=${JSON.stringify(node)}`;
      const suite = ["run", "--testTimeout", String(HOUR), "test/spatial/cpu-conformance.test.ts"];
      const settings = { HALOTREE_CPU_ADDON: addonFor("linux-arm64"), HALOTREE_SIMD: "neon", NO_COLOR: "1" };
      const printed = await runCommand(process.execPath, ["--import", emulateWorkers, VITEST, ...suite], {
        cwd: packagePath(),
        env: { ...inherited, ...settings },
      });
      expect(printed).toMatch(/Tests +(\d+) passed \(\1\)/);
    });
  });
});

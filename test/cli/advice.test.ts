// The commands advise flags, and following the advice works.
import { spawnSync } from "node:child_process";
import { dirname } from "node:path";
import { expect, it } from "vitest";
import { optionsAsFlags } from "../../src/cli/snapshot-flags";
import { packagePath } from "../../src/support/package-root";
import { fof } from "../halo-finder/support";
import { toyFile, UNITS, withHeader, writeToyHdf5 } from "../snapshot/gadget/toy-run";

const halotree = (...args: string[]) =>
  spawnSync(process.execPath, [packagePath("dist", "cli", "main.js"), ...args], { encoding: "utf8" });

it.each([
  ['{ units: { length: "kpc", mass: "1e10*Msun", velocity: "km/s" } }', "--units 'kpc,1e10*Msun,km/s'"],
  ['{ particleTypes: { 2: "stars", 3: "stars" } }', "--particle-types 2=stars,3=stars"],
  ["{ cosmological: true } or { cosmological: false }", "--cosmological or --no-cosmological"],
])("words %s as flags", (option, flag) => {
  expect(optionsAsFlags(`Pass ${option}.`)).toBe(`Pass ${flag}.`);
});

it("names flags in errors and in warnings", async () => {
  const path = await writeToyHdf5(withHeader(toyFile(), {}, ["HubbleParam"]));
  expect(halotree("info", path).stderr).toContain("as in --little-h 0.7");
  const { status, stderr } = halotree("info", path, "--little-h", "0.7");
  expect(status).toBe(0);
  expect(stderr).toMatch(/HALOTREE_ASSUMED.*pass --units\./);
});

it("prints warnings as its own, unless Node is told to drop or trace them", async () => {
  const path = await writeToyHdf5(toyFile());
  const printed = (NODE_OPTIONS: string): string =>
    spawnSync(process.execPath, [packagePath("dist", "cli", "main.js"), "info", path], {
      encoding: "utf8",
      env: { ...process.env, NODE_OPTIONS },
    }).stderr;
  expect(printed("")).toMatch(/^(halotree: warning: \[HALOTREE_ASSUMED\] .*\n)+$/);
  expect(printed("--disable-warning=HALOTREE_ASSUMED")).toBe("");
  expect(printed("--no-warnings")).toBe("");
  expect(printed("--trace-warnings")).toMatch(/\n +at /);
});

it("advises no library call for a value that is not finite", async () => {
  const file = withHeader(toyFile({ counts: [40, 0, 0, 0, 0, 0] }), {
    ...UNITS,
    Redshift: 0,
    Omega0: 0,
    HubbleParam: 1,
  });
  file.types[0].Velocities.values[7] = Number.NaN;
  const path = await writeToyHdf5(file);
  const { status, stderr } = halotree("subhaloes", path, "--softening", "1", "-o", dirname(path));
  expect(status).toBe(1);
  expect(stderr).toMatch(/Velocities of gas .* row 2 .*Mend it in the file, or remove that particle\.\n$/);
});

it("names both flags that fof needs for an isolated run of gas", async () => {
  const isolated = { ...UNITS, Redshift: 0, Omega0: 0, HubbleParam: 1 };
  const path = await writeToyHdf5(withHeader(toyFile({ counts: [40, 0, 0, 0, 0, 0] }), isolated));
  await expect(fof(path)).rejects.toThrow(/--linking-length\).*--link\)/);
  const { printed } = await fof(path, "--linking-length", "1e5", "--link", "gas", "--no-snapshot");
  expect(printed).toContain("Found 1 group; the heaviest has 40 particles");
});

import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openSnapshot, openSoap, openSwiftFof, sampleData } from "../../src/index";
import { packagePath } from "../../src/support/package-root";
import { colourfulShare, lacksChromium, launchChromium, offlineTab } from "../notebook/browser";

const folder = mkdtempSync(join(tmpdir(), "halotree-report-"));
afterAll(() => rmSync(folder, { recursive: true }));

function report(...args: string[]) {
  return spawnSync(process.execPath, [packagePath("dist", "cli", "main.js"), "report", ...args], {
    cwd: folder,
    encoding: "utf8",
  });
}

const page = (name: string): string => readFileSync(join(folder, name), "utf8");
const figureCount = (name: string): number => page(name).split('<div class="plot">').length - 1;

describe("on the sample", () => {
  let printed: string;
  beforeAll(() => {
    const { status, stdout, stderr } = report();
    expect([status, stderr]).toEqual([0, ""]);
    printed = stdout;
  });

  it("prints the haloes that SWIFT found, with units", async () => {
    expect(printed).toContain("Found 57 haloes");
    expect(printed).toMatch(/Msun +kpc +Mpc.*\n +\(physical\) +\(comoving\)/);
    const swift = (await openSwiftFof(sampleData.fof)).halo(1);
    const [count, mass, radius, x] = (printed.match(/^ +1 +(.*)$/m)?.[1] ?? "").split(/ +/).map(Number);
    expect(count).toBe(swift.get("Sizes").value);
    expect(mass / 1e10 / swift.get("Masses").value).toBeCloseTo(1, 3);
    expect(radius / 800 / swift.get("Radii").value).toBeCloseTo(1, 2);
    expect(x).toBeCloseTo(swift.centre.toArray()[0], 3);
  });

  it("lists bound galaxies by stellar mass, with their satellites marked", async () => {
    const soap = await openSoap(sampleData.soap);
    const theirs = soap.column("ExclusiveSphere/50kpc/StellarMass");
    const [mass, , , x] = (printed.match(/^ +0 +central +(.*)$/m)?.[1] ?? "").split(/ +/).map(Number);
    expect(mass / theirs.max().to("Msun").value).toBeCloseTo(1, 1);
    expect(x).toBeCloseTo(soap.halo(theirs.argmax()).centre.toArray()[0], 2);
    expect(printed).toMatch(/^ +1 +satellite of 0 /m);
    for (const text of ["Stellar against halo mass", "Satellites", "bound to subhalo 0"])
      expect(page("halotree-report.html").includes(text), text).toBe(true);
  });

  it.skipIf(lacksChromium("the report in a browser"))("writes a page that draws offline", async () => {
    const browser = await launchChromium();
    try {
      const { page: tab, refused, errors } = await offlineTab(browser);
      await tab.goto(pathToFileURL(join(folder, "halotree-report.html")).href);
      await tab.locator(".plot > svg").first().waitFor({ state: "detached" });
      const plots = await tab.locator(".js-plotly-plot").all();
      expect(plots).toHaveLength(7);
      for (const plot of plots) expect(await colourfulShare(plot)).toBeGreaterThan(0.002);
      expect(await tab.locator("tbody tr").count()).toBe(10);
      expect([refused, errors]).toEqual([[], []]);
    } finally {
      await browser.close();
    }
  });
});

it("reports on dark matter alone, and keeps the file's name as text", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  await snapshot.masked({ gas: [], stars: [], blackHoles: [] }).save(join(folder, "<i>dark.hdf5"));
  snapshot.close();
  const { status, stderr } = report("<i>dark.hdf5", "-o", "dark.html");
  expect(status).toBe(0);
  // The bound masses lack the run's baryons. That is the only warning.
  expect(stderr).toMatch(/^halotree: warning: .HALOTREE_MASKED.*gas, stars, blackHoles were left out.*\n$/);
  expect(page("dark.html")).toContain("<h2>The largest halo</h2>");
  expect(page("dark.html").includes("<i>dark")).toBe(false);
  expect(figureCount("dark.html")).toBe(4);
});

it("takes an isolated galaxy as one group", () => {
  const { status, stdout, stderr } = report(sampleData.disc, "-o", "disc.html");
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/taken as one group.* 0 +central /s);
  expect(page("disc.html")).toContain("<h2>The largest galaxy</h2>");
  expect(figureCount("disc.html")).toBe(6);
});

it("shows the groups alone, and says why, when nothing can be unbound", async () => {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const dark = snapshot.masked({ gas: [], stars: [], blackHoles: [] });
  await dark.save(join(folder, "still.hdf5"), { fields: ["Coordinates", "Masses"] });
  snapshot.close();
  const { status, stderr } = report("still.hdf5", "-o", "still.html");
  expect(status).toBe(0);
  expect(stderr).toMatch(/only friends-of-friends groups: .* has no Velocities/);
  expect(figureCount("still.html")).toBe(4);
});

it("still draws the box when there are no haloes", () => {
  const { status, stdout, stderr } = report("--linking-length", "1e-6", "-o", "none.html");
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toContain("Found no haloes.");
  expect(figureCount("none.html")).toBe(1);
});

it.each([
  [["absent.hdf5", "-o", "new.html"], /absent\.hdf5/],
  [["-o", "absent/new.html"], /cannot write in .*absent/],
  [["-o", "snapshot.hdf5"], /should end in \.html/],
  [["--top", "0"], /whole number/],
])("refuses %j, and writes nothing", (args, message) => {
  const before = readdirSync(folder);
  const { status, stderr } = report(...args);
  expect(status).toBe(1);
  expect(stderr).toMatch(message);
  expect(readdirSync(folder)).toEqual(before);
});

it("takes the paths of `npm start` from where it was typed", () => {
  copyFileSync(sampleData.snapshot, join(folder, "mine.hdf5"));
  const args = ["--import", "tsx", "scripts/start.ts", "mine.hdf5", "-o", "mine.html"];
  const env = { ...process.env, INIT_CWD: folder };
  expect(spawnSync(process.execPath, args, { cwd: packagePath(), env, encoding: "utf8" })).toMatchObject({
    status: 0,
    stderr: "",
  });
  expect(existsSync(join(folder, "mine.html"))).toBe(true);
});

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { beforeAll, describe, expect, it } from "vitest";
import { isolateRanks } from "../../scripts/notebooks/isolated-ranks";
import { packagePath } from "../../src/support/package-root";
import { lacksLinuxCompiler } from "../support/machine";
import { colourfulShare, lacksChromium, launchChromium, offlineTab } from "./browser";
import { displayed, EXAMPLES } from "./execute";
import {
  type RunningLab,
  runAllCells,
  showNotebook,
  startLab,
  typeInNewCell,
  waitUntilIdle,
} from "./lab-session";

const WAIT = { timeout: 200_000 };

const runsRanks = !lacksLinuxCompiler("the notebooks that launch ranks");
const RUNNABLE = EXAMPLES.filter(
  (name) => runsRanks || !readFileSync(packagePath("notebooks", name), "utf8").includes("launchRanks"),
);

function storedFigures(name: string): number {
  const { cells } = JSON.parse(readFileSync(packagePath("notebooks", name), "utf8"));
  return cells.flatMap((cell: never) => displayed(cell, "image/png")).length;
}

describe.skipIf(lacksChromium("the notebooks in JupyterLab"))("halotree lab, in an empty folder", () => {
  let lab: RunningLab;
  let page: Page;
  let refused: string[];

  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), "halotree-lab-"));
    const restore = runsRanks ? await isolateRanks() : undefined;
    const browser = await launchChromium();
    lab = await startLab(folder);
    ({ page, refused } = await offlineTab(browser));
    await page.goto(lab.url.href);
    return async () => {
      await browser.close();
      await lab.stop();
      restore?.();
      rmSync(folder, { recursive: true });
    };
  });

  it("keeps out a request with no token", async () => {
    expect((await fetch(new URL("/api/contents", lab.url))).status).toBe(403);
  });

  it("opens on the quickstart, whose pictures show before anything is run", async () => {
    await expect
      .poll(() => page.locator(".jp-RenderedImage img").count(), WAIT)
      .toBe(storedFigures(EXAMPLES[0]));
  });

  it.each(RUNNABLE)("runs %s and draws every figure, offline", async (name) => {
    const notebook = await showNotebook(page, name);
    await runAllCells(notebook);
    expect(
      await notebook.locator('[data-mime-type="application/vnd.jupyter.stderr"]').allTextContents(),
    ).toEqual([]);
    const plots = notebook.locator(".js-plotly-plot");
    await expect.poll(() => plots.count(), WAIT).toBe(storedFigures(name));
    for (const plot of await plots.all())
      await expect.poll(() => colourfulShare(plot), WAIT).toBeGreaterThan(0.002);
    expect(await notebook.locator(".jp-OutputArea").getByText("needs danfojs-node").count()).toBe(0);
    expect(refused).toEqual([]);
  });

  it("completes the names of fields", async () => {
    const notebook = await showNotebook(page, EXAMPLES[0]);
    await waitUntilIdle(page);
    const cell = await typeInNewCell(notebook, "galaxy.stars.sphericalC");
    await page.keyboard.press("Tab");
    const offered = page.locator(".jp-Completer-item", { hasText: "sphericalCoordinates" });
    await offered.or(cell.getByText("sphericalCoordinates")).first().waitFor();
    await page.keyboard.press("Escape");
  });

  it("completes a catalogue's columns inside quotes", async () => {
    const notebook = await showNotebook(page, EXAMPLES[0]);
    await waitUntilIdle(page);
    const opening = await typeInNewCell(
      notebook,
      'import * as ht from "halotree"; const soap = await ht.openSoap(ht.sampleData.soap); soap.format',
    );
    await page.keyboard.press("Control+Enter");
    await opening.locator(".jp-OutputArea-output", { hasText: "SOAP" }).waitFor(WAIT);
    const cell = await typeInNewCell(notebook, 'soap.column("BoundSubhalo/St');
    await page.keyboard.press("Tab");
    await page.locator(".jp-Completer-item", { hasText: /BoundSubhalo\/StellarMass$/ }).click();
    await expect
      .poll(() => cell.locator(".cm-content").textContent(), WAIT)
      .toBe('soap.column("BoundSubhalo/StellarMass');
  });

  it("shows a bar for a long call, which the stop button cancels", async () => {
    const notebook = await showNotebook(page, EXAMPLES[0]);
    const cell = await typeInNewCell(
      notebook,
      `import { queryBall } from "halotree";
      const points = Float64Array.from({ length: 6e6 }, Math.random);
      const search = queryBall(points, { radius: 0.3, countOnly: true, threads: 1 });
      Reflect.set(globalThis, "stopped", search);
      await search;`,
    );
    await page.keyboard.press("Control+Enter");
    await cell.locator("progress[value]").waitFor();
    await notebook.locator('jp-button[data-command="notebook:interrupt-kernel"]').click();
    await cell.getByText(/stopped after/).waitFor();
    expect(await cell.getByText("Error: Interrupted").textContent()).not.toContain("tslab");

    const next = await typeInNewCell(
      notebook,
      "console.log(await Reflect.get(globalThis, 'stopped').catch((e: Error) => e.name), haloes.length)",
    );
    await waitUntilIdle(page);
    await page.keyboard.press("Control+Enter");
    await expect
      .poll(() => next.locator(".jp-OutputArea-output").allTextContents(), WAIT)
      .toEqual(["AbortError 57\n"]);
  });
});

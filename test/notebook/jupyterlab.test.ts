import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Locator, Page } from "playwright-core";
import { beforeAll, describe, expect, it } from "vitest";
import { isolateRanks } from "../../scripts/notebooks/isolated-ranks";
import { packagePath } from "../../src/support/package-root";
import { colourfulShare, lacksChromium, launchChromium, offlineTab } from "./browser";
import { displayed, EXAMPLES } from "./execute";
import {
  codeCells,
  type RunningLab,
  runAllCells,
  startLab,
  typeInNewCell,
  waitUntilIdle,
} from "./lab-session";

const WAIT = { timeout: 200_000 };

function storedFigures(name: string): number {
  const { cells } = JSON.parse(readFileSync(packagePath("notebooks", name), "utf8"));
  return cells.flatMap((cell: never) => displayed(cell, "image/png")).length;
}

describe.skipIf(lacksChromium("the notebooks in JupyterLab"))("halotree lab, in an empty folder", () => {
  let lab: RunningLab;
  let page: Page;
  let refused: string[];
  const inNotebook = (selector: string): Locator => codeCells(page).locator(selector);

  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), "halotree-lab-"));
    const restore = await isolateRanks();
    const browser = await launchChromium();
    lab = await startLab(folder);
    ({ page, refused } = await offlineTab(browser));
    await page.goto(lab.url.href);
    return async () => {
      await browser.close();
      await lab.stop();
      restore();
      rmSync(folder, { recursive: true });
    };
  });

  it("keeps out a request with no token", async () => {
    expect((await fetch(new URL("/api/contents", lab.url))).status).toBe(403);
  });

  it("opens on the quickstart, whose pictures show before anything is run", async () => {
    await expect
      .poll(() => inNotebook(".jp-RenderedImage img").count(), WAIT)
      .toBe(storedFigures(EXAMPLES[0]));
  });

  it.each(EXAMPLES)("runs %s and draws every figure, offline", async (name) => {
    if (name !== EXAMPLES[0]) {
      await page.locator(".jp-DirListing-item", { hasText: name }).dblclick();
      await page.locator(".lm-DockPanel-tabBar .lm-mod-current", { hasText: name }).waitFor();
    }
    await runAllCells(page);
    expect(await inNotebook('[data-mime-type="application/vnd.jupyter.stderr"]').allTextContents()).toEqual(
      [],
    );
    const plots = inNotebook(".js-plotly-plot");
    await expect.poll(() => plots.count(), WAIT).toBe(storedFigures(name));
    for (const plot of await plots.all())
      await expect.poll(() => colourfulShare(plot), WAIT).toBeGreaterThan(0.002);
    expect(await inNotebook(".jp-OutputArea").getByText("needs danfojs-node").count()).toBe(0);
    expect(refused).toEqual([]);
  });

  it("completes the names of fields", async () => {
    await page.locator(".lm-DockPanel-tabBar .lm-TabBar-tab", { hasText: EXAMPLES[0] }).click();
    await waitUntilIdle(page);
    const cell = await typeInNewCell(page, "galaxy.stars.sphericalC");
    await page.keyboard.press("Tab");
    const offered = page.locator(".jp-Completer-item", { hasText: "sphericalCoordinates" });
    await offered.or(cell.getByText("sphericalCoordinates")).first().waitFor();
    await page.keyboard.press("Escape");
  });

  it("shows a bar for a long call, which the stop button cancels", async () => {
    const cell = await typeInNewCell(
      page,
      `import { queryBall } from "halotree";
      const points = Float64Array.from({ length: 6e6 }, Math.random);
      (globalThis as any).search = queryBall(points, { radius: 0.3, countOnly: true, threads: 1 });
      await (globalThis as any).search;`,
    );
    await page.keyboard.press("Control+Enter");
    await cell.locator("progress[value]").waitFor();
    await page
      .locator('.jp-NotebookPanel:not(.lm-mod-hidden) [data-command="notebook:interrupt-kernel"]')
      .click();
    await cell.getByText(/stopped after/).waitFor();

    const next = await typeInNewCell(
      page,
      "console.log(await (globalThis as any).search.catch((e: Error) => e.name), haloes.length)",
    );
    await waitUntilIdle(page);
    await page.keyboard.press("Control+Enter");
    await expect
      .poll(() => next.locator(".jp-OutputArea-output").allTextContents(), WAIT)
      .toEqual(["AbortError 57\n"]);
  });
});

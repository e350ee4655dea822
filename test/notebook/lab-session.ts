import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import type { Locator, Page } from "playwright-core";
import { packagePath } from "../../src/support/package-root";

export interface RunningLab {
  /** The address that the command printed, with its token. */
  url: URL;
  stop(): Promise<void>;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = server.address();
  await once(server.close(), "close");
  if (typeof address !== "object" || !address) throw new Error("No port was given.");
  return address.port;
}

/** Runs the built `halotree lab` in `cwd`, until it prints its address. */
export async function startLab(cwd: string): Promise<RunningLab> {
  const args = [packagePath("dist", "cli", "main.js"), "lab", "--no-browser", `--port=${await freePort()}`];
  const env = { ...process.env, JUPYTERLAB_WORKSPACES_DIR: `${cwd}/.workspaces` };
  const child = spawn(process.execPath, args, { cwd, env, stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  let log = "";
  const url = await new Promise<URL>((resolve, reject) => {
    child.stderr.on("data", (text) => {
      log += text;
      const address = log.match(/(http:\/\/127\.0\.0\.1:\S+token=[0-9a-f]+)\s/);
      if (address) resolve(new URL(address[1]));
    });
    exited.then(() => reject(new Error(`halotree lab ended early:\n${log}`)));
  });
  const stop = async (): Promise<void> => {
    child.kill("SIGTERM");
    await exited;
  };
  return { url, stop };
}

/** The open notebook's code cells. */
export function codeCells(page: Page): Locator {
  return page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-CodeCell");
}

export async function waitUntilIdle(page: Page): Promise<void> {
  await page.getByText("TypeScript | Idle").waitFor();
}

/** Chooses Run All Cells from the menu, and waits until none is left to run. */
export async function runAllCells(page: Page): Promise<void> {
  await waitUntilIdle(page);
  await page.getByRole("menuitem", { name: "Run", exact: true }).click();
  await page.locator(".lm-Menu").getByText("Run All Cells", { exact: true }).click();
  const busy = codeCells(page).locator(".jp-InputPrompt", { hasText: "*" });
  await busy.first().waitFor({ state: "attached" });
  await busy.last().waitFor({ state: "detached" });
}

/** Types `source` into a new last cell, and returns that cell. */
export async function typeInNewCell(page: Page, source: string): Promise<Locator> {
  const count = await codeCells(page).count();
  await page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Notebook-footer").click();
  const cell = codeCells(page).nth(count);
  await cell.locator(".cm-content").click();
  await page.keyboard.insertText(source);
  return cell;
}

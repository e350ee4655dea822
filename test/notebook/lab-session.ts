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

/** Brings a notebook to the front, opening it from the file browser if need be, and returns its panel. */
export async function showNotebook(page: Page, name: string): Promise<Locator> {
  await page.locator(".jp-DirListing-item", { hasText: name }).dblclick();
  const tab = page.locator(".lm-DockPanel-tabBar .lm-mod-current", { hasText: name });
  return page.locator(`.jp-NotebookPanel[id="${await tab.getAttribute("data-id")}"]`);
}

export async function waitUntilIdle(page: Page): Promise<void> {
  await page.getByText("TypeScript | Idle").waitFor();
}

/** Chooses Run All Cells from the menu, and waits until none is left to run. */
export async function runAllCells(notebook: Locator): Promise<void> {
  const page = notebook.page();
  await waitUntilIdle(page);
  await page.getByRole("menuitem", { name: "Run", exact: true }).click();
  await page.locator(".lm-Menu").getByText("Run All Cells", { exact: true }).click();
  const busy = notebook.locator(".jp-InputPrompt", { hasText: "*" });
  await busy.first().waitFor({ state: "attached" });
  await busy.last().waitFor({ state: "detached" });
}

/** Types `source` into a new last cell, and returns that cell. */
export async function typeInNewCell(notebook: Locator, source: string): Promise<Locator> {
  const cells = notebook.locator(".jp-CodeCell");
  const count = await cells.count();
  await notebook.locator(".jp-Notebook-footer").click();
  const cell = cells.nth(count);
  await cell.locator(".cm-content").click();
  await notebook.page().keyboard.insertText(source);
  return cell;
}

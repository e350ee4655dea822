import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";
import { PNG } from "pngjs";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

/** Where Chromium is on PATH, if anywhere. */
export const chromiumPath: string | undefined = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => NAMES.map((name) => join(folder, name)))
  .find(existsSync);

/** For `skipIf`: true, after saying so, when there is no browser to test in. */
export function lacksChromium(what: string): boolean {
  if (!chromiumPath) process.stderr.write(`Skipped, as Chromium is not on PATH: ${what}\n`);
  return !chromiumPath;
}

export function launchChromium(): Promise<Browser> {
  const quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"];
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-lcd-text",
    "--enable-unsafe-swiftshader",
    ...quiet,
  ];
  return chromium.launch({ executablePath: chromiumPath, args });
}

/** A page with no way out of this machine, which notes what it was refused and what its scripts threw. */
export async function offlineTab(
  browser: Browser,
): Promise<{ page: Page; refused: string[]; errors: string[] }> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 1000 } });
  const [refused, errors]: string[][] = [[], []];
  page.setDefaultTimeout(200_000);
  page.on("pageerror", (error) => errors.push(error.message));
  await page.route(
    (url) => url.protocol.startsWith("http") && url.hostname !== "127.0.0.1",
    (route) => {
      refused.push(route.request().url());
      return route.abort();
    },
  );
  return { page, refused, errors };
}

/** The share of an element's pixels that are not grey. Axes and labels are grey, and data are not. */
export async function colourfulShare(element: Locator): Promise<number> {
  const { data } = PNG.sync.read(await element.screenshot());
  let colourful = 0;
  for (let at = 0; at < data.length; at += 4) {
    const channels = [data[at], data[at + 1], data[at + 2]];
    if (Math.max(...channels) - Math.min(...channels) > 50) colourful++;
  }
  return colourful / (data.length / 4);
}

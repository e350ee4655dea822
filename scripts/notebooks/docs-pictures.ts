// Draws docs/images by running the examples that they illustrate: `npx tsx scripts/notebooks/docs-pictures.ts`.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { compactPng } from "./compact-png";

/** For each page, its pictures, and the code that gives each one's figure once the page has run. */
const PICTURES: Record<string, Record<string, string>> = {
  "README.md": {
    "disc.png": `await plot.panels(
      [[await openGalaxy(snapshot, subhaloes.halo(0)), "z"], [galaxy, "z"], [galaxy, "y"]].map(([one, axis]) =>
        plot.composite(one, { axis, width: quantity(34, "kpc"), showAxes: false, legend: axis === "y" && "top right", layers: [layer.scaleBar()] })))`,
  },
  "docs/recipes.md": {
    "mass-function.png": "massFunctions",
    "disc-panels.png": "discPanels",
    "stellar-halo-mass.png": "stellarToHalo",
    "halo-panels.png": "haloPanels",
  },
};

async function draw(page: string, pictures: Record<string, string>, cwd: string): Promise<void> {
  const blocks = [...readFileSync(packagePath(page), "utf8").matchAll(/^```ts\n(.*?)^```$/gms)];
  const saves = Object.entries(pictures).map(
    ([name, figure]) => `await (${figure}).save("${name}", { scale: 1.25 });`,
  );
  writeFileSync(join(cwd, "page.ts"), [...blocks.map(([, code]) => code), ...saves].join("\n"));
  console.log(
    await runCommand(process.execPath, [packagePath("dist", "cli", "main.js"), "run", "page.ts"], { cwd }),
  );
  for (const name of Object.keys(pictures)) {
    writeFileSync(packagePath("docs", "images", name), compactPng(readFileSync(join(cwd, name))));
  }
}

async function main(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "halotree-pictures-"));
  try {
    for (const [page, pictures] of Object.entries(PICTURES)) await draw(page, pictures, folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

main();

// Runs the example notebooks and stores their outputs: `npm run notebooks [-- name...]`.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { svgToPng } from "../../src/figure/still/png";
import { writeAtomically } from "../../src/support/atomic-file";
import { packagePath } from "../../src/support/package-root";
import { compactPng } from "./compact-png";
import { type CellOutput, cellErrors, joinLines, runNotebook } from "./execute";
import { isolateRanks } from "./isolated-ranks";

const SCALE = 1.25;

/** A figure is kept as a PNG alone: it is small, and the only form that every viewer draws unasked. */
async function forReaders(output: CellOutput): Promise<CellOutput> {
  if (!output.data?.["image/svg+xml"]) return output;
  const png = compactPng(await svgToPng(joinLines(output.data["image/svg+xml"]), SCALE));
  const [width, height] = [png.readUInt32BE(16), png.readUInt32BE(20)];
  return {
    ...output,
    data: { "image/png": png.toString("base64"), "text/plain": output.data["text/plain"] },
    // Given a width alone, JupyterLab keeps the picture's own height, and so stretches it.
    metadata: { "image/png": { width: Math.round(width / SCALE), height: Math.round(height / SCALE) } },
  };
}

async function refresh(path: string): Promise<void> {
  const restore = readFileSync(path, "utf8").includes("launchRanks") ? await isolateRanks() : undefined;
  const notebook = await runNotebook(path).finally(restore);
  const errors = notebook.cells.map(cellErrors).join("");
  if (errors) throw new Error(`${path} failed:\n${errors}`);
  for (const cell of notebook.cells) {
    const kept = cell.outputs?.filter(
      (output) => !joinLines(output.data?.["text/html"]).includes("halotree-progress"),
    );
    if (kept) cell.outputs = await Promise.all(kept.map(forReaders));
  }
  const text = `${JSON.stringify(notebook, null, 1)}\n`.replaceAll(packagePath(), "halotree");
  await writeAtomically(path, (temporary) => writeFileSync(temporary, text));
  console.log(`${basename(path)}: ${Math.round(text.length / 1024)} kB`);
}

async function main(names: string[]): Promise<void> {
  const all = readdirSync(packagePath("notebooks")).filter((name) => name.endsWith(".ipynb"));
  for (const name of names.length > 0 ? names : all) {
    await refresh(packagePath("notebooks", `${basename(name, ".ipynb")}.ipynb`));
  }
}

main(process.argv.slice(2)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});

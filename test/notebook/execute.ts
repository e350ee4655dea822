import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { joinLines, type NotebookCell, runNotebook } from "../../scripts/notebooks/execute";
import { linkPackage } from "../../src/notebook/lab/workspace";

export const EXAMPLES = ["quickstart.ipynb", "halo-analysis.ipynb", "multi-gpu-guide.ipynb"];

/** A notebook for the TypeScript kernel, with one code cell for each source. */
export function notebookJson(sources: string[]): string {
  const cells = sources.map((source, index) => ({
    id: `cell-${index}`,
    cell_type: "code",
    source,
    metadata: {},
    outputs: [],
    execution_count: null,
  }));
  const kernelspec = { name: "tslab", display_name: "TypeScript", language: "typescript" };
  return JSON.stringify({ cells, metadata: { kernelspec }, nbformat: 4, nbformat_minor: 5 });
}

/** Runs cells in the real kernel, in a temporary folder, against the built package. */
export async function runCells(sources: string[]): Promise<NotebookCell[]> {
  const folder = mkdtempSync(join(tmpdir(), "halotree-cells-"));
  try {
    linkPackage(folder);
    writeFileSync(join(folder, "cells.ipynb"), notebookJson(sources));
    return (await runNotebook(join(folder, "cells.ipynb"))).cells;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** What a cell printed on its standard output. */
export function printed(cell: NotebookCell): string {
  const streams = (cell.outputs ?? []).filter((output) => output.name === "stdout");
  return streams.map((output) => joinLines(output.text)).join("");
}

/** A cell's outputs of one MIME type. */
export function displayed(cell: NotebookCell, type: string): unknown[] {
  return (cell.outputs ?? []).flatMap(({ data }) => (data && type in data ? [data[type]] : []));
}

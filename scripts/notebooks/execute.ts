import { prepareJupyter } from "../../src/notebook/lab/jupyter";
import { runCommand } from "../../src/support/run-command";

/** An output of a cell, as a notebook file holds it. Long texts are lists of lines. */
export interface CellOutput {
  output_type: string;
  name?: string;
  text?: string | string[];
  data?: Record<string, unknown>;
  metadata?: Record<string, unknown>;
}

export interface NotebookCell {
  cell_type: "code" | "markdown";
  source: string | string[];
  metadata: Record<string, unknown>;
  outputs?: CellOutput[];
}

export interface Notebook {
  cells: NotebookCell[];
  metadata: Record<string, unknown>;
}

export function joinLines(text: unknown): string {
  return Array.isArray(text) ? text.join("") : String(text ?? "");
}

/** Runs a notebook in the real kernel, in its own folder, and returns it with fresh outputs. */
export async function runNotebook(path: string): Promise<Notebook> {
  const { python, env } = await prepareJupyter();
  const flags = ["--to=notebook", "--execute", "--stdout"];
  const settings = [
    "timeout=600",
    "startup_timeout=300",
    "iopub_timeout=120",
    "record_timing=False",
    "coalesce_streams=True",
  ];
  const args = [...flags, ...settings.map((setting) => `--ExecutePreprocessor.${setting}`), path];
  return JSON.parse(await runCommand(python, ["-m", "nbconvert", ...args], { env }));
}

/** tslab reports every failure, a floating rejection included, only on a cell's standard error. */
export function cellErrors(cell: NotebookCell): string {
  const errors = (cell.outputs ?? []).filter((output) => output.name === "stderr");
  return errors.map((output) => joinLines(output.text)).join("");
}

import { createRequire } from "node:module";
import { join } from "node:path";

/** One output in several forms, by MIME type. The front end draws the richest that it knows. */
export type MimeBundle = Record<string, string | object>;

type WriteDisplayData = (
  message: { data: MimeBundle; metadata: object; transient: { display_id?: string } },
  update: boolean,
) => void;

/** tslab's public `display` sends one MIME type at a time, so we use this internal. tslab is pinned for it. */
interface TslabJupyter {
  lastWriteDisplayData: WriteDisplayData | null;
}

// Only a kernel has tslab loaded already, and it may be another copy than the one we depend on.
const kernelModule = Object.values(require.cache ?? {}).find(
  (loaded) =>
    loaded?.filename?.endsWith(join("tslab", "dist", "jupyter.js")) && loaded.exports.lastWriteDisplayData,
);
const tslab: TslabJupyter | undefined = kernelModule?.exports;

/** Where a cell's outputs go. Each run of a cell has its own, so it also identifies that run. */
export type Cell = WriteDisplayData;

/** The cell that is running or ran last; nothing outside a notebook. */
export function currentCell(): Cell | undefined {
  return tslab?.lastWriteDisplayData ?? undefined;
}

/** Adds an output to `cell`. One with an `id` can be replaced later. */
export function display(cell: Cell, data: MimeBundle, id?: string): void {
  cell({ data, metadata: {}, transient: { display_id: id } }, false);
}

export function replaceDisplay(cell: Cell, data: MimeBundle, id: string): void {
  cell({ data, metadata: {}, transient: { display_id: id } }, true);
}

/** Loads a module as the kernel's own tslab does, so that we get the very copy that it uses. */
export function kernelRequire<T>(name: string): T {
  return createRequire(kernelModule?.filename ?? __filename)(name);
}

import { displayWriter, type WriteDisplayData } from "./tslab";

/** One output in several forms, by MIME type. The front end draws the richest that it knows. */
export type MimeBundle = Record<string, string | object>;

/** Where a cell's outputs go. Each run of a cell has its own, so it also identifies that run. */
export type Cell = WriteDisplayData;

/** The cell that is running or ran last; nothing outside a notebook. */
export function currentCell(): Cell | undefined {
  return displayWriter();
}

/** Adds an output to `cell`. One with an `id` can be replaced later. */
export function display(cell: Cell, data: MimeBundle, id?: string): void {
  cell({ data, metadata: {}, transient: { display_id: id } }, false);
}

export function replaceDisplay(cell: Cell, data: MimeBundle, id: string): void {
  cell({ data, metadata: {}, transient: { display_id: id } }, true);
}

import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { writeAtomically } from "./atomic-file";

const ROWS_A_WRITE = 4096;

/** Writes `head`, then the lines that `linesOf` gives for each block of rows, so that the text is never whole in memory. */
export function writeLines(
  path: string,
  head: readonly string[],
  length: number,
  linesOf: (rows: number[]) => readonly unknown[],
): Promise<void> {
  function* text(): Iterable<string> {
    yield `${head.join("\n")}\n`;
    for (let start = 0; start < length; start += ROWS_A_WRITE) {
      const rows = Array.from({ length: Math.min(ROWS_A_WRITE, length - start) }, (_, i) => start + i);
      yield `${linesOf(rows).join("\n")}\n`;
    }
  }
  return writeAtomically(path, (temporary) => pipeline(text(), createWriteStream(temporary)));
}

/** Text as one field, in quotes unless every reader would take it as it is. */
export function quoted(text: string, separator = ","): string {
  return /^$|^[\s#]|\s$|["\r\n,;\t]/.test(text) || text.includes(separator)
    ? `"${text.replaceAll('"', '""')}"`
    : text;
}

/** A spreadsheet runs text that starts like a formula, even in quotes; after an apostrophe it does not. */
export function inert(text: string): string {
  const isNumber = /^[-+]?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(text);
  return !isNumber && /^([\t\r]|\s*[-=+@])/.test(text) ? `'${text}` : text;
}

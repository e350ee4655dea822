import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { writeAtomically } from "./atomic-file";

const ROWS_A_WRITE = 4096;

/** A table's text, which is never whole in memory: `head`, and then the lines for each block of rows. */
export interface Lines {
  head: readonly string[];
  length: number;
  linesOf(rows: number[]): readonly unknown[];
}

export function* textOf({ head, length, linesOf }: Lines): Iterable<string> {
  if (head.length > 0) yield `${head.join("\n")}\n`;
  for (let start = 0; start < length; start += ROWS_A_WRITE) {
    const rows = Array.from({ length: Math.min(ROWS_A_WRITE, length - start) }, (_, i) => start + i);
    yield `${linesOf(rows).join("\n")}\n`;
  }
}

export function writeLines(path: string, lines: Lines): Promise<void> {
  return writeAtomically(path, (temporary) => pipeline(textOf(lines), createWriteStream(temporary)));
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
